"""A plan that is known before the search, such as the result under tighter rules."""

from dataclasses import replace

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering
from fairclust.rules.setting import Plan
from fairclust.units.centroids import Centered
from fairclust.units.evaluation import evaluate
from fairclust.units.formulation import Formulation
from fairclust.units.job import RowJob
from fairclust.units.outcome import Outcome
from fairclust.whole.reading import measure_to
from fairclust.whole.result import faults_of, row_trips


def known_plan(problem: Problem, job: RowJob, form: Formulation, result: Clustering | None) -> Centered | None:
    """`result` in the solver's terms, if it keeps every rule of this job."""
    if result is None:
        return None
    centers, labels = problem.sites, result.labels.astype(np.int64)
    used: Array = np.arange(len(result.counts)) if result.center_indices is None else result.center_indices
    if job.setting.movable:
        assert result.centers is not None
        centers = np.resize(result.centers, (form.sites, result.centers.shape[1]))  # spare centers repeat the others
        measure = measure_to(problem.data, centers)
        job, form = replace(job, measure=measure), replace(form, measure=measure)
    if faults_of(job, Plan(job.setting, used[labels], row_trips(job, used, labels)[0])):
        return None
    unit_labels = np.empty(form.units, dtype=np.int64)
    unit_labels[form.unit_of_row] = used[labels]
    return Centered(centers, Outcome(unit_labels, evaluate(form, unit_labels).cost))


def no_worse_than(known: Centered | None, found: Centered) -> Centered:
    if known is None or found.outcome.cost <= known.outcome.cost:
        return found
    bound = found.outcome.lower_bound if np.isfinite(found.outcome.lower_bound) else 0.0
    return replace(known, outcome=replace(known.outcome, lower_bound=bound))
