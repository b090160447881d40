"""A school timetable in PuLP: no clashes, and each subject spread out. Saves timetable.png."""

import random

import matplotlib.pyplot as plt
import pulp

import pyomo_submod as ps

CLASSES, DAYS, HOURS = range(12), range(5), range(6)
LESSONS = {"maths": 5, "English": 5, "science": 4, "French": 4, "history": 3, "art": 3, "sport": 3}
TEACHERS_PER_SUBJECT = 3
SLOTS = [(day, hour) for day in DAYS for hour in HOURS]


def build():
    rng = random.Random(0)
    problem = pulp.LpProblem("timetable", pulp.LpMinimize)
    held = {
        (c, s, d, h): problem.add_variable(f"held_{c}_{s}_{d}_{h}", cat="Binary")
        for c in CLASSES
        for s in LESSONS
        for d, h in SLOTS
    }
    penalties = []
    for c in CLASSES:
        for s, count in LESSONS.items():
            problem += pulp.lpSum(held[c, s, d, h] for d, h in SLOTS) == count
            for d in DAYS:
                repeated = problem.add_variable(f"repeated_{c}_{s}_{d}", 0)
                problem += pulp.lpSum(held[c, s, d, h] for h in HOURS) <= 1 + repeated
                penalties.append(3 * repeated)
        for d in DAYS:
            busy = [pulp.lpSum(held[c, s, d, h] for s in LESSONS) for h in HOURS]
            for h in HOURS:
                problem += busy[h] <= 1
                # Only the last hour of a day may be free.
                if h < HOURS[-1]:
                    problem += busy[h] >= 1
    for s in LESSONS:
        order = rng.sample(CLASSES, len(CLASSES))
        for teacher in range(TEACHERS_PER_SUBJECT):
            taught = order[teacher::TEACHERS_PER_SUBJECT]
            for d in DAYS:
                present = problem.add_variable(f"present_{s}_{teacher}_{d}", cat="Binary")
                penalties.append(rng.randint(2, 6) * present)
                for h in HOURS:
                    teaches = pulp.lpSum(held[c, s, d, h] for c in taught)
                    problem += teaches <= present
                    penalties.append(rng.choice([0, 0, 1, 2]) * teaches)
    problem += pulp.lpSum(penalties)
    return problem


def draw(problem, path):
    figure, panels = plt.subplots(2, 2, figsize=(8, 5), layout="constrained")
    for c, axes in enumerate(panels.flat):
        axes.set(title=f"class {c + 1}", xlim=(0, 5), ylim=(6, 0), yticks=[])
        axes.set_xticks([d + 0.5 for d in DAYS], ["Mon", "Tue", "Wed", "Thu", "Fri"])
    for variable in problem.variables():
        if variable.name.startswith("held") and variable.varValue:
            _, c, subject, d, h = variable.name.split("_")
            if int(c) < panels.size:
                colour = plt.cm.Pastel1(list(LESSONS).index(subject))
                axes = panels.flat[int(c)]
                axes.add_patch(plt.Rectangle((int(d), int(h)), 1, 1, fc=colour, ec="white"))
                axes.text(int(d) + 0.5, int(h) + 0.5, subject, ha="center", va="center", size=8)
    figure.savefig(path)


if __name__ == "__main__":
    problem = build()
    problem.solve(solver := ps.SUBMOD(timeLimit=3, msg=False))
    print(solver.result)
    draw(problem, "timetable.png")
