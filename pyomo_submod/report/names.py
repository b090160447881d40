"""Between a value for each column and values by the user's names."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.model import LinearModel
from pyomo_submod.result import Solution

# An index after a name: `once[3]`, `once(3)`, `once_3` or `once3`.
INDEX = re.compile(r"(?<=.)(?:[\[(].*|_?\d.*)")


class Names:
    """A model's variable names, each made once. A repeat gets '#' and its column number."""

    def __init__(self, model: LinearModel) -> None:
        self._model = model
        self._made: dict[int, str] = {}

    def solution(self, values: Floats, seconds: float) -> Solution:
        named: dict[str, float] = {}
        columns = np.flatnonzero(values[: self._model.own_shape[1]])
        for column, number in zip(columns.tolist(), values[columns].tolist(), strict=True):
            if (name := self._made.get(column)) is None:
                name = self._made[column] = self._model.column_names[column]
            is_repeat = name in named or self._repeats.get(name, column) != column
            named[f"{name}#{column}" if is_repeat else name] = number
        return Solution(self._model.objective(values), named, seconds)

    def vector(self, named: Mapping[str, float], missing: float) -> tuple[Floats, list[str]]:
        """Return a value for each column, and the names that the model does not have."""
        values = np.full(self._model.own_shape[1], missing)
        unknown = []
        for name, number in named.items():
            if (column := self._column(name)) is None:
                unknown.append(name)
            else:
                values[column] = number
        return self._model.completed(values), unknown

    def _column(self, name: str) -> int | None:
        if name in self._columns:
            return self._columns[name][0]
        stem, _, number = name.rpartition("#")
        return next((at for at in self._columns.get(stem, ()) if str(at) == number), None)

    @cached_property
    def _repeats(self) -> dict[str, int]:
        """The first column of each repeated name. Names made on demand are taken to be distinct."""
        names = self._model.column_names
        if not isinstance(names, list) or len(set(names)) == len(names):
            return {}
        return {name: columns[0] for name, columns in self._columns.items() if len(columns) > 1}

    @cached_property
    def _columns(self) -> dict[str, list[int]]:
        columns: dict[str, list[int]] = {}
        for column, name in enumerate(self._model.column_names[: self._model.own_shape[1]]):
            columns.setdefault(name, []).append(column)
        return columns
