"""Follow the relaxation down: fix what it favours, price again, and enumerate what is left."""

import numpy as np

from pyomo_submod.arrays import Floats, Mask, largest
from pyomo_submod.core.instance import Instance, Restriction, restrict
from pyomo_submod.search.effort import SECONDS_PER_WORK
from pyomo_submod.search.strategy import WAIT, Context, Steps, Strategy, on_kinds
from pyomo_submod.search.subproblems import incumbent_within, solve_by_tree, solve_part
from pyomo_submod.search.tuner import Tuner

# Passes over what is left of the instance that one level of a dive may take.
PASSES = 400
LEAST_EFFORT = 0.005


def dives(context: Context) -> Steps:
    instance, incumbent = context.instance, context.best
    tuner = Tuner(context.rng, pace=(0.03, 0.12, 0.4), noise=(0.05, 0.1, 0.8))
    while True:
        if incumbent.dual is None:
            yield WAIT
            continue
        setting = tuner.draw()
        level, reached = incumbent, -np.inf
        columns, rows = np.arange(instance.size), np.arange(instance.row_count)
        path = Restriction(instance, columns, rows, np.zeros(instance.size, dtype=np.bool_))
        while level.dual and level.lp_solution is not None and level.lp_solution.any():
            noise = np.exp(setting["noise"] * context.rng.normal(size=level.instance.size))
            fixed = _favourites(level.instance, level.lp_solution, noise, setting["pace"])
            unfixed = level.dual.bound + np.minimum(level.dual.reduced, 0) >= incumbent.target
            part = restrict(level.instance, unfixed & ~fixed, fixed)
            yield 5 * level.instance.entry_count
            level, path = incumbent_within(level, part), path.then(part)
            if not fixed.any() or not part.instance.size or not part.instance.row_count:
                context.offer(path.lift(part.instance.weight > 0))
                break
            priced = min(part.instance.entry_count, 100 * part.instance.row_count)
            effort = max(PASSES * priced * SECONDS_PER_WORK, LEAST_EFFORT)
            yield from solve_part(context, path, level, solve_by_tree(context, level, effort))
            if level.point is not None:
                reached = level.instance.value(level.point)
            if level.settled:
                break
        tuner.report(reached)
        yield 0


def _favourites(instance: Instance, lp_solution: Floats, noise: Floats, pace: float) -> Mask:
    """Pick columns with high fractions that fit together: the share `pace` of a solution."""
    score = lp_solution * noise
    wanted = max(1, round(pace * float(lp_solution.sum())))
    ranked = largest(score, 3 * wanted)
    room = np.where(instance.positive, instance.upper, np.inf)
    columns, fixed = instance.columns, np.zeros(instance.size, dtype=np.bool_)
    for column in ranked[np.argsort(-score[ranked], kind="stable")].tolist():
        entries = slice(columns.indptr[column], columns.indptr[column + 1])
        if (
            wanted
            and score[column] > 0
            and np.all(columns.data[entries] <= room[columns.indices[entries]])
        ):
            room[columns.indices[entries]] -= columns.data[entries]
            fixed[column] = True
            wanted -= 1
    return fixed


DIVES = Strategy("dives", dives, on_kinds("partition", "covering", "assignment"))
