"""A generated town of square units, with a plan under every kind of rule."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

import fairclust
from fairclust import rules

SIDE = 6
SCHOOLS = ["=North, High", "</script><b>West", 'Écoles "East"']


@dataclass(frozen=True)
class Town:
    shapes: list
    km: pd.DataFrame
    counts: pd.DataFrame
    today: np.ndarray
    bounds: dict
    seats: int
    rules: list

    @property
    def groups(self):
        return fairclust.Counts(self.counts)


@cache
def town():
    rng = np.random.default_rng(0)
    corners = np.array([(x, y) for y in range(SIDE) for x in range(SIDE)])
    shapes, places = [shapely.box(x, y, x + 1, y + 1) for x, y in corners], [(2.5, 4.5), (0.5, 0.5), (4.5, 1.5)]
    ids = [f"@{row}" if row == 14 else f"u{row}" for row in range(len(corners))]
    km = pd.DataFrame(cdist(corners + 0.5, places), ids, SCHOOLS)
    poor = rng.binomial(10, 0.15 + 0.1 * corners[:, 0])
    counts = pd.DataFrame({"poor": poor, "others": 10 - poor + rng.integers(0, 3, len(poor))}, ids)
    counts.iloc[21] = 0
    today = km.to_numpy().argmin(1)
    today[35] = 1  # a piece that is detached today
    every_rule = [
        rules.Contiguous.from_shapes(shapes, shapely.points(places), max_border=22),
        rules.Together([row // 2 if row in (4, 5) else None for row in range(len(ids))]),
        rules.Apart([[6, 32]]),
        rules.WithOneOf({31: [30, 25]}),
        rules.Fixed({1: 1}),
        rules.Mean(rng.normal(60, 8, len(ids)), within=2, name="mark"),
        rules.MaxDistance(4.5),
        rules.MaxMoved(0.3),
    ]
    return Town(shapes, km, counts, today, {"poor": (0.3, 0.44)}, 140, every_rule)


@cache
def town_plan():
    own = town()
    limits = {"bounds": own.bounds, "capacity": own.seats, "min_size": 100, "rules": own.rules}
    return fairclust.assign(own.km, None, own.groups, metric="precomputed", current=own.today, **limits)


def write_town(path, **options):
    fairclust.report(town_plan(), town().km, town().groups, path, shapes=town().shapes, **options)
    return path
