"""Small binary models as plain data, with their optimum and their form in each front end."""

import gzip
import itertools
import math
from dataclasses import dataclass, field

import numpy as np
import pulp
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory

import pyomo_submod as ps
from pyomo_submod.core.verify import row_tolerance
from pyomo_submod.translate.translation import translate

INF = math.inf
IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
# Enough for every small model here, and independent of the clock.
QUICK = {"iteration_limit": 3000}


@dataclass
class Spec:
    """Rows are (coefficients, lower, upper). Variables are binary unless in `continuous`."""

    cost: list
    rows: list
    maximize: bool = True
    offset: float = 0.0
    fixed: dict = field(default_factory=dict)
    continuous: frozenset = frozenset()

    def objective(self, values):
        return self.offset + math.fsum(c * x for c, x in zip(self.cost, values, strict=True))

    def allows(self, values):
        for coefficients, lower, upper in self.rows:
            terms = [a * x for a, x in zip(coefficients, values, strict=True)]
            slack = 1e-14 * max([abs(a) for a in coefficients] + [1e-3])
            if not lower - slack <= math.fsum(terms) <= upper + slack:
                return False
        return all(values[column] == value for column, value in self.fixed.items())

    def optimum(self):
        points = itertools.product((0, 1), repeat=len(self.cost))
        values = [self.objective(point) for point in points if self.allows(point)]
        return (max if self.maximize else min)(values, default=None)


def row(size, members, lower=-INF, upper=INF):
    return [int(column in members) for column in range(size)], lower, upper


def as_arrays(spec):
    size = len(spec.cost)
    return ps.LinearModel(
        spec.cost,
        np.array([coefficients for coefficients, _, _ in spec.rows]).reshape(len(spec.rows), size),
        [lower for _, lower, _ in spec.rows],
        [upper for _, _, upper in spec.rows],
        maximize=spec.maximize,
        offset=spec.offset,
        column_lower=[spec.fixed.get(column, 0) for column in range(size)],
        column_upper=[spec.fixed.get(column, 1) for column in range(size)],
        integer=[column not in spec.continuous for column in range(size)],
    )


def instance_of(model):
    with np.errstate(all="ignore"):
        return translate(model, row_tolerance(model)).instance


def as_pyomo(spec):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(spec.cost)),
        domain=lambda _, column: pyo.UnitInterval if column in spec.continuous else pyo.Binary,
    )
    for column, value in spec.fixed.items():
        model.x[column].fix(value)

    def total(coefficients):
        return (
            sum(a * model.x[column] for column, a in enumerate(coefficients) if a) + 0 * model.x[0]
        )

    everything = sum(c * model.x[column] for column, c in enumerate(spec.cost))
    sense = pyo.maximize if spec.maximize else pyo.minimize
    model.goal = pyo.Objective(expr=everything + spec.offset, sense=sense)
    model.rows = pyo.ConstraintList()
    for coefficients, lower, upper in spec.rows:
        model.rows.add(
            (None if lower == -INF else lower, total(coefficients), None if upper == INF else upper)
        )
    return model


def as_pulp(spec):
    problem = pulp.LpProblem("spec", pulp.LpMaximize if spec.maximize else pulp.LpMinimize)
    x = [
        problem.add_variable(
            f"x{column}",
            spec.fixed.get(column, 0),
            spec.fixed.get(column, 1),
            "Continuous" if column in spec.continuous else "Integer",
        )
        for column in range(len(spec.cost))
    ]

    def total(coefficients):
        return pulp.lpSum(a * variable for a, variable in zip(coefficients, x, strict=True))

    problem += total(spec.cost) + spec.offset
    for coefficients, lower, upper in spec.rows:
        if lower == upper:
            problem += total(coefficients) == upper
            continue
        if lower > -INF:
            problem += total(coefficients) >= lower
        if upper < INF:
            problem += total(coefficients) <= upper
    return problem, x


def as_mps(spec):
    kinds = ["E" if low == high else "L" if high < INF else "G" for _, low, high in spec.rows]
    lines = ["NAME spec", "OBJSENSE", "    MAX" if spec.maximize else "    MIN", "ROWS", " N goal"]
    lines += [f" {kind} r{index}" for index, kind in enumerate(kinds)]
    lines.append("COLUMNS")
    for column, cost in enumerate(spec.cost):
        lines.append(f" x{column} goal {cost}")
        lines += [
            f" x{column} r{index} {a[column]}"
            for index, (a, _, _) in enumerate(spec.rows)
            if a[column]
        ]
    lines += ["RHS", f" rhs goal {-spec.offset}"]
    lines += [
        f" rhs r{index} {high if high < INF else low}"
        for index, (_, low, high) in enumerate(spec.rows)
    ]
    lines.append("RANGES")
    lines += [
        f" rng r{index} {high - low}"
        for index, (_, low, high) in enumerate(spec.rows)
        if 0 < high - low < INF
    ]
    lines.append("BOUNDS")
    for column in range(len(spec.cost)):
        if column in spec.fixed:
            lines.append(f" FX bnd x{column} {spec.fixed[column]}")
        else:
            lines.append(
                f" UP bnd x{column} 1" if column in spec.continuous else f" BV bnd x{column}"
            )
    return "\n".join([*lines, "ENDATA", ""])


