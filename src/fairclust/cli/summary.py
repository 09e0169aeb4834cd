"""Results on the terminal: tables for people, JSON for programs."""

import json
import shutil
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fairclust.analysis.comparison import Comparison, group_shares
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.people import EVERYONE
from fairclust.files.models import Model
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import FREE, Bounds
from fairclust.problem.limits import Limits
from fairclust.problem.printing import people_text
from fairclust.problem.result import Clustering
from fairclust.reporting import text as story
from fairclust.reporting.numbers import counted
from fairclust.reporting.text import DisplayNames
from fairclust.runtime.columns import aligned
from fairclust.runtime.text import format_number, listing, printable

_MOST_ROWS, _MOST_COLUMNS = 40, 10
_ROUNDING = 1e-9
UNSPLIT = ", as people cannot be split (see --strict)"


def terminal_summary(
    job: Job, result: Clustering, seated: Clustering | None, bounds: Bounds, details: list[str], paths: list[Path]
) -> str:
    words, rules = job.vocabulary(result), [rule.name for rule in job.policy.rules]
    kept = [f"The plan keeps to {listing(rules)}, and its costs include that."] * bool(rules)
    return join_sections(
        paragraph(" ".join([story.headline(result, seated, bounds, words), *details, *kept])),
        make_up(result.counts, result._terms.limits, words, UNSPLIT, seats=job.seats_of(result)),
        aligned(center_rows(job.model(result))) if job.site_names is None else None,
        bill(result, seated, words),
        paragraph(f"Distance: {job.measured}."),
        written(paths),
    )


def paragraph(text: str, lead: str = "") -> str:
    width = min(shutil.get_terminal_size((100, 0)).columns, 110)
    indent = " " * len(lead)
    return textwrap.fill(printable(text), width, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False)


def make_up(
    counts: Array,
    limits: Limits,
    words: DisplayNames,
    remedy: str = "",
    sizes: Array | None = None,
    seats: Array | None = None,
    more: Mapping[str, list[str]] | None = None,
) -> str:
    """Each cluster's size and shares, against the range.

    `sizes` are needed where groups overlap. A column in `more` has a cell for each cluster, for everyone, and for what
    is allowed.
    """
    sizes, seats = counts.sum(1) if sizes is None else sizes, limits.capacity if seats is None else seats
    excess = limits.excess(counts, sizes)
    outside = excess > _ROUNDING * np.maximum(sizes, 1)[:, None] if counts.dtype.kind == "f" else excess > _ROUNDING
    columns = {"people": [*map(people_text, [*sizes, sizes.sum()]), ""]}
    if np.isfinite(seats).any():
        columns["seats"] = [*(f"{own:,.0f}" for own in seats), "", ""]
    held = group_shares(np.r_[counts, counts.sum(0, keepdims=True)], limits, np.r_[sizes, sizes.sum()])
    marks, bounded = np.where(np.pad(outside, ((0, 1), (0, 0))), "*", " "), limits.bounded
    groups = range(0 if bounded.names == (EVERYONE,) and more is not None else min(len(bounded.names), _MOST_COLUMNS))

    def shares(at: int) -> list[str]:
        return ["- " if np.isnan(held[at, own]) else f"{held[at, own]:.1%}{marks[at, own]}" for own in groups]

    def allowed(rule: int) -> list[str]:
        ranges = [tuple(limits.ranges[rule, group]) for group in groups]
        return ["any " if own == FREE else f"{100 * float(own[0]):.1f}-{float(own[1]):.1%} " for own in ranges]

    def row(name: str, at: int, middle: list[str]) -> list[str]:
        return [name, *(own[at] for own in columns.values()), *middle, *(own[at] for own in (more or {}).values())]

    rows = [[words.noun, *columns, *(f"{bounded.label(group)} " for group in groups), *(more or ())]]
    for at, name in enumerate(words.clusters[:_MOST_ROWS]):
        rows.append(row(name, at, shares(at)))
        if limits.rule[at]:
            rows.append(row("  its own range", -1, allowed(limits.rule[at])))
    rows.append(row("everyone", -2, shares(-1)))
    if any((last := row("allowed", -1, allowed(0)))[1:]):
        rows.append(last)
    lines = [aligned(rows)]
    if outside.any():
        lines.append(f"* outside the range, by {excess.max():,.2f} people at most{remedy}")
    if len(counts) > _MOST_ROWS or len(bounded.names) > _MOST_COLUMNS:
        lines.append(f"The table is cut short: --json has all {counted(len(counts), words.noun)} and every group.")
    return "\n".join(lines)


