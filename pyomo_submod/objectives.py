"""Set functions for `maximize`. Each can be called on a collection of elements."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_submod.core.arrays import ByColumn, Floats, by_column
from pyomo_submod.errors import InputError
from pyomo_submod.model import INFINITE, checked_matrix
from pyomo_submod.oracle.inputs import checked_mapping, checked_number, members_of

__all__ = ["Coverage", "FacilityLocation", "Linear", "Oracle"]


class _Sparse:
    """f(S) = the weight of S + for each client the best utility that S offers it."""

    def __init__(self, elements: Iterable[Hashable], weight: Floats, service: Any) -> None:
        self.elements = {element: column for column, element in enumerate(elements)}
        self._weight = weight
        self._service = by_column(service)
        self._service.sum_duplicates()
        self._service.eliminate_zeros()

    def _arrays(self, elements: Sequence[Hashable]) -> tuple[Floats, ByColumn]:
        if list(elements) == list(self.elements):
            return self._weight, self._service
        # A last, empty column stands for the elements that the objective does not mention.
        columns = np.array([self.elements.get(e, len(self.elements)) for e in elements], np.intp)
        padded = sparse.hstack(
            (self._service, by_column((self._service.shape[0], 1))), format="csc"
        )
        return np.append(self._weight, 0.0)[columns], by_column(padded[:, columns])

    def __call__(self, elements: Iterable[Hashable]) -> float:
        weight, service = self._arrays(list(dict.fromkeys(elements)))
        best = np.zeros(service.shape[0])
        np.maximum.at(best, service.indices, service.data)
        return float(weight.sum() + best.sum())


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
    client, whose column numbers are the elements. Values must not be negative.
    """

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
        entries = checked_matrix(similarity, "The similarity matrix").tocoo()
        for entry in np.flatnonzero(~((entries.data >= 0) & (entries.data < INFINITE)))[:1]:
            place = int(entries.row[entry]), int(entries.col[entry])
            checked_number(float(entries.data[entry]), "similarity", place, 0.0)
        super().__init__(range(entries.shape[1]), np.zeros(entries.shape[1]), entries)


class Oracle:
    """Any monotone submodular function, as `f(frozenset of elements) -> number`.

    `f` is also asked about sets that the constraint does not allow, up to the whole ground set.
    """

    def __init__(self, f: Callable[[frozenset[Any]], float]) -> None:
        if not callable(f):
            raise InputError(f"An objective oracle must be callable, not {type(f).__name__}.")
        self.f = f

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