def as_lp(spec):
    def total(coefficients):
        return " ".join(f"{a:+} x{column}" for column, a in enumerate(coefficients))

    lines = [
        "Maximize" if spec.maximize else "Minimize",
        f" goal: {total(spec.cost)} {spec.offset:+}",
    ]
    lines.append("Subject To")
    for index, (coefficients, lower, upper) in enumerate(spec.rows):
        lines += [f" low{index}: {total(coefficients)} >= {lower}"] * (lower > -INF)
        lines += [f" high{index}: {total(coefficients)} <= {upper}"] * (upper < INF)
    lines.append("Bounds")
    columns = range(len(spec.cost))
    lines += [f" {spec.fixed.get(c, 0)} <= x{c} <= {spec.fixed.get(c, 1)}" for c in columns]
    lines += ["Generals", *(f" x{column}" for column in columns if column not in spec.continuous)]
    return "\n".join([*lines, "End", ""])


def _by_name(result, spec):
    if result.objective is None:
        return [None] * len(spec.cost)
    return [result.values.get(f"x{column}", 0.0) for column in range(len(spec.cost))]


def _through_arrays(spec, _folder, options):
    result = ps.solve(as_arrays(spec), **options)
    return result, _by_name(result, spec)


def _through_classic(spec, _folder, options):
    model, solver = as_pyomo(spec), pyo.SolverFactory("submod")
    solver.solve(model, options=options)
    return solver.result, [variable.value for variable in model.x.values()]


def _through_new(spec, _folder, options):
    model = as_pyomo(spec)
    results = NewSolverFactory("submod").solve(model, load_solutions=False, **options)
    if results.incumbent_objective is not None:
        results.solution_loader.load_vars()
    return results.extra_info.result, [variable.value for variable in model.x.values()]


def _through_pulp(spec, _folder, options):
    (problem, x), solver = as_pulp(spec), ps.SUBMOD(**options)
    problem.solve(solver)
    values = [variable.varValue for variable in x]
    if solver.result.objective is not None:
        # PuLP drops a variable whose coefficients are all zero, so no solver sees it.
        values = [
            spec.fixed.get(c, 0.0) if value is None else value for c, value in enumerate(values)
        ]
    return solver.result, values


def _through_file(name, write):
    def solve(spec, folder, options):
        text = write(spec).encode()
        (folder / name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
        result = ps.solve(folder / name, **options)
        return result, _by_name(result, spec)

    return solve


FRONT_ENDS = {
    "arrays": _through_arrays,
    "pyomo": _through_classic,
    "pyomo-new": _through_new,
    "pulp": _through_pulp,
    "mps": _through_file("model.mps", as_mps),
    "lp.gz": _through_file("model.lp.gz", as_lp),
}


def check(spec, result, values, optimum, exact=True):
    """Assert that nothing in the result is false and, with `exact`, that it is proven."""
    if optimum is None:
        assert result.status == "infeasible" or (not exact and result.status == "no_solution")
        assert all(value is None for column, value in enumerate(values) if column not in spec.fixed)
        return
    assert result.status != "infeasible"
    assert result.status == "optimal" or not exact
    sign = 1 if spec.maximize else -1
    noise = 1e-9 + 1e-13 * sum(map(abs, spec.cost))
    assert sign * result.bound >= sign * optimum - 1e-6 - noise
    if result.status == "no_solution":
        return
    assert spec.allows(values)
    assert all(
        value in (0, 1) for column, value in enumerate(values) if column not in spec.continuous
    )
    assert abs(result.objective - spec.objective(values)) <= noise
    assert sign * result.objective <= sign * optimum + noise
    if result.status == "optimal":
        assert abs(result.objective - optimum) <= min(1e-6, 1e-8 * abs(optimum)) + noise
    if result.guarantee and not result.guarantee.in_expectation:
        assert sign * optimum <= result.guarantee.ratio * sign * result.objective + noise


def random_packing(seed, columns, rows, k=3, capacity=1):
    rng = np.random.default_rng(seed)
    matrix = np.zeros((rows, columns), dtype=int)
    for column in range(columns):
        matrix[rng.choice(rows, rng.integers(min(2, k), k + 1), replace=False), column] = 1
    cost = (matrix.sum(axis=0) * rng.integers(20, 40, columns)).tolist()
    return Spec(cost, [(line.tolist(), -INF, int(rng.integers(capacity)) + 1) for line in matrix])


def random_partition(seed, columns, rows):
    """A set-partitioning model with a planted solution."""
    rng = np.random.default_rng(seed)
    sets = [*np.array_split(rng.permutation(rows), rows // 3)]
    sets += [
        rng.choice(rows, rng.integers(2, 6), replace=False) for _ in range(columns - len(sets))
    ]
    cost = [int(len(members) * rng.integers(20, 40)) for members in sets]
    return Spec(
        cost, [([int(index in members) for members in sets], 1, 1) for index in range(rows)], False
    )


def milp_optimum(spec):
    from scipy.optimize import Bounds, LinearConstraint, milp

    model = as_arrays(spec)
    found = milp(
        -model.sign * model.cost,
        constraints=LinearConstraint(model.matrix, model.row_lower, model.row_upper),
        integrality=model.integer,
        bounds=Bounds(model.column_lower, model.column_upper),
        options={"mip_rel_gap": 0},
    )
    if found.x is None:
        return None
    return spec.objective(np.round(found.x, 5).tolist())
