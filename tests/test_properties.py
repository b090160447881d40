"""Any small binary model, in any spelling, through any front end, agrees with brute force.

Set SUBMOD_EXAMPLES for a longer run.
"""

import os

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from specs import FRONT_ENDS, INF, Spec, check, milp_optimum, random_packing, random_partition

EXAMPLES = int(os.environ.get("SUBMOD_EXAMPLES", "300"))
WEIGHTS = [
    st.integers(-9, 20),
    st.just(1),
    st.integers(-500, 999).map(lambda cents: cents / 100),
    st.floats(-10, 10).map(lambda weight: round(weight * 1.234567, 11)),
    st.sampled_from([1e-9, 3e-9, -1e-6, 1.0, -2.0, 1e6, 1e12, -1e12]),
]


@st.composite
def rows(draw, size):
    entries = draw(
        st.sampled_from([(0, 1), (0, 0, 1), (0, 0, 1, -1), (0, 1, 2, 3, 7), (0, 1.5, -2, 0.25, 40)])
    )
    coefficients = draw(st.lists(st.sampled_from(entries), min_size=size, max_size=size))
    side = draw(st.sampled_from([0, 1, 1, 1, 1, 2, 2, 2.5, 3, 8]))
    lower, upper = draw(
        st.sampled_from([(-INF, side)] * 3 + [(side, side), (side, INF), (side - 1, side + 1)])
    )
    scale = draw(st.sampled_from([1, 1, 1, -1, 8, 0.1, -0.3, 1e-6, 1e6]))
    return [scale * a for a in coefficients], *sorted((scale * lower, scale * upper))


@st.composite
def specs(draw):
    size = draw(st.integers(1, 9))
    return Spec(
        draw(st.lists(draw(st.sampled_from(WEIGHTS)), min_size=size, max_size=size)),
        draw(st.lists(rows(size), max_size=6)),
        draw(st.booleans()),
        draw(st.sampled_from([0, 0, 7, -12.5])),
        draw(st.dictionaries(st.integers(0, size - 1), st.integers(0, 1), max_size=1)),
    )


@settings(
    max_examples=EXAMPLES,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    specs(),
    st.sampled_from(list(FRONT_ENDS)),
    st.booleans(),
    st.sampled_from(["auto", "ordered", "greedy"]),
    st.integers(0, 3),
)
def test_any_small_model_agrees_with_brute_force(
    tmp_path, spec, front_end, exact_cores, algorithm, improve
):
    options = {"exact_cores": exact_cores, "algorithm": algorithm, "improve": improve > 0}
    result, values = FRONT_ENDS[front_end](spec, tmp_path, options | {"iteration_limit": 3000})
    check(spec, result, values, spec.optimum(), exact=improve > 0)


def medium_spec(seed):
    """Too large for the opening enumeration alone, so cores and neighbourhoods make the proof."""
    rng = np.random.default_rng(seed)
    if seed % 9 == 6:
        spec = random_packing(seed, int(rng.integers(100, 300)), 40, k=16)
    elif seed % 3 == 0:
        spec = random_packing(seed, int(rng.integers(60, 900)), 24, k=4, capacity=1 + seed % 2)
    else:
        spec = random_partition(seed, int(rng.integers(40, 900)), 24)
    size = len(spec.cost)
    if seed % 3 == 2:
        spec.rows = [(a, 1, int(rng.choice([1, 1, 2, 99]))) for a, _, _ in spec.rows]
        spec.rows.append((rng.integers(-3, 9, size).tolist(), -INF, int(rng.integers(-12, 20))))
    if seed % 4 == 0:
        spec.cost = (spec.cost + rng.random(size)).tolist()
    return spec


@pytest.mark.parametrize("seed", range(EXAMPLES // 20))
def test_medium_models_agree_with_a_mip_solver(seed):
    spec = medium_spec(seed)
    options = {
        "iteration_limit": 15_000,
        "exact_cores": seed % 5 > 2,
        "threads": 1 + (seed % 7 == 0),
    }
    result, values = FRONT_ENDS["arrays"](spec, None, options)
    optimum = milp_optimum(spec)
    check(spec, result, values, optimum, exact=False)
    assert optimum is None or result.objective == pytest.approx(optimum, rel=0.02)
