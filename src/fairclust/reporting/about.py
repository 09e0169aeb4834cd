"""What a page says of itself: its title, and how it was made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fairclust import __version__
from fairclust.problem.metrics import PRECOMPUTED
from fairclust.problem.objectives import BESIDE_TRAVEL
from fairclust.problem.result import Clustering

MOST_CLUSTERS = 500  # in a table of the page


@dataclass(frozen=True, eq=False)
class About:
    title: str = "Fair plan"
    command: str = ""
    finishing: str = ""  # the command that finishes the plan from the editor's download
    settings: Mapping[str, str] = field(default_factory=dict)  # these add to the result's own, or replace them
    notes: Sequence[str] = ()
    centers: Sequence[Sequence[str]] | None = None  # a header, and each center in the user's units
    curve: Mapping[str, Any] | None = None  # from `curve_part`: a trade-off, to show before the plan


def settings_of(result: Clustering) -> dict[str, str]:
    terms, settings = result._terms, {"Version": f"fairclust {__version__}"}
    if terms.whole is not None and terms.whole.placeless:
        return settings
    least = "fewest" if terms.objective in BESIDE_TRAVEL else "least"
    return settings | {
        "Objective": f"{terms.objective.name}: the {least} {terms.objective.measure}",
        "Distance": "as in the travel table" if terms.metric == PRECOMPUTED else terms.metric.name,
    }
