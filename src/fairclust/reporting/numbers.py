"""How the page and the summary write numbers."""

import math

from fairclust.runtime.text import format_number, signed


def length(distance: float, unit: str = "") -> str:
    if not math.isfinite(distance):
        return "-"
    number = f"{distance:,.0f}" if distance >= 100 else f"{distance:.2f}" if distance >= 0.1 else f"{distance:.2g}"
    return f"{number} {unit}".strip()


def head_count(people: float) -> str:
    """People may be estimates, so a small number keeps a decimal."""
    return f"{people:,.0f}" if people >= 100 else f"{people:.1f}".removesuffix(".0")


def percentage(part: float, rough: bool = False) -> str:
    return f"{part:.{0 if rough else 1}%}" if math.isfinite(part) else "-"


def index(dissimilarity: float) -> str:
    return f"{dissimilarity:.3f}" if math.isfinite(dissimilarity) else "-"


def mean(value: float) -> str:
    return format_number(float(f"{value:.4g}") if abs(value) < 1000 else round(value)) if math.isfinite(value) else "-"


def plural(noun: str) -> str:
    return "people" if noun == "person" else f"{noun}es" if noun.endswith("s") else f"{noun}s"


def counted(number: float, noun: str) -> str:
    """'1 school', '3 classes'."""
    return f"{head_count(number)} {noun if number == 1 else plural(noun)}"


FILTERS = {
    "signed": signed,
    "distance": length,
    "count": head_count,
    "share": percentage,
    "index": index,
    "mean": mean,
    "plural": plural,
}
