"""Stores generated models and pickles as the fairclust on the path writes them: `python write.py FOLDER`.

Run it once with each release, into a folder named for its commit. `test_released.py` opens every such folder.
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np

import fairclust


def generated_people():
    rng = np.random.default_rng(5)
    places = rng.uniform(0, 10, (60, 2)).round(3)
    return places, np.where(places[:, 0] + rng.normal(0, 3, 60) > 5, "east", "west")


def write(folder):
    X, side = generated_people()
    estimators = {
        "kmeans": fairclust.FairKMeans(3, bounds=fairclust.Margin(0.1), random_state=0),
        "kmedian": fairclust.FairKMedian(3, metric="manhattan", capacity=25, random_state=0),
        "kcenter": fairclust.FairKCenter(3, strict=True, random_state=0),
    }
    results = {
        "heads": fairclust.assign(X, X[:3], side, weights=np.arange(60) % 4 + 1, site_bounds={0: {"east": (0.6, 1)}}),
        "globe": fairclust.assign(X, X[:3], side, metric="haversine", bounds="exact"),
    }
    expected = {}
    for name, fitted in (estimators | results).items():
        if name in estimators:
            fitted.fit(X, sensitive_features=side)
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(fitted))
        fairclust.save(fitted, folder / f"{name}.json")
        result = getattr(fitted, "result_", fitted)
        placed = fairclust.load(folder / f"{name}.json").predict(X, side)
        expected[name] = {"labels": result.labels.tolist(), "cost": result.cost, "placed": placed.tolist()}
    (folder / "audit.pickle").write_bytes(pickle.dumps(fairclust.audit(results["globe"].labels, side)))
    (folder / "expected.txt").write_text(json.dumps(expected) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
