"""Coverage and facility location, in each spelling, and their look-alikes."""

import itertools

import numpy as np
import pytest
from specs import FRONT_ENDS, INF, Spec, as_arrays, as_pyomo, milp_optimum

import pyomo_submod as ps

SITES, CLIENTS = 7, 9
OPTIONS = {"iteration_limit": 5000}
SITE_ROWS = {
    "at most p": [([1] * SITES, -INF, 2)],
    "exactly p": [([1] * SITES, 3, 3)],
    "quotas": [([1, 1, 1, 0, 0, 0, 0], 1, 1), ([0, 0, 0, 1, 1, 1, 1], -INF, 2)],
    "conflicts": [
        ([1] * SITES, -INF, 3),
        ([1, 1, 0, 0, 0, 0, 0], -INF, 1),
        ([0, 1, 1, 0, 0, 0, 1], -INF, 1),
    ],
    "budget": [([3, 5, 2, 4, 6, 2, 3], -INF, 8)],
}


def build(cost, site_rows, terms, continuous, **keywords):
    """`terms` are rows as ({column: coefficient}, lower, upper); the sites come first."""
    size = len(cost)
    rows = [(a + [0] * (size - SITES), low, high) for a, low, high in site_rows]
    rows += [
        ([entries.get(column, 0) for column in range(size)], low, high)
        for entries, low, high in terms
    ]
    return Spec(
        cost, rows, continuous=frozenset(range(SITES, size) if continuous else ()), **keywords
    )


def open_sets(site_rows):
    points = itertools.product((0, 1), repeat=SITES)
    return [np.array(point, bool) for point in points if Spec([0] * SITES, site_rows).allows(point)]


def coverage(seed, site_rows, spelling, continuous):
    rng = np.random.default_rng(seed)
    reach = rng.random((CLIENTS, SITES)) < 0.3
    demand = rng.integers(1, 20, CLIENTS)
    own, site, lower, upper = {
        "plain": (1, -1, -INF, 0),
        "other side": (-1, 1, 0, INF),
        "scaled": (0.3, -0.3, -INF, 0),
        "loose": (1, -4, -INF, 0),
        "slack": (1, 1, 1, INF),
    }[spelling]
    terms = [
        ({SITES + c: own} | dict.fromkeys(np.flatnonzero(reach[c]), site), lower, upper)
        for c in range(CLIENTS)
    ]
    best = max(demand[reach[:, opened].any(axis=1)].sum() for opened in open_sets(site_rows))
    slack = spelling == "slack"
    spec = build([0] * SITES + demand.tolist(), site_rows, terms, continuous, maximize=not slack)
    return spec, demand.sum() - best if slack else best


def facility(seed, site_rows, spelling, continuous, big_m=CLIENTS):
    rng = np.random.default_rng(seed)
    pairs = [
        (c, s)
        for c in range(CLIENTS)
        for s in range(SITES)
        if "sparse" not in spelling or rng.random() < 0.7 or s == 1
    ]
    optional = "optional" in spelling
    worth = {pair: int(rng.integers(1, 30)) for pair in pairs}
    opening = rng.integers(0, 9, SITES) * ("costs" in spelling) * (-1 if optional else 1)
    column = {pair: SITES + index for index, pair in enumerate(pairs)}
    demand = (-INF, 1) if optional else (1, INF) if "at least" in spelling else (1, 1)
    terms = [({column[p]: 1 for p in pairs if p[0] == c}, *demand) for c in range(CLIENTS)]
    if "aggregated" in spelling or "both" in spelling:
        terms += [
            ({column[p]: 1 for p in pairs if p[1] == s} | {s: -big_m}, -INF, 0)
            for s in range(SITES)
        ]
    if "aggregated" not in spelling:
        terms += [({column[pair]: -2, pair[1]: 2}, 0, INF) for pair in pairs]

    def value(opened):
        offers = [
            [worth[c, s] for s in np.flatnonzero(opened) if (c, s) in worth] for c in range(CLIENTS)
        ]
        return opening @ opened + sum(max([0, *o]) if optional else min([INF, *o]) for o in offers)

    best = (max if optional else min)(map(value, open_sets(site_rows)))
    return build(
        opening.tolist() + list(worth.values()), site_rows, terms, continuous, maximize=optional
    ), best


