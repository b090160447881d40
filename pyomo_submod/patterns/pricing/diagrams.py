"""Split each block's rules between a decision diagram and resources, and lay out the tables."""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from pyomo_submod.arrays import (
    ByColumn,
    ByRow,
    Floats,
    Indices,
    Mask,
    any_in_line,
    by_column,
    lengths,
    reduce_lines,
    spread,
    with_data,
)
from pyomo_submod.patterns.binaries import activity_range, mirrored
from pyomo_submod.patterns.decomposition import Decomposition
from pyomo_submod.patterns.pricing.diagram import Compiler
from pyomo_submod.patterns.pricing.layers import layers, spans_of
from pyomo_submod.structure.penalised_rows import LOWER, MOST, OVER, UNDER, UPPER, without_entries

LANES = 8
WIDEST_BEAM = 12 * 64
# A rule that spans more than this share of the layers is a resource.
LONG_SPAN = 0.4
# The arcs of all diagrams together, and the most and the least that one may have.
ALL_ARCS, MOST_ARCS, LEAST_ARCS = 16_000_000, 400_000, 4_000
# The layers that all rules together may span. Beyond it the blocks are no sequences.
ALL_SPANS = 30_000_000
LARGEST_TOTAL = 2**20
# With more resources open in a typical layer, the beam is blind.
MOST_OPEN = 64


class Spans(NamedTuple):
    """For each layer, the rules that are open there and what the later layers can add to each."""

    start: Indices
    rule: Indices
    least: Floats
    most: Floats
    begins: Mask


class Diagram(NamedTuple):
    arc_count: Indices
    head: Indices
    option: Indices
    penalty: Floats
    # What the paths from each node can add to the first resource.
    node_range: Floats
    uses: ByColumn
    limits: Floats
    unit: Floats
    spans: Spans


