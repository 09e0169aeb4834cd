"""CP-SAT on the problem that zones_peer.py pickles to standard input. Prints each unit's school, or nothing."""

import math
import pickle
import sys
from collections import defaultdict

from ortools.sat.python import cp_model

PARTS = 100_000  # CP-SAT takes whole numbers, so shares are rounded inwards to so many parts


def main():
    problem, model = pickle.load(sys.stdin.buffer), cp_model.CpModel()
    goes = {pair: model.new_bool_var("") for pair in problem["costs"]}
    counts, choices, members = problem["counts"], defaultdict(list), defaultdict(list)
    for unit, school in goes:
        choices[unit].append(goes[unit, school])
        members[school].append(unit)
        if problem["today"]:
            model.add_hint(goes[unit, school], problem["today"][unit] == school)
    for choice in choices.values():
        model.add_exactly_one(choice)
    for (unit, school), nearer in problem["supports"].items():
        model.add_bool_or([~goes[unit, school], *(goes[other, school] for other in nearer)])

    def total(school, amount):
        units = members[school]
        return cp_model.LinearExpr.weighted_sum(
            [goes[unit, school] for unit in units], [amount[unit] for unit in units]
        )

    people = [sum(row) for row in counts]
    for school, seats in enumerate(problem["seats"]):
        model.add(total(school, people) <= int(seats))
    for group, (low, high) in problem["ranges"].items():
        over_low = [PARTS * row[group] - math.ceil(PARTS * low) * sum(row) for row in counts]
        under_high = [math.floor(PARTS * high) * sum(row) - PARTS * row[group] for row in counts]
        for school in members:
            model.add(total(school, over_low) >= 0)
            model.add(total(school, under_high) >= 0)
    model.minimize(cp_model.LinearExpr.weighted_sum(list(goes.values()), list(problem["costs"].values())))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = problem["seconds"], problem["threads"]
    solver.parameters.random_seed = problem["seed"]
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        print(*(school for (_, school), chosen in goes.items() if solver.value(chosen)))


if __name__ == "__main__":
    main()