def center_rows(model: Model, most: int = _MOST_ROWS) -> list[list[str]]:
    """A header, and each center in the user's units."""
    features = (model._terms.features or [])[:_MOST_COLUMNS]
    places = np.asarray(model.centers)[:most, : len(features)]
    shown = "{:.5f}".format if model._terms.metric.name == "haversine" else format_number
    rows = [
        [str(name), *(shown(round(value, 12) + 0) for value in place)]
        for name, place in zip(model.names, places, strict=False)
    ]
    return [["center", *features], *rows]


def bill(result: Clustering, seated: Clustering | None, words: DisplayNames) -> str:
    unit = story.cost_unit(result, words.unit)
    rows = [
        [step.name, format_number(step.cost), story.signed(step.rise)] for step in story.steps(result, seated, words)
    ]
    return aligned([["", result._terms.objective.measure + f" ({unit})" * bool(unit), ""], *rows])


def burdens(plan: Comparison) -> dict[str, Any]:
    """Each bounded group's distances at each stage."""
    bounded = plan.limits.bounded
    return {
        bounded.label(group): {"moved": plan.people_moved(group)}
        | {stage: vars(plan.burden(trips, group)) for stage, trips in plan.stages.items()}
        for group in range(len(bounded.names))
    }


def cluster_fields(counts: Array, group_names: Sequence[Any], names: Sequence[Any]) -> list[dict[str, Any]]:
    labels = [" / ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in group_names]
    return [
        {"name": name, "size": sum(row), "counts": dict(zip(labels, row, strict=True))}
        for name, row in zip(names, counts.tolist(), strict=True)
    ]


def range_fields(limits: Limits) -> dict[str, list[float]]:
    return {limits.bounded.label(group): list(map(float, pair)) for group, pair in enumerate(limits.ranges[0])}


def cost_fields(result: Clustering, seated: Clustering | None) -> dict[str, Any]:
    return {
        "cost": result.cost,
        "unfair_cost": result.unfair_cost,
        "sizes_only_cost": None if seated is None else seated.cost,
        "price_of_fairness": story.rise(result.cost, result.unfair_cost if seated is None else seated.cost),
        "lp_cost": result.lp_cost,
        "lower_bound": result.lower_bound,
        "max_violation": result.max_violation,
    }


def result_fields(result: Clustering, seated: Clustering | None, model: Model) -> dict[str, Any]:
    clusters, limits = cluster_fields(result.counts, result.group_names, model.names), result._terms.limits
    for at, cluster in enumerate(clusters):
        cluster["size"] = result.sizes[at].item()
        if np.isfinite(limits.capacity[at]):
            cluster["capacity"] = int(limits.capacity[at])
        if model.centers is not None:
            cluster["center"] = dict(zip(model._terms.features or (), model.centers[at].tolist(), strict=True))
    return {
        "people": result.sizes.sum().item(),
        "objective": result._terms.objective.name,
        "scale": model._scaling.method,
        **cost_fields(result, seated),
        "ranges": range_fields(limits),
        "clusters": clusters,
    }


def as_json(fields: dict[str, Any], notes: list[str]) -> str:
    return json.dumps({**fields, "notes": list(dict.fromkeys(notes))}, indent=1, allow_nan=False)


def join_sections(*parts: str | None) -> str:
    return "\n\n".join(filter(None, parts))


def written(paths: Sequence[object]) -> str:
    return f"Wrote {listing(map(printable, paths))}." if paths else ""
