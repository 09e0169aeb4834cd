"""What a release stored still opens, whole. Each folder here was filled by `write.py` at the commit it is named for."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from released.write import generated_people

import fairclust

MODELS = sorted(Path(__file__).parent.glob("*/*.json"))
each_model = pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}-{path.stem}")
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
X, SIDE = generated_people()


def expected(path):
    return json.loads((path.parent / "expected.txt").read_text("utf-8"))[path.stem]


@each_model
def test_a_model_places_people_as_it_did(path):
    assert fairclust.load(path).predict(X, SIDE).tolist() == expected(path)["placed"]


@each_model
def test_a_pickle_prints_predicts_and_saves(path, tmp_path):
    stored = pickle.loads(path.with_suffix(".pickle").read_bytes())
    result = getattr(stored, "result_", stored)
    assert (result.labels.tolist(), result.cost) == (expected(path)["labels"], expected(path)["cost"])
    assert np.array_equal(result.allocation.sum(0), result.counts.sum(1))
    assert f"{result.counts.sum()} people" in str(result)
    fairclust.save(stored, tmp_path / "again.json")
    assert fairclust.load(tmp_path / "again.json").predict(X, SIDE).tolist() == expected(path)["placed"]
    if stored is not result:
        assert stored.predict(X, sensitive_features=SIDE).tolist() == expected(path)["placed"]
        assert type(stored).__name__ in repr(stored)
        assert stored.fit(X, sensitive_features=SIDE).result_.counts.sum() == len(X)


def test_a_pickled_audit_prints():
    stored = pickle.loads((Path(__file__).parent / "88ab827" / "audit.pickle").read_bytes())
    assert stored.counts.sum() == len(X) and "60 people in 3 clusters" in str(stored)
