"""Families with products written by hand, and with transitivity rows."""

import pairwise_models as models

from differential.families import family


def _add(draft, model):
    """Add a maximisation over binaries, whose costs are whole when doubled."""
    x = draft.decide([-2 * cost for cost in model.cost])
    for terms, lower, upper in model.rows:
        draft.row(x[list(terms)], list(terms.values()), lower, upper)


@family
def pairwise_costs(draft, size):
    side, seed = 3 if size < 60 else 4, int(draft.whole(0, 999))
    model = draft.one_of(
        models.diversity(3 * side, seed),
        models.knapsack(3 * side, seed),
        models.clusters(side + 2, 3, seed),
        models.assignment(side, 4, seed),
    )
    _add(draft, model.by_hand(draft.one_of("three rows", "needed rows", "exclusive or")))


@family
def transitivity(draft, size):
    weights = models.pair_weights(6 if size < 60 else 9, int(draft.whole(0, 999)))
    spelling = draft.one_of(*models.ORDER_SPELLINGS, *models.CLUSTER_SPELLINGS)
    build = models.ordering if spelling in models.ORDER_SPELLINGS else models.clique_partitioning
    _add(draft, build(weights, spelling))
