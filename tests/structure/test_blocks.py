"""Blocks are found from the matrix alone, however the model is spelled."""

import numpy as np
import pytest
from block_models import decomposed, instance_of, shuffled_model
from differential.draft import INF, Draft

from pyomo_submod.structure.blocks import find_blocks

NURSES, DAYS, SHIFTS = 12, 14, 2


def roster(*extras):
    draft = Draft(np.random.default_rng(0))
    x = draft.decide(draft.whole(0, 9, (NURSES, DAYS, SHIFTS)))
    heaviest = draft.derive(5) if "fairness" in extras else None
    for nurse in x:
        draft.row(nurse, lower=5, upper=10)
        off = draft.columns(np.zeros(DAYS)) if "days off" in extras else None
        for day in range(DAYS):
            if off is None:
                draft.row(nurse[day], upper=1)
            else:
                draft.row([*nurse[day], off[day]], lower=1, upper=1)
                draft.row(off[[day - 2, day - 1, day]], [1, -1, 1], lower=0)
            draft.row(nurse[np.arange(day - 4, day)], upper=3)
        if heaviest is not None:
            draft.at_most(nurse.ravel(), np.tile([1, 3], DAYS), heaviest, 1)
    for staff in x.reshape(NURSES, -1).T:
        if "weighted" in extras:
            draft.row(staff, np.resize([2, 3, 4], NURSES), lower=7)
        elif "slacks" in extras:
            draft.row([*staff, draft.derive(30), draft.derive(2)], [1] * NURSES + [1, -1], 3, 3)
        else:
            draft.row(staff, lower=3, upper=4)
        if "skills" in extras:
            draft.row(staff[:5], lower=1)
        if "pairs" in extras:
            draft.row(staff[:2], upper=1)
    if "budget" in extras:
        draft.row(x, draft.whole(5, 9, x.size), upper=700)
    return shuffled_model(draft)


@pytest.mark.parametrize(
    ("extras", "links_per_shift", "stray_links"),
    [
        ((), 1, 0),
        (("slacks",), 1, 0),
        (("weighted",), 1, 0),
        (("skills",), 2, 0),
        (("pairs",), 2, 0),
        (("days off",), 1, 0),
        (("budget", "slacks"), 1, 1),
        (("fairness",), 1, 0),
    ],
)
def test_a_roster_has_a_block_for_each_nurse(extras, links_per_shift, stray_links):
    blocks = find_blocks(instance_of(roster(*extras)))
    assert blocks.count == NURSES
    assert len(blocks.links) == links_per_shift * DAYS * SHIFTS + stray_links
    assert len(blocks.shared) == ("fairness" in extras)


def bins(is_ordered=False, odd_room=30):
    draft = Draft(np.random.default_rng(0))
    x, used = draft.columns(np.zeros((15, 8))), draft.decide(np.ones(8))
    sizes = draft.whole(4, 15, 15)
    for item in x:
        draft.row(item, lower=1, upper=1)
    for place in range(8):
        draft.at_most(x[:, place], sizes, used[place], 30 if place else odd_room)
        if place and is_ordered:
            draft.at_most(used[place], 1, used[place - 1], 1)
    return shuffled_model(draft)


@pytest.mark.parametrize(
    ("model", "copies"), [(bins(), [8]), (bins(is_ordered=True), [8]), (bins(odd_room=31), [1, 7])]
)
def test_only_identical_blocks_merge(model, copies):
    parts, tables = decomposed(model)
    assert sorted(tables.copies) == copies
    assert parts.links.shape[0] == 15


def test_items_that_may_be_left_out_still_link_the_knapsacks():
    draft = Draft(np.random.default_rng(0))
    x = draft.decide(draft.whole(-9, -1, (20, 4)))
    for item in x:
        draft.row(item, upper=1)
    for contents in x.T:
        draft.row(contents, draft.whole(3, 9, 20), upper=20)
    blocks = find_blocks(instance_of(shuffled_model(draft)))
    assert (blocks.count, len(blocks.links)) == (4, 20)


@pytest.mark.parametrize(("lower", "upper"), [(1, INF), (-INF, 9), (1, 40)])
def test_random_rows_have_no_blocks(lower, upper):
    draft = Draft(np.random.default_rng(0))
    x = draft.decide(draft.whole(-9, 9, 100))
    for _ in range(80):
        members, coefficients = draft.total(x)
        draft.row(members, coefficients, lower, upper)
        draft.row(draft.some(x, 8, 12), lower=1)
    assert find_blocks(instance_of(shuffled_model(draft))) is None
