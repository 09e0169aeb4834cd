"""The part of a page that shows a trade-off."""

from typing import Any

from fairclust.analysis.tradeoff import step_names
from fairclust.charts.tradeoff import draw_tradeoff
from fairclust.reporting.curve_text import CurveText
from fairclust.reporting.svg import inline_svg


def curve_part(text: CurveText, side_by_side: bool = False) -> dict[str, Any]:
    """For curve.html. The rest of the page describes the strictest plan, or all of them `side_by_side`."""
    curve, (headings, cells) = text.curve, text.table()
    rows = [
        {"name": name, "cells": cells.get(at), "reason": curve.reasons[at]}
        | {"shown": curve.results[at] is text.strictest and not side_by_side}
        for at, name in enumerate(step_names(curve))
    ]
    return {
        "opening": text.headline(),
        "title": "What each bound costs" if curve.max_moved is None else "What each share of moves buys",
        "picture": inline_svg(lambda sheet: draw_tradeoff(sheet, curve, text.base, text.base_name)),
        "headings": headings,
        "rows": rows,
        "rest": "The plans in detail" if side_by_side else "The strictest plan in detail",
    }
