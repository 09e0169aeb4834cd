"""How fair a clustering is, whoever made it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array, as_flag, as_weights, is_missing, whole_if_possible
from fairclust.problem.bounds import DEFAULT_TOLERANCE, Bounds, bounded_groups
from fairclust.problem.counts import Counts
from fairclust.problem.current import read_current
from fairclust.problem.groups import as_column, as_python, read_groups, sort_key
from fairclust.problem.limits import Limits, read_limits
from fairclust.problem.names import warn_of_row_order
from fairclust.problem.printing import people_text
from fairclust.rules import MaxDistance
from fairclust.rules.rule import Rule, read_rules
from fairclust.rules.setting import Plan, Setting
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument, Row
from fairclust.runtime.text import printable

_MOST_COUNTS = 10**7
_ROUNDING = 1e-12  # of everyone, in sums of fractional people
_SHOWN_BREACHES = 8


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """The make-up of each cluster, against the bounds.

    Attributes:
        cluster_names: the sorted labels.
        group_names: the sorted group values; with several columns, their combinations.
        counts: (clusters, groups) people.
        max_violation: the most people by which a bounded group lies outside its range in any cluster.
        balance: a cluster's smallest group divided by its largest, in the worst cluster (Chierichetti et al. 2017).
        sizes: (clusters,) people.
        breaches: each place where one of the `rules` is broken.
    """

    cluster_names: tuple[Any, ...]
    group_names: tuple[Any, ...]
    counts: Array
    max_violation: float
    balance: float
    _limits: Limits
    _sizes: Array | None = None  # where groups overlap
    breaches: tuple[str, ...] = ()

    @property
    def sizes(self) -> Array:
        return self.counts.sum(1) if self._sizes is None else self._sizes

    def __repr__(self) -> str:
        return (
            f"Audit of {people_text(self.sizes.sum())} people in {len(self.counts):,} clusters: "
            f"worst violation {self.max_violation:.3g} people, balance {self.balance:.3g}"
            + "".join(f"\n  broken: {printable(breach)}" for breach in self.breaches[:_SHOWN_BREACHES])
            + f"\n  and {len(self.breaches) - _SHOWN_BREACHES:,} more" * (len(self.breaches) > _SHOWN_BREACHES)
        )


def audit(
    labels: Any,
    groups: Any,
    bounds: Bounds = DEFAULT_TOLERANCE,
    *,
    weights: Any = None,
    intersect: bool = False,
    rules: Any = None,
    current: Any = None,
) -> Audit:
    """Count each group in each cluster. `labels` are numbers or text; the other arguments are those of `assign`.

    `current` is in the terms of `labels`. So are the sites of `rules` if the labels are positions, and otherwise they
    are positions among the sorted labels. A rule on distances cannot be checked, as there are none.
    """
    names, clusters = _read_labels(labels)
    if groups is None:
        raise InputError(Argument("groups") + " is None, so there is nothing to audit. Give each row's group.")
    people = None if weights is None else as_weights(weights, len(clusters), "weights")
    warn_of_row_order({"labels": labels, "groups": groups, "weights": weights})
    units = groups if isinstance(groups, Counts) else None
    found, colours = read_groups(groups, len(clusters)) if units is None else (units.groups, clusters)
    if len(names) * len(found.colours) > _MOST_COUNTS:
        raise InputError(
            Argument("labels") + f" has {len(names):,} different values. Does it hold ids in place of clusters?"
        )
    if units is None:
        counts, sizes = count(clusters, colours, people, (len(names), len(found.colours))), None
    else:
        units.check_rows(len(clusters))
        units = units if people is None else units.times(people)
        people, counts = units.total, whole_if_possible(units.sums(clusters, len(names)))
        sizes = whole_if_possible(np.bincount(clusters, people)) if units.overlap else None
    everyone = (counts if sizes is None else sizes).sum()
    if not everyone:
        raise InputError(Argument("weights") + " add up to 0 people, so there is nothing to audit.")
    limits = read_limits(
        bounded_groups(found, counts.sum(0), as_flag(intersect, "intersect"), everyone), len(names), bounds
    )
    if sizes is None and counts.dtype.kind == "i":
        violation = limits.violation(counts)
    else:
        violation = float(limits.excess(counts, sizes).max())
        violation *= violation > _ROUNDING * everyone
    counts.flags.writeable = False
    breaches = _breaches(
        read_rules(rules), names, clusters, np.ones(len(clusters)) if people is None else people, current
    )
    return Audit(tuple(names), found.names, counts, violation, balance(counts, limits), limits, sizes, breaches)


def _breaches(
    rules: tuple[Rule, ...], names: list[Any], clusters: Array, people: Array, current: Any
) -> tuple[str, ...]:
    if not rules:
        return ()
    if any(isinstance(rule, MaxDistance) for rule in rules):
        raise InputError("audit has no distances, so it cannot check MaxDistance. Leave that rule out.")
    by_position = all(isinstance(name, int) and 0 <= name < _MOST_COUNTS for name in names)
    labels, sites = (np.array(names)[clusters], max(names) + 1) if by_position else (clusters, len(names))
    site_names = None if by_position else names
    today = None if current is None else read_current(current, len(labels), sites, site_names)
    setting = Setting(people, sites, chosen=True, current=today, site_names=site_names)
    for rule in rules:
        rule.check(setting)
    plan = Plan(setting, labels, np.zeros(len(labels)))
    return tuple(rule.name + ": " + breach for rule in rules for breach in rule.breaches(plan))


def count(clusters: Array, colours: Array, people: Array | None, shape: tuple[int, int]) -> Array:
    """(clusters, colours) people."""
    cells = clusters.astype(np.int64) * shape[1] + colours
    return whole_if_possible(np.bincount(cells, people, shape[0] * shape[1]).reshape(shape))


def balance(counts: Array, limits: Limits) -> float:
    """With several group columns, each column's groups are compared among themselves."""
    bounded = limits.bounded
    held = counts[counts.any(1)] @ bounded.members.T
    columns = [
        held[:, [own == column and share > 0 for own, share in zip(bounded.columns, bounded.shares, strict=True)]]
        for column in set(bounded.columns)
    ]
    return min((float((own.min(1) / own.max(1)).min()) for own in columns if own.size), default=1.0)


def _read_labels(labels: Any) -> tuple[list[Any], Array]:
    array = np.array(labels, dtype=object) if isinstance(labels, list | tuple) else as_column(labels)
    if array.ndim != 1 or not len(array):
        raise InputError(Argument("labels") + " must hold each row's cluster. For a Clustering, pass its `labels`.")
    if array.dtype.kind == "O":
        seen: dict[Any, int] = {}
        try:
            codes = np.array([seen.setdefault(value, len(seen)) for value in array])
        except TypeError:
            raise InputError(Argument("labels") + " must hold one number or name for each row.") from None
        names = list(map(as_python, seen))
    else:
        found, codes = np.unique(array, return_inverse=True)
        names = list(map(as_python, found))
    if missing := [code for code, name in enumerate(names) if is_missing(name)]:
        raise InputError(
            Argument("labels")
            + " has a missing value in "
            + Row(int(np.isin(codes, missing).argmax()))
            + ". Drop such rows."
        )
    order = sorted(range(len(names)), key=lambda code: sort_key(names[code]))
    return [names[code] for code in order], np.argsort(order)[codes]
