"""Fantasy football in PuLP: 150 line-ups, any two of which differ in three players or more."""

import random
from collections import Counter

import pulp

import pyomo_submod as ps

# For each position: the players on offer, and the fewest and most in a line-up of nine.
POSITIONS = {
    "QB": (32, 1, 1),
    "RB": (80, 2, 3),
    "WR": (128, 3, 4),
    "TE": (48, 1, 2),
    "DST": (32, 1, 1),
}
SALARY_CAP, TEAMS, MOST_FROM_A_TEAM = 50_000, 32, 4
LINEUPS, NEW_PLAYERS = 150, 3


def lineup_problem(seed=1):
    rng = random.Random(seed)
    players = [(role, number) for role, (count, *_) in POSITIONS.items() for number in range(count)]
    salary = {player: 100 * round(rng.triangular(25, 95, 35)) for player in players}
    points = {player: round(salary[player] / 420 * rng.gauss(1, 0.15), 2) for player in players}

    problem = pulp.LpProblem("lineup", pulp.LpMaximize)
    pick = {
        player: problem.add_variable("{}{}".format(*player), cat="Binary") for player in players
    }
    problem += pulp.lpSum(points[player] * pick[player] for player in players)
    problem += pulp.lpSum(salary[player] * pick[player] for player in players) <= SALARY_CAP
    problem += pulp.lpSum(pick.values()) == 9
    for role, (count, fewest, most) in POSITIONS.items():
        picked = pulp.lpSum(pick[role, number] for number in range(count))
        problem += picked >= fewest
        problem += picked <= most
    for team in range(TEAMS):
        mates = [player for player in players if player[1] % TEAMS == team]
        problem += pulp.lpSum(pick[player] for player in mates) <= MOST_FROM_A_TEAM
    return problem


if __name__ == "__main__":
    problem = lineup_problem()
    # A new player changes two variables: one in, and one out.
    result = ps.solve(problem, solutions=LINEUPS, min_distance=2 * NEW_PLAYERS, time_limit=10)
    print(result, end="\n\n")
    for solution in result.solutions[:5]:
        print(f"  {solution.objective:7.2f}  {' '.join(solution.values)}")
    uses = Counter(player for solution in result.solutions for player in solution.values)
    print("\nMost picked:", ", ".join(f"{name} ({count})" for name, count in uses.most_common(5)))
