from dataclasses import fields
from inspect import signature

import pytest

import fairclust
from fairclust.pipeline.arguments import Arguments

ESTIMATORS = [getattr(fairclust, name) for name in fairclust.__all__ if name.startswith("Fair")]


def defaults(function):
    return {name: parameter.default for name, parameter in signature(function).parameters.items()}


def test_the_functions_take_exactly_the_arguments_that_the_pipeline_reads():
    taken = defaults(fairclust.assign) | defaults(fairclust.cluster)
    assert {item.name for item in fields(Arguments)} == {"chooses_centers", "start", *taken}


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_an_estimator_offers_every_option_of_cluster_that_applies_to_it(estimator):
    about_rows = {"X", "groups", "weights", "split", "current"}  # these go to `fit`
    left_out = about_rows | {"objective"}
    if estimator is not fairclust.FairFacilityLocation:
        left_out |= {"opening_cost"}
    if estimator is fairclust.FairKMeans:
        left_out |= {"candidates", "metric", "site_bounds"}
    offered, options = defaults(estimator), defaults(fairclust.cluster)
    assert set(options) - left_out <= set(offered) <= set(options)
    assert {name for name in offered if offered[name] != options[name]} <= {"n_clusters", "opening_cost"}
