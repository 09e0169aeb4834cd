"""What charts and reports call each cluster."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fairclust.analysis.audit import Audit
from fairclust.analysis.results import setting_of, site_positions
from fairclust.problem.names import by_position, order_by_name, row_labels
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InputError

ClusterNames = Sequence[Any] | Mapping[Any, Any] | None


def names_of_clusters(result: Clustering | Audit, names: Any) -> list[Any]:
    """What to call each cluster. A mapping or a pandas series goes by the clusters' own names."""
    own = result.cluster_names if isinstance(result, Audit) else result._terms.site_names
    labels = list(own or range(len(result.counts)))
    if isinstance(names, Mapping):
        offered = None if isinstance(result, Audit) else result._terms.limits.names
        if offered is not None and set(names) <= set(offered):  # it may name candidates that stayed shut
            return [names.get(label, label) for label in labels]
        given = by_position(names, own, len(labels), "names")
        return [given.get(at, label) for at, label in enumerate(labels)]
    if names is not None:
        order = order_by_name(row_labels(names), own, "the labels of names", "the clusters", spare=True)
        given_in_order = list(names)
        labels = given_in_order if order is None else [given_in_order[at] for at in order]
    if len(labels) != len(result.counts):
        raise InputError(f"names has {len(labels):,} entries, but there are {len(result.counts):,} clusters.")
    return labels


def all_site_names(result: Clustering, names: Any) -> list[str]:
    """A name for each site or candidate that the result's rules and `current` know. `names` may go by those too."""
    if (setting := setting_of(result)) is None:
        return list(map(str, names_of_clusters(result, names)))
    for_all = isinstance(names, Sequence | np.ndarray) and len(names) == setting.sites
    offered = names if for_all else setting.site_names or [f"candidate {site}" for site in range(setting.sites)]
    every = [str(names.get(name, name) if isinstance(names, Mapping) else name) for name in offered]
    if not for_all:
        for site, name in zip(site_positions(result), names_of_clusters(result, names), strict=True):
            every[site] = str(name)
    return every
