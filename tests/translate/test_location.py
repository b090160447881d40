"""Coverage and facility location, in each spelling, and their look-alikes."""

import pytest
from location_specs import CLIENTS, SITE_ROWS, SITES, coverage, facility
from specs import FRONT_ENDS, INF, as_arrays, as_pyomo, milp_optimum

import pyomo_submod as ps

OPTIONS = {"iteration_limit": 5000}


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
    return [binding, capacities, shared, double]


@pytest.mark.parametrize("index", range(4))
def test_a_binary_look_alike_is_solved_as_it_stands(index):
    spec = look_alikes(False)[index]
    assert ps.solve(as_arrays(spec), iteration_limit=50_000).objective == milp_optimum(spec)


@pytest.mark.parametrize("index", range(4))
def test_a_continuous_look_alike_is_solved_as_it_stands(index):
    spec = look_alikes(True)[index]
    result = ps.solve(as_arrays(spec), iteration_limit=50_000)
    assert (result.status, result.objective) == ("optimal", pytest.approx(milp_optimum(spec)))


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