def build_diagrams(
    model: Decomposition, wanted: Mask, most_work: float
) -> Generator[int, None, list[Diagram | None] | None]:
    """Compile the wanted blocks, once for each set of rules.

    Return None if one cannot be compiled or has no pattern, or if all would take over `most_work`.
    """
    is_linked = lengths(model.links) > 0
    alike: dict[bytes, list[int]] = {}
    inputs = {}
    for block in np.flatnonzero(wanted).tolist():
        first, last = model.option_start[block : block + 2]
        rules, limits = model.rules_of(block)
        switch = model.switch[block] - first if model.switch[block] >= 0 else -1
        inputs[block] = rules, limits, is_linked[first:last], switch
        parts = rules.indptr, rules.indices, rules.data, *inputs[block][1:]
        alike.setdefault(b"|".join(np.array(part).tobytes() for part in parts), []).append(block)

    most_arcs = min(max(ALL_ARCS // len(inputs), LEAST_ARCS), MOST_ARCS)
    compiler = Compiler(most_arcs + 2 * int(np.diff(model.option_start).max()))
    builder, spent = _Builder(compiler, len(inputs)), 0
    diagrams: list[Diagram | None] = [None] * model.block_count
    for done, blocks in enumerate(alike.values(), 1):
        before = compiler.work
        diagram = builder.build(*inputs[blocks[0]])
        work = 1_500_000 + 150 * inputs[blocks[0]][0].nnz + compiler.work - before
        yield work
        spent += work
        if diagram is None or (len(alike) - done) * min(work, spent / done) > most_work:
            return None
        for block in blocks:
            diagrams[block] = diagram
    return diagrams


class _Builder:
    def __init__(self, compiler: Compiler, block_count: int) -> None:
        self.compiler, self.most_spans = compiler, ALL_SPANS // block_count
        # Blocks are alike, so what the first ones teach is kept: whether auxiliary variables go
        # ahead, and the weight of rules that made a diagram too wide.
        self.ahead: bool | None = None
        self.too_heavy = {False: np.inf, True: np.inf}

    def build(self, rules: ByRow, limits: Floats, is_linked: Mask, switch: int) -> Diagram | None:
        built = self._build(rules, limits, is_linked, switch, bool(self.ahead))
        if self.ahead is None and rules.shape[1] >= 8:
            self.ahead = False
            resources = len(built.limits) if built else np.inf
            if resources > 8 and is_linked.mean() < 0.5:
                other = self._build(rules, limits, is_linked, switch, True)
                if other and 2 * len(other.limits) < resources:
                    built, self.ahead = other, True
        return built

    def _build(
        self, rules: ByRow, limits: Floats, is_linked: Mask, switch: int, ahead: bool
    ) -> Diagram | None:
        layer = layers(rules, limits, is_linked, ahead)
        span = spans_of(rules, layer)
        if span.sum() > self.most_spans or not lengths(rules).all():
            return None
        scale, is_short = _whole_scale(rules, limits)
        least, most = activity_range(rules)
        values = (most - least) * scale
        reach = (
            spans_of(without_entries(rules, ~is_linked[rules.indices]), layer) if ahead else span
        )
        is_short &= values < LARGEST_TOTAL
        is_short &= (reach <= max(LONG_SPAN * layer.max(), 2)) | (values <= 3)
        weight = span * np.log2(2 + values)
        while True:
            short = is_short & (weight < self.too_heavy[ahead])
            if span[~short].sum() > MOST_OPEN * (layer.max() + 1):
                return None
            if self.compiler.compile(
                _Sides(rules[short], limits[short], scale[short], layer, switch)
            ):
                break
            if not short.any():
                return None
            self.too_heavy[ahead] = 0.7 * weight[short].max()
        if self.compiler.nodes == 1:
            return None
        return self._with_resources(rules[~short], limits[~short], layer)

    def _with_resources(self, rules: ByRow, limits: Floats, layer: Indices) -> Diagram:
        compiler = self.compiler
        # A lower limit is the likeliest to leave a label with no completion, so it comes first.
        order = np.lexsort((-lengths(rules), np.isinf(limits[:, LOWER])))
        rules, limits = rules[order], limits[order]
        node_range = np.zeros((compiler.nodes, 3))
        if len(limits):
            compiler.ranges(np.append(rules[[0]].toarray(), 0.0), node_range)
        return Diagram(
            np.diff(compiler.arc_start[: compiler.nodes + 1]),
            np.array(compiler.arc_head[: compiler.arcs]),
            np.array(compiler.arc_option[: compiler.arcs]),
            np.array(compiler.arc_penalty[: compiler.arcs]),
            node_range,
            by_column(rules),
            limits,
            lengths(rules) / reduce_lines(rules, np.add, np.abs(rules.data), 1.0),
            _spans(rules, layer),
        )


def _whole_scale(rules: ByRow, limits: Floats) -> tuple[Floats, Mask]:
    """A factor for each rule, and whether it makes the entries and any soft limits whole."""
    edges = np.where(np.isfinite(limits[:, LOWER:MOST]), limits[:, LOWER:MOST], 0.0)
    edges[~limits[:, UNDER:].any(axis=1)] = 0.0

    def is_whole(scale: float) -> Mask:
        entries, ends = rules.data * scale, edges * scale
        whole: Mask = np.all(np.abs(ends - np.round(ends)) <= 1e-11, axis=1)
        return whole & ~any_in_line(rules, np.abs(entries - np.round(entries)) > 1e-11)

    as_it_is = is_whole(1.0)
    return np.where(as_it_is, 1.0, 100.0), as_it_is | is_whole(100.0)


class _Sides:
    """What the compiler reads: each limit of each rule as a whole upper limit."""

    def __init__(
        self, rules: ByRow, limits: Floats, scale: Floats, layer: Indices, switch: int
    ) -> None:
        both = np.vstack((limits, mirrored(limits)))
        hard = np.flatnonzero(np.isfinite(both[:, MOST]))
        soft = np.flatnonzero((both[:, UPPER] < both[:, MOST]) & (both[:, OVER] > 0))
        side = np.concatenate((hard, soft))
        rule = side % max(len(limits), 1)
        factor = np.where(side < len(limits), 1.0, -1.0) * scale[rule]
        matrix = rules[rule]
        matrix = with_data(matrix, np.round(matrix.data * spread(matrix, factor)))
        limit = np.concatenate((both[hard, MOST], both[soft, UPPER])) * scale[rule]
        self.limit = np.floor(limit + 1e-9).clip(-2 * LARGEST_TOTAL, LARGEST_TOTAL).astype(np.int32)
        self.rate = np.concatenate((np.full(len(hard), -1.0), both[soft, OVER])) / scale[rule]
        columns = by_column(matrix)
        self.entry_start = np.append(columns.indptr, columns.nnz).astype(np.int32)
        self.entry_rule, self.entry_amount = columns.indices, columns.data.astype(np.int32)
        spans = _spans(matrix, layer)
        self.open_start, self.open_rule = spans.start, spans.rule
        self.least, self.most = spans.least.astype(np.int32), spans.most.astype(np.int32)
        self.salt = np.random.default_rng(0).integers(2**31, size=(len(side), 2))

        # Each layer also offers the option after the last, which stands for taking none.
        size, count = len(layer), int(layer.max()) + 1
        options = np.flatnonzero(np.arange(size) != switch)
        place = np.append(layer[options], np.arange(count))
        member = np.append(options, np.full(count, size))
        self.member = member[np.argsort(place, kind="stable")].astype(np.int32)
        self.layer_start = starts(np.bincount(place))
        self.scratch = np.zeros((6, max(len(side), count + 1)), dtype=np.int32)


def _spans(rules: ByRow, layer: Indices) -> Spans:
    at = layer[rules.indices]
    first, last = reduce_lines(rules, np.minimum, at, 0), reduce_lines(rules, np.maximum, at, 0)
    start = starts(last - first + 1)
    rule = np.repeat(np.arange(len(first), dtype=np.int32), last - first + 1)
    cell = spread(rules, start[:-1] - first) + at
    cell_layer = np.arange(len(rule)) - (start[:-1] - first)[rule]
    order = np.argsort(cell_layer, kind="stable")
    later = []
    for extreme in (np.minimum, np.maximum):
        added = np.zeros(len(rule))
        extreme.at(added, cell, rules.data)
        so_far = np.cumsum(added)
        later.append((so_far[start[1:] - 1][rule] - so_far)[order])
    by_layer = starts(np.bincount(cell_layer, minlength=layer.max() + 1))
    return Spans(by_layer, rule[order], later[0], later[1], (cell_layer == first[rule])[order])


def starts(counts: Any) -> Indices:
    """Where each of some runs with these lengths starts, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int32)


class DiagramTables:
    """All diagrams end to end. Threads share them, so they are never written to."""

    def __init__(self, model: Decomposition, diagrams: list[Diagram | None]) -> None:
        built = [diagram for diagram in diagrams if diagram]

        def joined(parts: Any, kind: Any = np.int32, shape: tuple[int, ...] = ()) -> Any:
            return np.concatenate([np.zeros((0, *shape), kind), *parts]).astype(kind, copy=False)

        def per_block(count: Any) -> Indices:
            return starts([count(diagram) if diagram else 0 for diagram in diagrams])

        self.option_start = model.option_start
        self.node_start = per_block(lambda diagram: len(diagram.arc_count))
        self.layer_start = per_block(lambda diagram: len(diagram.spans.start) - 1)
        self.resource_start = per_block(lambda diagram: len(diagram.limits))
        self.arc_start = starts(joined(each.arc_count for each in built))
        self.arc_head = joined(each.head for each in built)
        self.arc_option = joined(each.option for each in built)
        self.arc_penalty = joined((each.penalty for each in built), np.float64)
        self.node_range = joined((each.node_range for each in built), np.float64, (3,))
        self.limits = joined((each.limits for each in built), np.float64, (6,))
        self.unit = joined((each.unit for each in built), np.float64)
        sizes = np.diff(model.option_start)
        self.use_start = starts(
            joined(
                lengths(each.uses) if each else np.zeros(size)
                for each, size in zip(diagrams, sizes, strict=True)
            )
        )
        self.use_resource = joined(each.uses.indices for each in built)
        self.use_amount = joined((each.uses.data for each in built), np.float64)
        spans = [each.spans for each in built]
        self.open_start = starts(joined(np.diff(each.start) for each in spans))
        # A resource is complemented in the layer where it begins.
        self.open_resource = joined(np.where(each.begins, ~each.rule, each.rule) for each in spans)
        self.least = joined((each.least for each in spans), np.float64)
        self.most = joined((each.most for each in spans), np.float64)

    def workspace(self) -> "Workspace":
        return Workspace(self)


class Workspace:
    """What one beam writes to: its multipliers, and room for the largest diagram."""

    def __init__(self, tables: DiagramTables) -> None:
        count, sizes = len(tables.unit), np.diff(tables.option_start)
        self.tuning = (
            np.zeros(count),
            np.zeros(len(sizes), np.uint8),
            np.zeros(count),
            np.zeros(len(sizes), np.int32),
        )
        resources, nodes, depth = (
            int(np.diff(start).max()) + 1
            for start in (tables.resource_start, tables.node_start, tables.layer_start)
        )
        heights = resources, resources, sizes.max() + 1, nodes
        self.lanes = [np.zeros((height, LANES)) for height in heights]
        labels = 2 * WIDEST_BEAM
        self.labels = (
            np.zeros((labels, LANES)),
            np.zeros((labels, resources)),
            *np.zeros((2, labels), np.int32),
            np.zeros(labels),
        )
        self.slots = np.zeros((2, 2 * labels + 1), np.int32)
        self.trail = np.zeros((2, depth * WIDEST_BEAM), np.int32)
        offers = WIDEST_BEAM * int(np.diff(tables.arc_start).max(initial=0)) + 1
        self.offers = np.zeros(offers), *np.zeros((3, offers), np.int32)
