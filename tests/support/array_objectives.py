"""The objectives that are given as arrays, each beside an independent definition of itself."""

from unittest import mock

import numpy as np
from scipy import sparse

from pyomo_submod import objectives
from pyomo_submod.oracle.functions.dense import DenseFacility

LAYOUTS = {
    "rows": lambda matrix: matrix,
    "columns": np.asfortranarray,
    "single": lambda matrix: matrix.astype(np.float32),
    "strided": lambda matrix: np.repeat(matrix, 2, axis=1)[:, ::2],
}
KINDS = [
    *(f"facility {layout}" for layout in LAYOUTS),
    "features sqrt",
    "features log",
    "features min",
    "features sparse",
    "determinant rows",
    "determinant columns",
]


class KeptDense(objectives.FacilityLocation):
    """A small similarity that is treated as a large one is."""

    def __init__(self, similarity):
        with mock.patch.object(objectives, "MOST_COPIED_SIMILARITIES", 0):
            super().__init__(similarity)

    def _function(self, calls):
        function = super()._function(calls)
        assert isinstance(function, DenseFacility)
        function.as_sparse = lambda _most: None
        return function


def array_objective(kind, size, seed):
    """Return the objective on range(size), and a function of a set that should equal it."""
    rng = np.random.default_rng(seed)
    family, variant = kind.split()
    if family == "facility":
        matrix = LAYOUTS[variant](rng.random((2 * size + 1, size)) ** 6)
        wide = matrix.astype(float)
        return KeptDense(matrix), lambda s: wide[:, sorted(s)].max(axis=1, initial=0).sum()
    if family == "determinant":
        points = rng.normal(size=(size, 6))
        kernel = LAYOUTS[variant](points @ points.T)

        def log_determinant(chosen):
            rows = points[sorted(chosen)]
            return np.linalg.slogdet(np.eye(6) + rows.T @ rows)[1]

        return objectives.LogDeterminant(kernel), log_determinant
    amounts = rng.random((size, 15)) * (rng.random((size, 15)) < 0.4)
    cap = rng.uniform(0.5, 2, 15) if variant in ("min", "sparse") else None
    given = sparse.coo_array(amounts) if variant == "sparse" else amounts
    concave = {"log": np.log1p, "min": np.positive}.get(variant, np.sqrt)
    return (
        objectives.FeatureBased(given, variant.replace("sparse", "sqrt"), cap),
        lambda s: concave(amounts[sorted(s)].sum(axis=0).clip(0, cap)).sum(),
    )


def assert_ranked_greedily(result, f):
    earlier, left = set(), set(result.selected)
    assert len(result.ranking) == len(left)
    for element, gain in result.ranking:
        before = f(earlier) if earlier else 0
        assert abs(f(earlier | {element}) - before - gain) < 1e-8
        assert max(f(earlier | {other}) for other in left) - before < gain + 1e-8
        earlier.add(element)
        left.remove(element)
    assert not left or abs(sum(gain for _, gain in result.ranking) - result.objective) < 1e-8
