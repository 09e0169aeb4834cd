"""What whole people make of the limits: a cluster of five can hold a share of 40% or 60%, and nothing between."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits

_LISTED_SIZES = 5000  # in larger clusters one person is too small a share to tighten anything
_SEARCHED_SIZES = 200_000  # for the smallest fair cluster; times a numerator, this still fits 64 bits
_LARGE_CLUSTER = 30  # people; a smaller least size seldom moves a center


def fraction_at_most(value: Fraction, denominator: int) -> Fraction:
    """The greatest share up to `value` that a cluster of at most `denominator` people can have."""
    near = value.limit_denominator(denominator)
    if near <= value:
        return near
    # Its left neighbour a/b in the Farey sequence has near.numerator * b - near.denominator * a = 1.
    b = pow(near.numerator, -1, near.denominator)
    b += (denominator - b) // near.denominator * near.denominator
    return Fraction((near.numerator * b - 1) // near.denominator, b)


def attainable(ranges: Array, most: int) -> Array:
    """(groups, 2) ranges, narrowed to end on shares that a cluster of at most `most` people can have."""
    ends = [(1 - fraction_at_most(1 - low, most), fraction_at_most(high, most)) for low, high in ranges]
    return np.array(ends, dtype=object).reshape(ranges.shape)


def for_whole_people(limits: Limits, everyone: int) -> Limits:
    """Limits that the same whole counts meet, but fewer fractional ones. With small clusters, far fewer."""
    most = np.minimum(limits.capacity, everyone - (limits.min_size.sum() - limits.min_size))
    least = np.maximum(limits.min_size, everyone - (most.sum() - most))
    alike, rule = np.unique(np.column_stack([limits.rule, least, most]).astype(np.int64), axis=0, return_inverse=True)
    parts = [_tightened_rule(limits.ranges[own], low, high) for own, low, high in alike.tolist()]
    ranges, smallest, largest = (np.array(part) for part in zip(*parts, strict=True))
    rule = rule.ravel()
    # A size limit that the other sites imply would only add a row.
    return replace(
        limits,
        ranges=ranges,
        rule=rule,
        min_size=np.where(smallest[rule] > least, smallest[rule], limits.min_size),
        capacity=np.where(largest[rule] < most, largest[rule], limits.capacity),
    )


def with_fair_sizes(limits: Limits, everyone: int) -> Limits:
    """With the least sizes at which clusters can be strictly fair, if those are large and all clusters can have them.

    Centers that are chosen without them go to small clusters, which must then take in distant people.
    """
    by_rule, most = [], min(everyone, _SEARCHED_SIZES)
    for ranges in limits.ranges:
        sizes = _fair_among(attainable(ranges, most), np.arange(1, most + 1))
        by_rule.append(sizes[0] if len(sizes) else np.inf)
    least = np.maximum(limits.min_size, np.array(by_rule)[limits.rule])
    fits = least.sum() <= everyone and (least <= limits.capacity).all()
    return replace(limits, min_size=least) if fits and max(by_rule) >= _LARGE_CLUSTER else limits


def _tightened_rule(ranges: Array, least: int, most: int) -> tuple[Array, int, int]:
    """The ranges, least size and greatest size of a cluster that is known to hold `least` to `most` people."""
    ranges = attainable(ranges, max(most, 1))
    if most > _LISTED_SIZES:
        return ranges, least, most
    sizes = _fair_among(ranges, np.arange(max(least, 1), most + 1))
    if not len(sizes):
        return ranges, least, 0
    for group, (low, high) in enumerate(ranges):
        fewest, greatest = _whole_counts(low, high, sizes)
        lowest, highest = (fewest / sizes).argmin(), (greatest / sizes).argmax()
        ranges[group, 0] = Fraction(int(fewest[lowest]), int(sizes[lowest]))
        ranges[group, 1] = Fraction(int(greatest[highest]), int(sizes[highest]))
    return ranges, int(sizes[0]) if least > 0 else 0, int(sizes[-1])


def _fair_among(ranges: Array, sizes: Array) -> Array:
    """The sizes at which every group has some whole count in its range."""
    for low, high in ranges:
        fewest, greatest = _whole_counts(low, high, sizes)
        sizes = sizes[fewest <= greatest]
    return sizes


def _whole_counts(low: Fraction, high: Fraction, sizes: Array) -> tuple[Array, Array]:
    return -(-low.numerator * sizes // low.denominator), high.numerator * sizes // high.denominator
