"""Column generation and dives on a model whose blocks are tied by a few kinds of row."""

from collections.abc import Callable, Generator
from typing import TypeAlias

import numpy as np

from pyomo_submod.arrays import Floats
from pyomo_submod.core.instance import Restriction
from pyomo_submod.patterns.decomposition import Decomposition, decompose
from pyomo_submod.patterns.search import STEP_SHARE, PatternSearch
from pyomo_submod.patterns.shared import Levels
from pyomo_submod.patterns.tables import Tables, build_tables
from pyomo_submod.patterns.team import Team
from pyomo_submod.search.assembly import Assembly
from pyomo_submod.search.effort import work_of
from pyomo_submod.search.strategies.pairwise.annealing import pairs_explain
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy
from pyomo_submod.search.walk_rounds import (
    SET_UP_WORK,
    AnnealingRounds,
    affordable,
    annealing_tuner,
    plain_data,
)
from pyomo_submod.structure.blocks import Blocks, find_blocks
from pyomo_submod.structure.structure import Structure

# The search plans for this share of the time that is left, and for no more than this long.
EXPECTED_SHARE, LONGEST_PLAN = 0.8, 60.0
# The search stands aside if compiling the blocks would take this share of the time left.
SET_UP_SHARE = 0.4
# After the first dive, the share of the work that goes to raising the bound.
BOUND_SHARE = 0.25
# The share of the budget for each value of the shared columns, and the least in seconds.
LEVEL_SHARE, LEAST_LEVEL_SECONDS = 0.06, 0.02
FEWEST_RULES = 8
# A failed first dive is repaired by a cold walk, for this share of the time so far.
REPAIR_SHARE, REPAIR_UPHILL_RATE = 0.15, 1e-3
WAIT_SECONDS = 0.005

Offer: TypeAlias = Callable[[Floats], object]
SettingUp: TypeAlias = Generator[int, None, PatternSearch | None]


def _budget(context: Context) -> float:
    return work_of(EXPECTED_SHARE * min(max(context.remaining(), 0.01), LONGEST_PLAN))


def _new_search(
    context: Context, model: Decomposition, tables: Tables, offer: Offer, share: float
) -> PatternSearch:
    budget = max(share * _budget(context), work_of(LEAST_LEVEL_SECONDS))

    def expected_work() -> float:
        # A small share could pass entirely within one turn of another strategy.
        return work_of(EXPECTED_SHARE * context.elapsed()) if share >= 1 else 0.0

    return PatternSearch(model, tables, context.rng, offer, budget, expected_work)


def _set_up(context: Context, blocks: Blocks | None, offer: Offer, share: float) -> SettingUp:
    """Return a search that has yet to solve its master, or None if no pricer suits the blocks."""
    model = decompose(blocks) if blocks else None
    yield 100 * context.instance.entry_count
    most_work = work_of(SET_UP_SHARE * min(context.remaining(), 1e6))
    tables = (yield from build_tables(model, most_work)) if model else None
    return _new_search(context, model, tables, offer, share) if model and tables else None


def _lead(context: Context, team: Team, blocks: Blocks, offer: Offer) -> SettingUp:
    """Return a search whose master has been solved, or None."""
    try:
        if search := (yield from _set_up(context, blocks, offer, 1.0)):
            with team.leading(search):
                team.is_solved = yield from search.solve_master()
    finally:
        team.is_ready.set()
    return search if team.is_solved else None


def _follow(context: Context, team: Team, offer: Offer) -> SettingUp:
    """Return a search on the lead's tables whose master has been solved, or None."""
    # The set-up holds the GIL, so other work in Python would only slow it.
    while not team.is_ready.wait(WAIT_SECONDS):
        yield 0
    if team.search is None:
        return None
    search = _new_search(context, team.search.model, team.search.tables, offer, 1.0)
    yield from team.price_for_lead(search.relaxation)
    if team.is_solved:
        search.root.follow(team.search.root)
    return search if team.is_solved or (yield from search.solve_master()) else None


