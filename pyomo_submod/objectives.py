"""Set functions for `maximize`. Each can be called on a collection of elements."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_submod.arrays import ByColumn, Floats, by_column, by_row
from pyomo_submod.core.clock import Clock
from pyomo_submod.errors import InputError
from pyomo_submod.model import INFINITE
from pyomo_submod.oracle.calls import Calls
from pyomo_submod.oracle.constraint import Constraint
from pyomo_submod.oracle.functions import matrices
from pyomo_submod.oracle.functions.base import Objective, SetFunction
from pyomo_submod.oracle.functions.dense import DenseFacility
from pyomo_submod.oracle.functions.determinant import Determinant
from pyomo_submod.oracle.functions.features import Features
from pyomo_submod.oracle.functions.sparse import SparseFunction
from pyomo_submod.oracle.functions.user import ValueOracle
from pyomo_submod.oracle.inputs import (
    checked_mapping,
    checked_number,
    members_of,
    require_same_elements,
)
from pyomo_submod.paper.feature_gains import SHAPES

__all__ = ["Coverage", "FacilityLocation", "FeatureBased", "Linear", "LogDeterminant", "Oracle"]

# A dense similarity with more entries than this is read where it lies, not copied.
MOST_COPIED_SIMILARITIES = 100_000


class _BuiltIn(Objective):
    """An objective on the `elements` that it numbers. Any other element is worth nothing."""

    def __init__(self, elements: Iterable[Hashable]) -> None:
        self.elements = {element: number for number, element in enumerate(elements)}

    def _function(self, calls: Calls) -> SetFunction:
        raise NotImplementedError

    def _spelled(self, constraint: Constraint) -> Constraint:
        return constraint.spelled_like(self.elements)

    def _over(self, ground: Sequence[Hashable], calls: Calls) -> SetFunction:
        if tuple(ground) == tuple(self.elements):
            return self._function(calls)
        numbers = np.fromiter(map(self.elements.get, ground, repeat(-1)), np.intp, len(ground))
        if len(self.elements) > np.count_nonzero(numbers >= 0) < len(ground):
            require_same_elements(self.elements, ground)
        return self._function(calls).subset(numbers)

    def __call__(self, elements: Iterable[Hashable]) -> float:
        numbers = {self.elements[element] for element in elements if element in self.elements}
        return self._function(Calls(Clock())).value(list(numbers))


class _Sparse(_BuiltIn):
    """f(S) = the weight of S + for each client the best utility that S offers it."""

    def __init__(self, elements: Iterable[Hashable], weight: Floats, service: Any) -> None:
        super().__init__(elements)
        self._weight = weight
        self._service = by_column(service)
        self._service.sum_duplicates()
        self._service.eliminate_zeros()

    def _function(self, calls: Calls) -> SetFunction:
        return SparseFunction(self._weight, self._service, calls)


class Linear(_Sparse):
    """The sum of the chosen elements' weights, given as `{element: weight}`."""

    def __init__(self, weights: Mapping[Any, float]) -> None:
        weights = checked_mapping(weights, "Linear", "{element: weight}")
        numbers = [
            checked_number(weight, "element", name, -INFINITE) for name, weight in weights.items()
        ]
        super().__init__(weights, np.array(numbers), by_column((0, len(weights))))


class Coverage(_Sparse):
    """The weight of the items covered, given `{element: items}`. Items weigh 1 by default."""

    def __init__(
        self, items: Mapping[Any, Iterable[Hashable]], weights: Mapping[Any, float] | None = None
    ) -> None:
        items = checked_mapping(items, "Coverage", "{element: items}")

        def weight_of(item: Any) -> float:
            try:
                return 1.0 if weights is None else checked_number(weights[item], "item", item, 0.0)
            except (LookupError, TypeError):
                raise InputError(f"Coverage has no weight for item {item!r}.") from None

        clients, service = _incidence(items)
        service.sum_duplicates()
        service.data = np.array(list(map(weight_of, clients)), dtype=np.float64)[service.indices]
        super().__init__(items, np.zeros(len(items)), service)


class FacilityLocation(_Sparse):
    """The sum over clients of their highest similarity to a chosen element.

    `similarity` is `{element: {client: value}}`, or a dense or sparse matrix with a row for each
    client, whose column numbers are the elements. Values must not be negative. A large array of
    float32 or float64 is not copied, so leave it unchanged while the objective is in use.
    """

    # A large dense similarity and the sums of its columns, which replace the sparse form.
    _dense: tuple[Any, Floats] | None = None

    def __init__(self, similarity: Any) -> None:
        if isinstance(similarity, Mapping):
            shape = "{element: {client: value}}"
            offers = {
                e: checked_mapping(similarity[e], "FacilityLocation", shape) for e in similarity
            }
            service = _incidence(offers)[1]
            pairs = (pair for offer in offers.values() for pair in offer.items())
            service.data[:] = [
                checked_number(value, "client", client, 0.0) for client, value in pairs
            ]
            super().__init__(offers, np.zeros(len(offers)), service)
            return
        what = "The similarity matrix"
        if sparse.issparse(similarity):
            matrix = matrices.checked_sparse(similarity, what, _name_similarity)
        else:
            matrix = matrices.dense_matrix(similarity, what)
            totals = matrices.checked_totals(matrix, _name_similarity)
            if matrix.size > MOST_COPIED_SIMILARITIES:
                self._dense, matrix = (matrix, totals), by_column((0, matrix.shape[1]))
        super().__init__(range(matrix.shape[1]), np.zeros(matrix.shape[1]), matrix)

    def _function(self, calls: Calls) -> SetFunction:
        return DenseFacility(*self._dense, calls) if self._dense else super()._function(calls)


