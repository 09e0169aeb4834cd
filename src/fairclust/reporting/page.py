"""The report: one HTML file that needs no network and no scripts."""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib
import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from fairclust.analysis.comparison import Comparison, group_shares
from fairclust.analysis.tradeoff import Tradeoff
from fairclust.charts.distances import STAGE_NAMES
from fairclust.charts.points import draw_map
from fairclust.charts.projection import Projection, project
from fairclust.charts.style import MOST_GROUPS, colour_of
from fairclust.charts.tradeoff import draw_tradeoff
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import FREE, Bounds
from fairclust.reporting import text as story
from fairclust.reporting.about import MOST_CLUSTERS, About, settings_of
from fairclust.reporting.text import DisplayNames
from fairclust.runtime.text import format_number, printable

_GROUPS_ACROSS = 5


@dataclass(frozen=True, eq=False)
class Report:
    plan: Comparison
    words: DisplayNames
    about: About = field(default_factory=About)
    bounds: Bounds | None = None  # as the user put them; by default they are told from the result's ranges
    projection: Projection | None = None  # where the plan's own coordinates are not the best map
    curve: Tradeoff | None = None

    def html(self) -> str:
        plan, words, result = self.plan, self.words, self.plan.result
        bounds = story.bounds_of(plan.limits) if self.bounds is None else self.bounds
        projection = self.projection or project(plan)
        picture, sampled = _svg(lambda sheet: draw_map(sheet, plan, projection, words.clusters))
        pages = jinja2.Environment(
            autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True, finalize=_shown
        )
        pages.filters.update(figure=format_number, signed=story.signed, distance=story.length, whole="{:,.0f}".format)
        pages.filters.update(share=lambda share: "-" if np.isnan(share) else f"{share:.1%}")
        home = files("fairclust.reporting")
        return pages.from_string((home / "report.html").read_text("utf-8")).render(
            report=self,
            about=self.about,
            settings={**settings_of(result, words.chosen), **self.about.settings},
            style=Markup((home / "report.css").read_text("utf-8")),
            result=result,
            noun=words.noun,
            headline=story.headline(result, plan.seated, bounds, words),
            details=story.details(plan, words),
            steps=story.steps(result, plan.seated, words),
            measure=result._terms.objective.measure,
            cost_unit=story.cost_unit(result, words.unit),
            map={"picture": picture, "kind": projection.kind, "sampled": sampled},
            make_up=_make_up(plan, words),
            stages=[
                STAGE_NAMES[stage].replace("Size limits", story.sizes_name(plan.limits).capitalize())
                for stage in plan.stages
            ],
            burdens=_burdens(plan),
            curve=self._curve(),
        )

    def _curve(self) -> dict[str, Any] | None:
        if (curve := self.curve) is None:
            return None
        base, base_name = story.baseline(curve, self.plan.seated)
        rows = [
            {"name": story.bound_name(bound), "result": result, "reason": reason, "shown": result is self.plan.result}
            | {"rise": None if result is None else story.rise(result.cost, base)}
            for bound, result, reason in zip(curve.bounds, curve.results, curve.reasons, strict=True)
        ]
        picture, _ = _svg(lambda sheet: draw_tradeoff(sheet, curve, base, base_name))
        return {
            "picture": picture,
            "rows": rows,
            "base": base_name,
            "opening": story.curve_headline(curve, base, self.words),
        }


def _shown(value: Any) -> Any:
    return printable(value) if type(value) is str else value


def _svg(draw: Callable[[Figure], Any]) -> tuple[Markup, Any]:
    """A chart as inline SVG, and what `draw` returned. Its text stays text, so the browser's fonts cover any script."""
    settings = {"svg.fonttype": "none", "svg.hashsalt": "fairclust", "font.size": 9.5}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        sheet, text = Figure(layout="constrained"), io.StringIO()
        returned = draw(sheet)
        sheet.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    head, body = text.getvalue().split("<svg", 1)[1].split(">", 1)
    body = re.sub(r"<style.*?</style>", "", body, flags=re.S)  # it would apply to the whole page
    # Shorter numbers and no indentation, inside tags only: Matplotlib has escaped the users' text between them.
    body = re.sub(r"<[^>]*>", lambda tag: re.sub(r"(\.\d\d)\d{3,}|\s(\s+)", lambda m: m[1] or " ", tag[0]), body)
    box = re.findall(r'viewBox="[^"]*"', head)[0]
    return Markup(f'<svg class="chart" role="img" {box}>' + re.sub(r">\s+<", "><", body)), returned


def _make_up(plan: Comparison, words: DisplayNames) -> dict[str, Any]:
    limits, counts = plan.limits, plan.result.counts
    before, after = group_shares(plan.counts_before, limits), group_shares(counts, limits)
    sizes, sizes_before = counts.sum(1), plan.counts_before.sum(1)
    shown = slice(MOST_CLUSTERS)
    groups = []
    for group in range(min(len(limits.bounded.names), MOST_GROUPS)):
        columns = np.column_stack([limits.low[:, group], limits.high[:, group], before[:, group], after[:, group]])
        free = tuple(limits.ranges[0, group]) == FREE
        extent = columns[:, 2:] if free else columns
        left, right = np.floor(np.nanmin(extent) * 100) / 100, np.floor(np.nanmax(extent) * 100 + 1) / 100
        places = (5 + 90 * (np.clip(columns, left, right) - left) / (right - left)).round(1)
        groups.append(
            {
                "name": limits.bounded.label(group),
                "colour": colour_of(group),
                "overall": float(limits.bounded.shares[group]),
                "range": None if free else tuple(map(float, limits.ranges[0, group])),
                "shares": columns[shown].tolist(),
                "places": places[shown].tolist(),
            }
        )
    tables = -(-len(groups) // _GROUPS_ACROSS)
    across = -(-len(groups) // tables)
    return {
        "tables": [groups[at : at + across] for at in range(0, len(groups), across)],
        "rows": list(zip(words.clusters[shown], sizes_before, sizes, limits.capacity, limits.rule > 0, strict=False)),
        "seats": bool(np.isfinite(limits.capacity).any()),
        "own_ranges": limits.has_site_ranges,
        "cut": len(counts) > MOST_CLUSTERS or len(limits.bounded.names) > MOST_GROUPS,
        "outside_before": _outside(plan, plan.counts_before),
        "outside_after": _outside(plan, counts),
    }


def _burdens(plan: Comparison) -> list[dict[str, Any]]:
    bounded, everyone = plan.limits.bounded, int(plan.result.counts.sum())
    return [
        {
            "name": "Everyone" if group is None else bounded.label(group),
            "colour": None if group is None else colour_of(group),
            "people": everyone if group is None else int(bounded.shares[group] * everyone),
            "moved": plan.people_moved(group),
            "stages": [plan.burden(trips, group) for trips in plan.stages.values()],
        }
        for group in [*range(min(len(bounded.names), MOST_GROUPS)), None]
    ]


def _outside(plan: Comparison, counts: Array) -> int:
    """The clusters that miss a range by more than whole people force: under two, unless the plan is strict."""
    rounding = 0 if plan.result.max_violation == 0 else max(2, plan.result.max_violation)
    return int((plan.limits.excess(counts).max(1) > rounding + 1e-6).sum())
