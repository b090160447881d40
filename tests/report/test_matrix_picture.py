"""The picture that `explain` draws."""

import json
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_submod as ps
from pyomo_submod import cli
from pyomo_submod.report.matrix_picture import EVEN_BLOCK, LINK, ODD_BLOCK

pytest.importorskip("matplotlib")
JOBS, MACHINES = range(40), range(6)


def machines():
    rng, m = np.random.default_rng(0), pyo.ConcreteModel()
    m.give = pyo.Var(JOBS, MACHINES, domain=pyo.Binary)
    m.cost = pyo.Objective(expr=sum(int(rng.integers(1, 50)) * x for x in m.give.values()))
    m.once = pyo.Constraint(JOBS, rule=lambda m, j: sum(m.give[j, :]) == 1)
    m.hours = pyo.Constraint(
        MACHINES, rule=lambda m, k: sum(int(rng.integers(2, 20)) * x for x in m.give[:, k]) <= 70
    )
    return m


def test_blocks_lie_on_the_diagonal_above_the_links_under_the_users_names():
    explanation = pickle.loads(pickle.dumps(ps.explain(machines())))
    cells = explanation.picture.cells
    assert np.array_equal(cells[:6], np.kron(np.diag([EVEN_BLOCK, ODD_BLOCK] * 3), np.ones(40)))
    assert np.array_equal(cells[6:], LINK * np.tile(np.eye(40), 6))
    assert [label.get_text() for label in explanation.plot().get_yticklabels()] == ["hours", "once"]
    assert "picture" not in json.dumps(explanation.to_dict())
    assert "<img" in explanation._repr_html_()


def test_a_model_without_blocks_is_sorted_by_name():
    model = ps.LinearModel([1, 1], np.ones((3, 2)), 1, row_names=["a[1]", "b", "a[2]"])
    assert ps.explain(model).picture.rows == [("a", 0, 2), ("b", 2, 3)]


def test_what_has_no_matrix_is_shown_as_text_and_cannot_be_drawn():
    explanation = ps.explain(42)
    assert "<img" not in explanation._repr_html_()
    with pytest.raises(ps.SubmodError, match="no matrix"):
        explanation.plot()


def test_the_command_saves_the_picture(tmp_path):
    machines().write(str(tmp_path / "model.lp"))
    assert cli.main(["explain", str(tmp_path / "model.lp"), "--plot", str(tmp_path / "m.png")]) == 0
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")
