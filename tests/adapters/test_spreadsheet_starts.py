"""Starts as spreadsheets save them, and names that must survive every round trip."""

import csv
import io

import pulp
import pyomo.environ as pyo
import pytest

import pyomo_submod as ps
from pyomo_submod.adapters.formats.solution_writer import as_text
from pyomo_submod.adapters.formats.solutions import read_solution

VALUES = {"x[1,2]": 1, "007": 2.5, "New York": 1234}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (path := tmp_path / "start.csv").write_bytes(text.encode(encoding))
        return read_solution(str(path))

    return read


@pytest.mark.parametrize(
    "text",
    [
        '"x[1,2]",1\r\n007,2.5\r\nNew York,1234\r\n',
        "x[1,2], 1\n007, 2.5\nNew York, 1.234E+03",
        "x[1,2];1\n007;2,5\nNew York;1.234\n",
        'sep=;\nVariable;Wert\n"x[1,2]";1,00\n="007";2,50\nNew York;1.234,00\n',
        'name\tvalue\n"x[1,2]"\tTRUE\n\'007\t2,5\nNew York\t1 234\nopen\t\n',
        'Plan for May,,\n,,\n,Name,Value\n,"x[1,2]",1\n,,\n,007,2.5\n,New York,"1,234"\n',
        ',name,value,note\n0,"x[1,2]",1.0,\n1,007,2.5,"two\nlines"\n2,New York,1234.0,\n',
        '"x[1,2]","1"\n"007","2,5"\n"New York","1234"\n',
        'name value\nx[1,2] 1\n007 2,5\n"New York" 1234\n',
        '{"x[1,2]": 1, "007": 2.5, "New York": 1234, "open": null}',
    ],
)
def test_each_layout_gives_the_same_start(read, text):
    assert read(text) == read(text, "utf-16") == VALUES


def test_names_may_run_across(read):
    assert read("a,b,c\n1,0,2.5\n") == {"a": 1, "b": 0, "c": 2.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('a,1\nb,"1,234"\n', "line 2: 1,234 may have decimals or thousands"),
        ("a;1\nb;1.234\n", "line 2: 1.234 may have decimals or thousands"),
        ("a,1\nb,2,5\n", "line 2: expected two columns"),
        ("a,1\nb,#REF!\n", "line 2: expected a name and a number"),
        ("a,1\nb\n", "line 2: expected a name and a number"),
        ("a" + " " * 90_000 + "1" * 90_000 + "z", "line 1: expected a name and a number"),
        ("PK\3\4", "Save it as CSV"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_ambiguous_or_wrong_names_its_line(read, text, message):
    with pytest.raises(ps.InputError, match=message):
        read(text)


def test_a_first_line_that_may_be_a_mistyped_value_is_not_skipped_in_silence(read):
    with pytest.warns(ps.SubmodWarning, match="line 1: 'a' and 'l' are taken for headings"):
        assert read("a,l\nb,0\n") == {"b": 0}


def test_the_files_of_cplex_and_gurobi(read):
    variables = '<variables><variable name="a&amp;b" index="0" value="2"/></variables>'
    xml = '<?xml version = "1.0"?>\n<CPLEXSolution><header {}/>' + variables + "</CPLEXSolution>"
    assert read(xml.format('objectiveValue="7"')) == ps.Solution(7, {"a&b": 2})
    assert read(xml.format("")) == {"a&b": 2}
    gurobi = '{ "SolutionInfo": { "ObjVal": 7}, "Vars": [ { "VarName": "a", "X": 2}]}'
    assert read(gurobi) == ps.Solution(7, {"a": 2})


def test_every_name_survives_our_solution_file(read):
    names = ["#a", "#", "# a", "#a b", "=obj=", "=infeas=", "objective value: 3", '"x"', "", " a"]
    names += ["a,1", "a;1", "a\tb", "a\nb", "a\rb", "a\xa0b", "a\u2212b", "a (obj:1)", "é", "value"]
    solution = ps.Solution(3, {name: 1.234 + at for at, name in enumerate(names)})
    assert read(as_text(solution)) == solution


def test_repeated_names_are_loaded_into_the_right_variables():
    problem = pulp.LpProblem("cities", pulp.LpMaximize)
    x = [problem.add_variable(name, cat="Binary") for name in ("New York", "New-York")]
    problem += x[0] + 2 * x[1]
    problem += x[0] + x[1] <= 1
    ps.load(problem, ps.solve(problem).solutions[0])
    assert [each.varValue for each in x] == [0, 1]

    model, other = pyo.ConcreteModel(), pyo.ConcreteModel()
    model.x, other.x = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    model.gain = pyo.Objective(expr=model.x - other.x)
    ps.load(model, ps.solve(model).solutions[0])
    assert (model.x.value, other.x.value) == (0, 1)


@pytest.mark.parametrize(
    ("name", "mark"),
    [
        ("a\r=1", ""),
        ('a\n"b",c', ""),
        ("market1", ""),
        ("TRUE", "'"),
        ("MARCH1", "'"),
        ("1e5", "'"),
    ],
)
def test_a_models_name_stays_one_cell_of_text(name, mark):
    text = ps.Comparison(name, True, {"greedy": ps.Result("feasible", "completed")}).to_csv()
    assert [row[0] for row in csv.reader(io.StringIO(text, newline=""))] == ["model", mark + name]
