"""Time-indexed schedules, whose bounds come from propagation along the precedences."""

import numpy as np

from differential.families import family


@family
def precedences(draft, _):
    """Tasks that follow one another. In the look-alike a task may also be left out."""
    count, horizon = draft.whole(3, 6), draft.whole(6, 12)
    times, duration = np.arange(horizon), draft.whole(1, 3, count)
    starts = draft.decide(np.outer(draft.whole(0, 2, count), times))
    end = draft.columns(np.array([3]), 0, 2 * horizon, draft.chance())
    for task, start in enumerate(starts):
        draft.row(start, lower=0 if draft.chance(0.15) else 1, upper=1)
        draft.row([*start[1:], *end], [*times[1:], -1], upper=-duration[task])
        for earlier in range(task):
            if draft.chance(0.4):
                both = [*start[1:], *starts[earlier][1:]]
                draft.row(both, [*times[1:], *-times[1:]], lower=duration[earlier])
    for time in times:
        draft.row(starts[:, time], upper=2)
