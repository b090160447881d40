"""Rows and variables that users put on top of binary decisions. Each adds to a `Draft`.

Now and then a shape is a look-alike, which a recogniser must not take for the real thing.
"""

from differential.draft import INF

SHAPES = {}
LOOK_ALIKE = 0.2


def shape(add):
    SHAPES[add.__name__] = add
    return add


@shape
def budget(draft):
    members = draft.some(draft.decisions, 10, 60)
    draft.row(members, draft.whole(-3, 9, len(members)), upper=draft.whole(5, 40))


@shape
def implications(draft):
    for _ in range(draft.whole(2, 12)):
        draft.row(draft.some(draft.decisions, 2, 2), [1, -1], upper=0)


@shape
def fixed_columns(draft):
    for column in draft.some(draft.decisions, 1, 2):
        draft.lower[column] = draft.upper[column] = draft.whole(0, 1)


@shape
def repeated_rows(draft):
    for index in draft.some(range(len(draft.rows)), 1, 5):
        columns, coefficients, lower, upper = draft.rows[index]
        draft.row(columns, coefficients, lower - draft.whole(0, 1), upper + draft.whole(0, 1))


def _slack(draft, whole):
    """A priced slack, whose look-alikes have a binding bound."""
    bounds = (0, draft.whole(1, 3)), (1, INF), (-2, INF)
    lower, upper = draft.one_of(*bounds) if draft.chance(LOOK_ALIKE) else (0, INF)
    return draft.derive(draft.whole(1, 30), lower, upper, whole)


