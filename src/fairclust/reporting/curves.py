"""The part of a page that shows a trade-off."""

from typing import Any

from fairclust.analysis.comparison import rise
from fairclust.analysis.tradeoff import Tradeoff, bound_name
from fairclust.charts.tradeoff import draw_tradeoff
from fairclust.problem.result import Clustering
from fairclust.reporting.svg import inline_svg
from fairclust.reporting.text import DisplayNames, baseline, cost_unit, curve_headline


def curve_part(curve: Tradeoff, shown: Clustering, seated: Clustering | None, words: DisplayNames) -> dict[str, Any]:
    """For curve.html. `shown` is the result that the rest of the page describes."""
    base, base_name = baseline(curve, seated)
    rows = [
        {"name": bound_name(bound), "result": result, "reason": reason, "shown": result is shown}
        | {"rise": None if result is None else rise(result.cost, base)}
        for bound, result, reason in zip(curve.bounds, curve.results, curve.reasons, strict=True)
    ]
    return {
        "picture": inline_svg(lambda sheet: draw_tradeoff(sheet, curve, base, base_name)),
        "rows": rows,
        "base": base_name,
        "opening": curve_headline(curve, base, words),
        "measure": shown._terms.objective.measure,
        "unit": cost_unit(shown, words.unit),
    }
