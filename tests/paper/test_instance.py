from functools import partial

import numpy as np
import pytest
from pytest import approx

from fairclust import InputError, paper
from fairclust.problem.metrics import read_metric

PROCEDURES = {
    "relaxation": partial(paper.relaxation, n_clusters=2),
    "optimum": partial(paper.optimum, n_clusters=2),
    "black_box": partial(paper.black_box, center_indices=[0, 1]),
    "approximate": partial(paper.approximate, n_clusters=2),
    "exact": partial(paper.exact, n_clusters=2),
    "fairlets": paper.fairlets,
    "fairlet_clustering": partial(paper.fairlet_clustering, n_clusters=2),
}
every_procedure = pytest.mark.parametrize("procedure", PROCEDURES.values(), ids=PROCEDURES)


def test_the_public_names_are_the_functions_and_no_module_hides_one():
    assert sorted(paper.__all__) == sorted(PROCEDURES) and all(callable(getattr(paper, name)) for name in PROCEDURES)


@every_procedure
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "haversine"])
def test_coordinates_cost_the_same_as_their_table_of_distances(procedure, metric):
    X, groups = np.random.default_rng(0).uniform(0, 60, (8, 2)), list("ab") * 4
    table = read_metric(metric).distances(X, X)
    direct = procedure(X, groups, objective="kcenter", metric=metric)
    assert direct.cost == approx(procedure(table, groups, objective="kcenter", metric="precomputed").cost)


@every_procedure
def test_coinciding_points_cost_nothing(procedure):
    assert procedure(np.ones((4, 2)), list("abab")).cost == 0


@every_procedure
@pytest.mark.parametrize(
    ("X", "groups", "options", "message"),
    [
        (np.zeros(10**5), np.zeros(10**5), {}, r"there are 100,000\. Use fairclust\.cluster"),
        (range(4), list("abab"), {"objective": "ksupplier", "candidates": range(7000)}, "candidates, but there are"),
        (range(4), {"sex": list("abab"), "age": list("xxyy")}, {}, "one group, but groups has 2 columns"),
        (range(4), list("abab"), {"objective": "kcenter", "candidates": [1, 2]}, "ksupplier"),
        ([[0, 1], [2, 0]], list("ab"), {"objective": "kcenter", "metric": "precomputed"}, "symmetric"),
        ([0, np.nan], list("ab"), {}, "row 1"),
    ],
)
def test_what_is_not_the_papers_instance_is_refused(procedure, X, groups, options, message):
    with pytest.raises(InputError, match=message):
        procedure(X, groups, **options)