def assert_solved(spec, best, tmp_path):
    for front_end in ("pyomo", "pulp"):
        result, values = FRONT_ENDS[front_end](
            spec, tmp_path, OPTIONS | {"exact_cores": front_end == "pulp"}
        )
        assert (result.status, result.objective) == ("optimal", best)
        assert spec.allows(values)
        assert spec.objective(values) == best


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("spelling", ["plain", "other side", "scaled", "loose", "slack"])
def test_coverage_matches_brute_force(spelling, continuous, tmp_path):
    for seed, site_rows in enumerate(SITE_ROWS.values()):
        spec, best = coverage(seed, site_rows, spelling, continuous)
        assert "submodular" in ps.explain(as_arrays(spec)).structure
        assert_solved(spec, best, tmp_path)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(
    "spelling",
    [
        "median",
        "aggregated",
        "both",
        "sparse",
        "at least costs",
        "optional",
        "optional sparse aggregated costs",
    ],
)
def test_facility_location_matches_brute_force(spelling, continuous, tmp_path):
    for seed, site_rows in enumerate(SITE_ROWS.values()):
        spec, best = facility(seed, site_rows, spelling, continuous)
        assert "submodular" in ps.explain(as_arrays(spec)).structure
        assert_solved(spec, best, tmp_path)


@pytest.mark.parametrize("spelling", ["median", "aggregated"])
def test_sites_may_be_fixed_open_or_closed(spelling, tmp_path):
    spec, _ = facility(0, SITE_ROWS["exactly p"], spelling, True)
    spec.fixed = {0: 1, 4: 0}
    assert_solved(spec, milp_optimum(spec), tmp_path)


def test_assignment_variables_need_no_upper_bound():
    spec, best = facility(0, SITE_ROWS["exactly p"], "aggregated", True)
    model = as_arrays(spec)
    model.column_upper[SITES:] = INF
    assert ps.solve(model, **OPTIONS).objective == best


def look_alikes(continuous):
    binding, _ = facility(0, SITE_ROWS["exactly p"], "aggregated", continuous, big_m=3)
    capacities, _ = facility(1, SITE_ROWS["exactly p"], "both", continuous, big_m=4)
    shared, _ = coverage(2, SITE_ROWS["at most p"], "plain", continuous)
    shared.rows.append(([0] * SITES + [1] * CLIENTS, -INF, 3))
    double, _ = coverage(3, SITE_ROWS["exactly p"], "plain", continuous)
    double.rows[1:] = [
        (a[:SITES] + [2 * own for own in a[SITES:]], *sides) for a, *sides in double.rows[1:]
    ]
    return [
        (binding, "M binds"),
        (capacities, "M binds"),
        (shared, "not a coverage"),
        (double, "not a coverage"),
    ]


@pytest.mark.parametrize("index", range(4))
def test_a_binary_look_alike_is_solved_as_it_stands(index):
    spec, _ = look_alikes(False)[index]
    assert ps.solve(as_arrays(spec), iteration_limit=50_000).objective == milp_optimum(spec)


@pytest.mark.parametrize("index", range(4))
def test_a_continuous_look_alike_is_refused_with_the_reason(index):
    spec, reason = look_alikes(True)[index]
    with pytest.raises(ps.UnsupportedModelError, match=reason):
        ps.solve(as_arrays(spec))


def test_a_ratio_needs_a_monotone_unshifted_objective():
    def guarantee(spec):
        return ps.solve(as_arrays(spec), **OPTIONS).guarantee

    limit = SITE_ROWS["at most p"]
    plain, _ = coverage(0, limit, "plain", True)
    assert (
        guarantee(plain)
        == guarantee(facility(0, limit, "optional", True)[0])
        == ps.Guarantee(2, "greedy")
    )
    plain.offset = 5
    assert guarantee(plain) is None
    assert guarantee(coverage(0, limit, "slack", True)[0]) is None
    assert guarantee(facility(0, limit, "median", True)[0]) is None
    assert guarantee(facility(0, limit, "optional costs", True)[0]) is None


def test_a_start_needs_only_the_sites():
    spec, best = facility(3, SITE_ROWS["exactly p"], "median", True)
    model = as_pyomo(spec)
    ps.solve(model, **OPTIONS)
    for column in spec.continuous:
        model.x[column].value = None
    first = ps.solve(model, warmstart=True, iteration_limit=0).history[0]
    assert (first.phase, first.objective) == ("start", best)
