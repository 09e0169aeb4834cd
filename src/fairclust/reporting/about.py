"""What a page says of itself: its title, and how it was made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fairclust import __version__
from fairclust.analysis.comparison import rise
from fairclust.problem.result import Clustering
from fairclust.runtime.text import format_number

MOST_CLUSTERS = 500  # in a table of the page
_SAME_COST = 1e-7  # relative: the solver's own tolerance


@dataclass(frozen=True, eq=False)
class About:
    title: str = "Fair plan"
    command: str = ""
    settings: Mapping[str, str] = field(default_factory=dict)  # these add to the result's own, or replace them
    notes: Sequence[str] = ()
    centers: Sequence[Sequence[str]] | None = None  # a header, and each center in the user's units


def settings_of(result: Clustering, chosen: bool) -> dict[str, str]:
    objective = result._terms.objective
    quality = f"No strictly fair assignment to these {'centers' if chosen else 'sites'} costs less"
    if (rise(result.cost, result.lp_cost) or 0) > _SAME_COST:
        quality += f" than {format_number(result.lp_cost)}"
    return {
        "Version": f"fairclust {__version__}",
        "Objective": f"{objective.name}: the least {objective.measure}",
        "Distance": result._terms.metric.name,
        "Quality": f"{quality}.",
    }