def _name_similarity(client: int, element: int) -> tuple[str, Any]:
    return "similarity", (client, element)


class FeatureBased(_BuiltIn):
    """The sum over features of a concave function of the chosen elements' total.

    Parameters
    ----------
    features
        `{element: vector}`, or a dense or sparse matrix with a row for each element and a column
        for each feature. Values must not be negative.
        An array may be read where it lies, so leave it unchanged while it is in use.
    concave
        "sqrt"; "log" or "log1p", for log(1 + total); or "min", for the total itself up to `cap`.
    cap
        The most that a total counts for: one number, or one for each feature.
    """

    def __init__(self, features: Any, concave: str = "sqrt", cap: Any = None) -> None:
        if not isinstance(concave, str) or concave not in SHAPES:
            raise InputError(
                f"concave must be one of {', '.join(map(repr, SHAPES))}, not {concave!r}. "
                "For a function of your own, use objectives.Oracle."
            )
        if concave == "min" and cap is None:
            raise InputError("concave='min' needs a cap.")
        names = list(features) if isinstance(features, Mapping) else None
        if names is not None:
            features = matrices.stacked_vectors(list(features.values()), names)

        def name(row: int, column: int) -> tuple[str, Any]:
            return f"feature {column} of element", row if names is None else names[row]

        what = "The feature matrix"
        if sparse.issparse(features):
            self._amounts = matrices.checked_sparse(features, what, name)
        else:
            self._amounts = np.ascontiguousarray(matrices.dense_matrix(features, what), np.float64)
            matrices.checked_totals(self._amounts, name)
            # Skipping scattered zeros costs more in mispredicted branches than listing the rest.
            if np.count_nonzero(self._amounts) < 0.75 * self._amounts.size:
                self._amounts = by_row(self._amounts)
        self._concave = concave
        self._cap = matrices.checked_caps(cap, self._amounts.shape[1])
        super().__init__(range(self._amounts.shape[0]) if names is None else names)

    def _function(self, calls: Calls) -> SetFunction:
        return Features(self._amounts, self._concave, self._cap, calls)

    def _over(self, ground: Sequence[Hashable], calls: Calls) -> SetFunction:
        rows, columns = self._amounts.shape
        if rows < columns == len(ground) and tuple(self.elements) == tuple(range(rows)):
            raise InputError(
                f"The feature matrix has {rows} rows and {columns} columns, and the constraint has "
                f"{columns} elements. FeatureBased takes a row for each element: transpose it."
            )
        return super()._over(ground, calls)


class LogDeterminant(_BuiltIn):
    """log det(I + kernel[S, S]), which favours elements that are unlike each other.

    `kernel` is a symmetric, positive semi-definite matrix, whose row numbers are the elements.
    An array of float32 or float64 is not copied, so leave it unchanged while it is in use.
    """

    def __init__(self, kernel: Any) -> None:
        self._kernel, self._slack = matrices.checked_kernel(kernel)
        super().__init__(range(len(self._kernel)))

    def _function(self, calls: Calls) -> SetFunction:
        return Determinant(self._kernel, self._slack, range(len(self._kernel)), calls)


class Oracle(Objective):
    """Any monotone submodular function, as `f(frozenset of elements) -> number`.

    `f` is also asked about sets that the constraint does not allow, up to the whole ground set.
    """

    def __init__(self, f: Callable[[frozenset[Any]], float]) -> None:
        if not callable(f):
            raise InputError(f"An objective oracle must be callable, not {type(f).__name__}.")
        self.f = f

    def _over(self, ground: Sequence[Hashable], calls: Calls) -> SetFunction:
        return ValueOracle(self.f, ground, calls)

    def __call__(self, elements: Iterable[Hashable]) -> float:
        return self.f(frozenset(elements))


def _incidence(members: Mapping[Any, Iterable[Hashable]]) -> tuple[list[Hashable], ByColumn]:
    """Return the distinct members, and a matrix with a one for each, in the order given."""
    flat: list[Hashable] = []
    start = [0]
    try:
        for listed in members.values():
            flat.extend(listed)
            start.append(len(flat))
        clients = sorted(set(flat), key=repr)
    except TypeError:
        for element, listed in members.items():
            members_of(element, listed)
        raise InputError("Each element's items must be hashable.") from None
    row_of = {client: row for row, client in enumerate(clients)}
    rows = np.fromiter(map(row_of.__getitem__, flat), np.int32, len(flat))
    return clients, by_column(
        sparse.csc_array((np.ones(len(flat)), rows, start), (len(clients), len(members)))
    )
