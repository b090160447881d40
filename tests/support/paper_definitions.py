"""The paper's definitions, transcribed literally and slowly. Nothing here imports the product.

`f` takes a set, `independent` takes a set, and A and X are lists in the order of insertion.
"""

from itertools import combinations, permutations

SLACK = 1e-9


def marginal(f, added, base):
    return f(set(base) | set(added)) - f(set(base))


def incremental_value(f, edge, a):
    return marginal(f, {edge}, a[: a.index(edge)])


def ordering_threshold(f, s, x):
    """The highest threshold that this ordering of S meets."""
    return min(marginal(f, {s[j]}, (set(x) - {s[j]}) | set(s[:j])) for j in range(len(s)))


def surplus(f, s, n, a, x, alpha):
    return marginal(f, s, set(x) - set(s)) - alpha * sum(incremental_value(f, e, a) for e in n)


def is_improvement(f, independent, k, s, n, a, x, theta, alpha):
    return (
        not set(s) & set(a)
        and set(n) <= set(a)
        and 1 <= len(s) <= k
        and len(n) <= len(s) * k
        and independent((set(a) | set(s)) - set(n))
        and ordering_threshold(f, s, x) >= theta - SLACK
        and surplus(f, s, n, a, x, alpha) > 0
    )


def highest_threshold_with_a_swap(f, independent, ground, k, a, x, alpha):
    """Over the proof's swaps: add one and evict none, or add up to k and evict one."""
    outside = [edge for edge in ground if edge not in a]
    swaps = [((edge,), ()) for edge in outside]
    swaps += [(s, (e,)) for size in range(1, k + 1) for s in combinations(outside, size) for e in a]
    return max(
        (
            ordering_threshold(f, ordering, x)
            for s, n in swaps
            if independent((set(a) | set(s)) - set(n)) and surplus(f, s, n, a, x, alpha) > SLACK
            for ordering in permutations(s)
        ),
        default=0.0,
    )


def optimum(f, independent, ground):
    subsets = (set(s) for size in range(len(ground) + 1) for s in combinations(ground, size))
    return max(f(subset) for subset in subsets if independent(subset))


def replay(f, independent, ground, k, alpha, cut_off, swaps):
    """Check a run given as (threshold, S, N) in order; return A."""
    a, x, previous = [], [], float("inf")
    for theta, s, n in swaps:
        assert cut_off < theta <= previous
        if theta < previous:
            left = highest_threshold_with_a_swap(f, independent, ground, k, a, x, alpha)
            assert left <= theta + SLACK, "a swap was left at a higher threshold"
        assert is_improvement(f, independent, k, s, n, a, x, theta, alpha)
        a = [edge for edge in a if edge not in n] + list(s)
        x = [edge for edge in x if edge not in s] + list(s)
        assert marginal(f, x, ()) <= alpha / (alpha - 1) * marginal(f, a, ()) + SLACK
        previous = theta
    left = highest_threshold_with_a_swap(f, independent, ground, k, a, x, alpha)
    assert left <= cut_off + SLACK, "a swap was left at the end"
    return a
