"""Everything that `assign` or `cluster` was given, unchecked. A new argument gets its field here."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from fairclust.assignment.strict.counts import strict_deadline
from fairclust.problem.arrays import as_flag, as_seconds
from fairclust.problem.problem import RawLimits
from fairclust.problem.result import Clustering
from fairclust.runtime.budget import Budget
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument

_SEEDS = 1 << 31  # what NumPy's legacy generator can draw on every platform


@dataclass(frozen=True, eq=False, kw_only=True)
class Arguments:
    """The fields are documented, and have their defaults, in `api.py`."""

    chooses_centers: bool
    X: Any
    groups: Any
    objective: Any
    bounds: Any
    site_bounds: Any
    metric: Any
    weights: Any
    capacity: Any
    min_size: Any
    strict: Any
    intersect: Any
    split: Any
    rules: Any
    current: Any
    time_limit: Any
    random_state: Any
    verbose: Any

    # Each of these belongs to only one of the two functions.
    centers: Any = None
    n_clusters: Any = None
    init: Any = None
    n_init: Any = None
    max_iter: Any = None
    candidates: Any = None
    opening_cost: Any = None
    certify: Any = False

    # Private: a result for the same rows and sites. With whole rows, none worse is returned if it keeps these rules.
    start: Clustering | None = None

    @property
    def limits(self) -> RawLimits:
        return RawLimits(self.bounds, self.site_bounds, self.capacity, self.min_size, self.intersect)

    def deadline(self) -> Budget | None:
        """None unless strictness was asked for."""
        seconds = as_seconds(self.time_limit)
        return strict_deadline(seconds) if as_flag(self.strict, "strict") else None

    def generator(self) -> np.random.Generator:
        seed = self.random_state
        if isinstance(seed, np.random.RandomState):
            return np.random.default_rng(seed.randint(_SEEDS))
        if seed is None:  # as in scikit-learn, numpy.random.seed then decides
            return np.random.default_rng(np.random.randint(_SEEDS))  # noqa: NPY002
        if isinstance(seed, np.random.Generator):
            return seed
        if isinstance(seed, Integral) and int(seed) >= 0:
            return np.random.default_rng(int(seed))
        raise InputError(
            Argument("random_state") + f" must be a whole number from 0 up, a NumPy generator or None, not {seed!r}."
        )
