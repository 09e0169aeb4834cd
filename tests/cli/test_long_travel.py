"""A long travel table that stays sparse gives what the dense one does, in each command."""

from pathlib import Path

import numpy as np
import pytest

from fairclust.problem import sparse_distances

PLACES = "--distances trips.csv --id pupil -g group"
LINES = [
    f"assign folk.csv {PLACES} --capacity 45 --margin 0.2 -o plan.csv --save plan.json --report plan.html --json",
    f"predict plan.json folk.csv {PLACES} -o new.csv",
    f"audit plan.csv {PLACES} --label cluster --margin 0.2 --json",
    f"assign plan.csv {PLACES} --margin 0.3 --current cluster --max-detour 50% --json",
    f"cluster folk.csv {PLACES} -k 4 --margin 0.3 --json",
    f"tradeoff folk.csv {PLACES} --json",
]


def test_each_command_gives_the_same_on_a_sparse_table(run, write, monkeypatch):
    rng = np.random.default_rng(0)
    homes = rng.uniform(0, 10, 200)
    minutes = abs(homes[:, None] - np.linspace(1, 9, 5)) + rng.random((200, 5))
    write(
        "folk.csv",
        "pupil,group / " + " / ".join(f"p{at},{'ab'[int(rng.random() * 10 < home)]}" for at, home in enumerate(homes)),
    )
    pairs = (f"p{at},S{site},{minutes[at, site]:.4f}" for at in range(200) for site in minutes[at].argsort()[:4])
    write("trips.csv", "pupil,school,minutes / " + " / ".join(pairs))

    def outcomes():
        costs = [(run(line).json or {}).get("cost") for line in LINES]
        return costs, Path("plan.csv").read_text(), Path("new.csv").read_text()

    dense = outcomes()
    monkeypatch.setattr(sparse_distances, "SMALL_TABLE", 0)
    sparse = outcomes()
    assert dense[0][0] > 0 and sparse[0] == pytest.approx(dense[0]) and sparse[1:] == dense[1:]