@shape
def soft_rows(draft):
    """Under- and over-cover. A look-alike shares its slack with the row before."""
    among, whole, unit, under = draft.terms(), draft.chance(), draft.chance(), None
    for _ in range(draft.whole(2, 8)):
        members, sizes = draft.total(among, unit)
        level, scale = draft.whole(1, 6) + 0.5 * draft.chance(0.1), draft.one_of(1, 1, 2, 0.5)
        under = under if under and draft.chance(LOOK_ALIKE) else _slack(draft, whole)
        match draft.whole(0, 2):
            case 0:
                draft.row([*members, under], [*sizes, scale], lower=level)
            case 1:
                draft.row([*members, under], [*sizes, -scale], upper=level)
            case 2:
                over = _slack(draft, whole)
                draft.row([*members, under, over], [*sizes, scale, -1], level // 1, level // 1)


@shape
def softened_rows(draft):
    """Some of the family's own rows may be broken at a price."""
    whole = draft.chance()
    for index in draft.some(range(len(draft.rows)), 2, 30):
        columns, coefficients, lower, upper = draft.rows[index]
        signs = [1] * int(lower > -INF) + [-1] * int(upper < INF)
        slacks = [_slack(draft, whole) for _ in signs]
        draft.row([*columns, *slacks], [*coefficients, *signs], lower, upper)
        draft.rows[index] = draft.rows.pop()


@shape
def deviations(draft):
    """A look-alike has two different targets or sums."""
    among, whole, priced = draft.terms(), draft.chance(0.3), draft.chance(0.8)
    for _ in range(draft.whole(2, 8)):
        (members, sizes), target = draft.total(among), draft.whole(0, 30) / 2
        gap = draft.derive(priced * draft.whole(1, 9), draft.one_of(0, -INF), INF, whole)
        draft.row([*members, gap], [*sizes, -1], upper=target)
        if draft.chance(LOOK_ALIKE):
            target, sizes = target + draft.whole(-3, 3), sizes + draft.whole(0, 1, len(sizes))
        draft.row([*members, gap], [*sizes, 1], lower=target)


@shape
def extremes(draft):
    """A maximum, a minimum or their spread. Look-alikes are bounded, or pushed the wrong way."""
    sums = [draft.total(draft.terms()) for _ in range(draft.whole(2, 8))]
    if draft.chance(0.3):
        sums = [([column], [draft.whole(1, 40)]) for column in draft.some(draft.terms(), 5, 60)]
    if draft.chance(0.4):
        draft.cost = [0.0] * len(draft.cost)
    for sign in draft.one_of([1], [1], [-1], [1, -1]):
        cost, lower, upper = sign * draft.whole(1, 20), draft.one_of(0, -INF), INF
        if draft.chance(LOOK_ALIKE):
            cost, lower, upper = draft.one_of(cost, -cost), draft.whole(-2, 2), draft.whole(8, 40)
        extreme = draft.derive(cost, lower, upper, draft.chance(0.3))
        for members, sizes in sums:
            scale, head_start = draft.one_of(1, 1, 1, 2), draft.whole(0, 3) * draft.chance(0.3)
            sides = (-INF, -head_start) if sign > 0 else (-head_start, INF)
            draft.row([*members, extreme], [*sizes, -scale], *sides)


@shape
def products(draft):
    """Whole, or the half that the objective needs. A look-alike has the other half."""
    whole, halved = draft.chance(), draft.chance()
    for _ in range(draft.whole(3, 25)):
        factors, cost = draft.some(draft.decisions, 2, draft.one_of(2, 2, 3)), draft.whole(-30, 30)
        product = draft.derive(cost, 0, 1 if whole else draft.one_of(1, INF), whole)
        rewarded = (cost < 0) != (draft.chance(LOOK_ALIKE) and draft.upper[product] == 1)
        for factor in factors if rewarded or not halved else ():
            draft.row([product, factor], [1, -1], upper=0)
        if not rewarded or not halved:
            draft.row([*factors, product], [1] * len(factors) + [-1], upper=len(factors) - 1)


@shape
def switches(draft):
    """Priced "is used" switches. Look-alikes have an M that binds, or a switch in another row."""
    among, used = draft.terms(), []
    for _ in range(draft.whole(2, 8)):
        members, sizes = draft.total(among, unit=draft.chance())
        used.append(draft.derive(draft.whole(1, 40), 0, 1, draft.chance(0.8)))
        if draft.chance(0.3):
            for member in members:
                draft.at_most(member, 1, used[-1], 1)
        else:
            room = sizes.max() if draft.chance(LOOK_ALIKE) else draft.one_of(sizes.sum(), 1e4)
            draft.at_most(members, sizes, used[-1], room)
    if draft.chance(LOOK_ALIKE):
        draft.row(used, 1, *draft.one_of((2, INF), (-INF, len(used) - 1)))


@shape
def defined_sums(draft):
    """A chain of balances. Look-alikes must be whole where the sum need not be."""
    among, whole, before = draft.terms(), draft.chance(0.4), []
    for _ in range(draft.whole(1, 5)):
        members, sizes = draft.total(among)
        bounds = draft.one_of((-INF, INF), (0, INF), (0, 25))
        balance, income = draft.derive(draft.whole(-3, 3), *bounds, whole), draft.whole(0, 15)
        scale = 2 if draft.chance(LOOK_ALIKE) else 1
        draft.row(
            [*members, balance, *before], [*sizes, scale, *[-1] * len(before)], income, income
        )
        before = [balance] if draft.chance() else []


@shape
def capped_coverage(draft):
    """A reward for a sum, up to a cap."""
    among = draft.terms()
    for _ in range(draft.whole(3, 20)):
        members, sizes = draft.total(among)
        reward = draft.derive(-draft.whole(1, 30), 0, draft.one_of(1, 1, 2), draft.chance(0.2))
        draft.row([reward, *members], [1, *(-sizes / 8)], upper=0)


@shape
def counts(draft):
    """Batches, counted by general integers of any range, that must cover sums."""
    upper = draft.one_of(5, INF, INF)
    batches = [draft.derive(cost, 0, upper, True) for cost in draft.whole(3, 30, draft.whole(2, 6))]
    for _ in range(draft.whole(2, 6)):
        (members, sizes), (made, yields) = draft.total(draft.decisions), draft.total(batches)
        draft.row([*members, *made], [*sizes, *-yields], upper=-draft.whole(0, 10))


@shape
def flows(draft):
    """A continuous remainder: supply that the decisions open, shipped to demand or bought in."""
    sources = draft.some(draft.decisions, 2, 5)
    shipped = draft.columns(draft.whole(1, 9, (draft.whole(2, 5), len(sources))), 0, INF, False)
    for source, amounts in zip(sources, shipped.T, strict=True):
        draft.at_most(amounts, 1, source, draft.whole(5, 40) / 2)
    for amounts in shipped:
        demand = draft.whole(1, 40) / 4
        draft.row([*amounts, draft.derive(20)], lower=demand, upper=draft.one_of(demand, INF))