def _search_blocks(context: Context, blocks: Blocks) -> Steps:
    size = context.instance.size
    context.mid_run = context.closing_in = context.catching_up = True

    def offer(point: Floats) -> None:
        context.offer(point[:size])

    # Threads that must repeat exactly each work alone.
    team = Team(context.instance) if context.repeatable else context.structure.find(Team)
    leads = team.take_lead()
    search = yield from (
        _lead(context, team, blocks, offer) if leads else _follow(context, team, offer)
    )
    if search is None:
        return
    model, root, relaxation, best = search.model, search.root, search.relaxation, context.best
    proves = model.binaries.is_complete
    if proves:
        context.tighten(model.value(root.bound))
    yield from search.first_dive()
    if search.current and not context.improvements:
        yield from _repair(context, model.point(search.current)[:size])
    context.mid_run = context.closing_in = context.catching_up = False
    assembly, seen, bound_due = Assembly(context, search), None, relaxation.work
    while True:
        if best.point is not None and best.point is not seen and best.phase != context.name:
            seen = best.point
            search.adopt(seen.astype(np.float64))
            yield from relaxation.spend(100_000 * len(search.current))
        wants_bound = not root.has_converged or (proves and context.rank == 0)
        if (
            wants_bound
            and relaxation.work >= bound_due
            and not root.is_finished(context.instance.granularity)
        ):
            began = relaxation.work
            yield from search.resume_master(STEP_SHARE * search.budget)
            bound_due = began + int((relaxation.work - began) / BOUND_SHARE)
            if proves:
                context.tighten(model.value(root.bound))
        yield from assembly.take_turn()
        yield from search.dive_again()


def _repair(context: Context, values: Floats) -> Steps:
    """Under tight capacities a dive may leave a few links unmet, which local search can mend."""
    instance = context.instance
    point = instance.as_point(values)
    if not len(instance.violated(point)) or not affordable(context):
        return
    data = context.structure.derive(plain_data)
    rounds = AnnealingRounds(context, instance, data, point, context.offer)
    yield SET_UP_WORK * instance.entry_count
    if rounds.has_decisions:
        setting = annealing_tuner(context.rng, REPAIR_UPHILL_RATE).draw()
        yield from rounds.run(setting, REPAIR_SHARE * context.elapsed())


def _search_levels(context: Context, blocks: Blocks) -> Steps:
    """Search the blocks with the shared columns held, at one value after another."""
    levels, share = Levels(context.instance, blocks.shared, context.rng), LEVEL_SHARE
    failures = 0
    while failures < 3:
        point, improvements = context.best.point, context.improvements
        part = levels.held(
            None if point is None else levels.tightened(point),
            context.best.bound - context.best.value,
        )
        context.mid_run = True
        priced = yield from _search_level(context, levels, part, share)
        context.mid_run = False
        while not priced and context.best.point is None:
            yield WAIT
        failures = 0 if priced or context.improvements else failures + 1
        levels.report(context.improvements > improvements)
        share *= 1.05
        yield 20 * context.instance.entry_count


def _search_level(
    context: Context, levels: Levels, part: Restriction, share: float
) -> Generator[int, None, bool]:
    """Tell whether the blocks could be priced. A bound on a part is no bound on the whole."""

    def offer(point: Floats) -> None:
        if not len(part.instance.violated(part.instance.as_point(point))):
            context.offer(levels.tightened(part.lift(point)))

    blocks, improvements = find_blocks(part.instance), context.improvements
    blocks = None if blocks is None or len(blocks.shared) else blocks
    search = yield from _set_up(context, blocks, offer, share)
    if search is None or not (yield from search.solve_master()):
        return False
    if search.model.value(search.root.bound) >= context.best.target:
        yield from search.first_dive()
        while context.improvements == improvements and search.relaxation.work < search.budget:
            yield from search.dive_again()
    return True


def _run(context: Context) -> Steps:
    blocks = context.structure.find(find_blocks)
    if blocks is not None:
        yield from (_search_levels if len(blocks.shared) else _search_blocks)(context, blocks)


def _applies(structure: Structure) -> bool:
    blocks = structure.find(find_blocks)
    if blocks is None or pairs_explain(structure):
        return False
    # Where a block is only a load to be balanced, moving single jobs does better.
    return not len(blocks.shared) or bool((blocks.of_row >= 0).sum() >= FEWEST_RULES * blocks.count)


PATTERNS = Strategy("patterns", _run, _applies, explains=_applies)
