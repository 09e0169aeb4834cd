"""Models: what it takes to place newcomers, as versioned JSON."""

import json
import os
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any, cast

import numpy as np

from fairclust.files.source import Source
from fairclust.files.writing import write_together
from fairclust.problem.arrays import Array, whole_if_possible
from fairclust.problem.bounds import bounded_groups
from fairclust.problem.groups import Groups
from fairclust.problem.limits import Limits
from fairclust.problem.metrics import read_metric
from fairclust.problem.names import savable, warn_of_row_order
from fairclust.problem.objectives import BESIDE_TRAVEL, OBJECTIVES, read_objective
from fairclust.problem.result import Clustering, Terms, WholeRows
from fairclust.problem.scaling import UNSCALED, Scaling
from fairclust.runtime.errors import InputError, warn
from fairclust.runtime.text import listing

FORMAT, VERSION = "fairclust-model", 1
_WITH_RULES = 2  # the version of a plan with whole rows or rules: a reader of version 1 would trust its prices
_WHOLE_FIELDS = ("sizes", "people_prices", "by_counts", "placeless")


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The part of a `Clustering` that places newcomers. It holds no rows, though centers may be among them.

    Attributes:
        centers: (centers, features) in the units of the input, or None if distances were precomputed.
        center_indices, group_names, counts, prices: as in `Clustering`.
        names: the name of each center.
    """

    centers: Array | None
    center_indices: Array | None
    names: tuple[Any, ...]
    group_names: tuple[Any, ...]
    counts: Array
    prices: Array
    _terms: Terms
    _scaling: Scaling = UNSCALED

    def predict(self, X: Any, groups: Any = None) -> Array:
        """The center of each newcomer, where distance plus price is least. This guarantees no share and no size."""
        if groups is None and len(self.group_names) > 1:
            warn("predict got no groups, so each row goes to its nearest center and nothing is balanced.")
        return self._place(X, groups)[0]

    def _place(self, X: Any, groups: Any) -> tuple[Array, Array]:
        from fairclust.assignment.newcomers import place, read_newcomers

        if self.centers is None or self._scaling.method == "none" or self._terms.refuses_newcomers:
            return place(cast(Clustering, self), X, groups)
        points = read_newcomers(cast(Clustering, self), X)[0]
        warn_of_row_order({"X": X, "groups": groups})
        scaled = replace(self, centers=self._scaling.apply(self.centers))
        return place(cast(Clustering, scaled), self._scaling.apply(points), groups)

    def __repr__(self) -> str:
        return f"Model of {len(self.names):,} centers and {len(self.group_names):,} groups"


def model_of(result: Clustering) -> Model:
    names = result._terms.site_names
    # Numbers in the index of coordinates are mostly left over from picking rows, and would pass for labels.
    if names is None or (result.centers is not None and all(isinstance(name, Integral) for name in names)):
        names = tuple(range(len(result.counts)))
    return Model(
        result.centers, result.center_indices, names, result.group_names, result.counts, result.prices, result._terms
    )


def save(result: Any, path: str | os.PathLike[str]) -> None:
    """Write a `Clustering`, a fitted estimator or a loaded model to a JSON file, whole or not at all."""
    result = getattr(result, "result_", result)
    if not isinstance(result, Clustering | Model):
        raise InputError(f"save takes a Clustering, a fitted estimator or a model, not {type(result).__name__}.")
    text = model_text(result if isinstance(result, Model) else model_of(result))
    write_together({Path(path): lambda draft: draft.write_text(text, "utf-8")})


def model_text(model: Model) -> str:
    terms, scaling = model._terms, model._scaling
    groups, ranges = _as_saved(terms)
    fields = {
        "format": FORMAT,
        "version": VERSION if terms.whole is None and terms.unpriced is None else _WITH_RULES,
        "objective": terms.objective.name,
        "metric": terms.metric.name,
        "features": None if terms.features is None else savable(tuple(terms.features)),
        "scaling": {"method": scaling.method, "offset": scaling.offset, "scale": scaling.scale},
        "names": savable(model.names),
        "centers": model.centers,
        "center_indices": model.center_indices,
        "group_columns": groups.columns,
        "groups": groups.colours,
        "intersect": None in terms.limits.bounded.columns,
        "strict": terms.strict,
        "ranges": ranges.astype(str),
        "range_of_center": terms.limits.rule,
        "counts": model.counts,
        "prices": np.where(np.isposinf(model.prices), np.array(None), model.prices),
        "reach": None if np.isinf(terms.reach) else terms.reach,
    }
    if terms.unpriced is not None:
        fields |= {"unpriced": terms.unpriced, "refuses_newcomers": terms.refuses_newcomers}
    if terms.whole is not None:
        fields["whole_rows"] = {name: getattr(terms.whole, name) for name in _WHOLE_FIELDS}
    texts = {name: json.dumps(value, default=_as_list, ensure_ascii=False) for name, value in fields.items()}
    lines = (f' "{name}": {text}' for name, text in texts.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _as_list(array: Array) -> Any:
    return array.tolist()


def _as_saved(terms: Terms) -> tuple[Groups, Array]:
    """The groups in a form that JSON holds, and their ranges in the order in which that form sorts."""
    groups, bounded = Groups(savable(terms.groups.columns), savable(terms.groups.colours)), terms.limits.bounded
    for column in range(len(groups.columns)):
        if len(groups.values_of(column)) < len(values := terms.groups.values_of(column)):
            raise InputError(f"Two of the groups {listing(map(repr, values))} read the same as text. Rename one.")
    saved = bounded_groups(groups, np.ones(len(groups.colours)), None in bounded.columns)
    place = {group: at for at, group in enumerate(zip(savable(bounded.columns), savable(bounded.names), strict=True))}
    return groups, terms.limits.ranges[:, [place[group] for group in zip(saved.columns, saved.names, strict=True)]]


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def load(path: str | os.PathLike[str]) -> Model:
    """Read a model that `save` or `fairclust ... --save` wrote. Nothing in the file is ever run."""
    source = Source(os.fspath(path))
    text = source.decode(source.read())[0]
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise source.error(f"this is not a fairclust model, as it is not JSON ({error}).") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise source.error("this is not a fairclust model. Make one with `save` or --save.")
    if fields.get("version") not in (VERSION, _WITH_RULES):
        known = f"{VERSION} and {_WITH_RULES}"
        raise source.error(f"this model has version {fields.get('version')!r}, and this fairclust reads {known}.")
    try:
        return _model(fields)
    except KeyError as error:
        raise source.error(f"this model is damaged: it lacks {error}.") from None
    except (ValueError, TypeError, IndexError, ArithmeticError) as error:
        raise source.error(f"this model is damaged: {error}") from None


def _model(fields: dict[str, Any]) -> Model:
    def table(name: str, *shape: int, least: float = -np.inf, within: dict[str, Any] = fields) -> Array:
        values = np.array(within[name], dtype=float)
        if values.shape != shape or not values.size or not (np.isfinite(values) & (values >= least)).all():
            raise ValueError(f"{name!r} must hold {' x '.join(map(str, shape))} valid numbers.")
        return values

    def whole(name: str, *shape: int) -> Array:
        return table(name, *shape, least=0).astype(np.int64)

    metric, names = read_metric(fields["metric"]), tuple(_as_tuples(fields["names"]))
    groups = Groups(tuple(_as_tuples(fields["group_columns"])), tuple(map(tuple, _as_tuples(fields["groups"]))))
    if len(set(groups.colours)) < len(groups.colours) or {len(own) for own in groups.colours} != {len(groups.columns)}:
        raise ValueError("'groups' must list each combination of the group columns' values once.")
    count, counts = len(names), whole("counts", len(names), len(groups.colours))
    rows, sizes = fields.get("whole_rows"), None
    if rows is not None:
        amounts, sizes = table("counts", *counts.shape, least=0), table("sizes", count, least=0, within=rows)
        counts = counts if np.array_equal(counts, amounts) else amounts
        besides = None if rows["people_prices"] is None else table("people_prices", count, within=rows)
        rows = WholeRows(whole_if_possible(sizes), besides, bool(rows["by_counts"]), bool(rows["placeless"]))
    closed = np.equal(np.array(fields["prices"], dtype=object), np.array(None))
    prices = table("prices", *counts.shape, within={"prices": np.where(closed, 0, fields["prices"])})
    width = len(fields["features"] or fields["centers"][0]) if metric.has_coordinates else 0
    centers = metric.read(table("centers", count, width), "centers") if metric.has_coordinates else None
    indices = None if fields["center_indices"] is None and centers is not None else whole("center_indices", count)
    scaling, given = UNSCALED, fields["scaling"]
    if given["method"] != "none":
        offset, scale = table("offset", width, within=given), table("scale", width, least=1e-300, within=given)
        scaling = Scaling(str(given["method"]), offset, scale)
    bounded = bounded_groups(groups, counts.sum(0), bool(fields["intersect"]), None if sizes is None else sizes.sum())
    ranges, rule = np.vectorize(_share, otypes=[object])(fields["ranges"]), whole("range_of_center", count)
    if ranges.shape[1:] != (len(bounded.names), 2) or rule.max() >= len(ranges):
        raise ValueError("'ranges' must hold two shares for each group.")
    limits = Limits(bounded, ranges, rule, np.full(count, np.inf), np.zeros(count))
    reach = np.inf if fields["reach"] is None else float(table("reach", least=0))
    objective = read_objective(fields["objective"], (*OBJECTIVES, *BESIDE_TRAVEL))
    features = None if fields["features"] is None else list(_as_tuples(fields["features"]))
    if features is not None and centers is None and indices is not None and indices.max() >= len(features):
        features = None  # they are not the columns of distances
    terms = Terms(objective, metric, groups, limits, bool(fields["strict"]), features, reach, whole=rows)
    if fields.get("unpriced") is not None:
        terms = replace(terms, unpriced=str(fields["unpriced"]), refuses_newcomers=bool(fields["refuses_newcomers"]))
    return Model(centers, indices, names, groups.names, counts, np.where(closed, np.inf, prices), terms, scaling)


def _share(text: str) -> Fraction:
    return Fraction(*map(int, str(text).split("/")))
