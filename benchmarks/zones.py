"""Contiguous zones on real maps: cost, proven gap, time and memory. Each figure is the worst over the seeds.

With --states, centers are chosen on the instances of Validi, Buchanan and Lykhovyd (2022), against their optima.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from common import arguments, show
from zones_cases import chapel_hill, fairfax_blocks, great_circle_km, measured
from zones_peer import peer_cells

import fairclust
from fairclust.rules import Contiguous


def resources(runs):
    return [f"{max(getattr(run, name) for run in runs):,.0f}" for name in ("seconds", "cpu_seconds", "megabytes")]


def district_row(name, case, seeds, peer_python):
    runs = [measured(case.solve, seed) for seed in range(seeds)]
    labels, bound = max((run.answer for run in runs), key=lambda answer: case.cost(answer[0]))
    cost = case.cost(labels)
    border = f"{case.border(labels):,}" + ("" if case.today is None else f" ({case.border(case.today):,})")
    peer = peer_cells(case, peer_python, max(run.seconds for run in runs), seeds) if peer_python else ()
    return name, f"{cost:,.1f}", f"{bound:,.1f}", f"{max(1 - bound / cost, 0):.2%}", border, *resources(runs), *peer


def solve_state(folder, known, seed):
    units, borders = (pd.read_csv(Path(folder, f"{known.name}{part}.csv")) for part in ("", "_borders"))
    row = pd.Index(units["unit"]).get_indexer
    plan = fairclust.cluster(
        great_circle_km(units, units) ** 2 / 1e6, fairclust.Counts(units[["people"]]), metric="precomputed",
        objective="kmedian", n_clusters=int(known["districts"]), min_size=int(known["least"]),
        capacity=int(known["most"]), random_state=seed,
        rules=[Contiguous(np.c_[row(borders["a"]), row(borders["b"])], np.arange(len(units)))],
    )  # fmt: skip
    return plan.cost, plan.lower_bound, len(units)


def state_row(folder, known, seeds):
    runs = [measured(solve_state, folder, known, seed) for seed in range(seeds)]
    cost, bound, units = max(run.answer for run in runs)
    return known.name, units, f"{cost / known['cost']:.4f}", f"{max(1 - bound / cost, 0):.2%}", *resources(runs)


def main():
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--only", default="", help="a part of the names of the cases to run")
    parser.add_argument("--states", action="store_true")
    parser.add_argument("--peer-python", help="a Python that has OR-Tools, to run CP-SAT for as long as ours took")
    options = parser.parse_args()
    spent = ["seconds", "CPU seconds", "peak MB"]
    if options.states:
        folder = options.data / "census"
        optima = pd.read_csv(folder / "optima.csv", index_col="name")
        rows = (state_row(folder, known, options.seeds) for name, known in optima.iterrows() if options.only in name)
        show(["map", "units", "cost over the published plan's", "proven gap", *spent], rows)
    else:
        cases = chapel_hill(options.data) | fairfax_blocks(options.data)
        chosen = {name: case for name, case in cases.items() if options.only in name}
        rows = (district_row(name, case, options.seeds, options.peer_python) for name, case in chosen.items())
        peer = ["CP-SAT", "its runs with a plan", "its units newly detached"] * bool(options.peer_python)
        show(["case", "cost", "lower bound", "proven gap", "border (today's)", *spent, *peer], rows)


if __name__ == "__main__":
    main()
