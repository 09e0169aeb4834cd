"""Zones for given sites: first the aim, and then its ties."""

from contextlib import suppress

from fairclust.lp.highs import Undecided
from fairclust.units.counting import plainly_impossible
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.outcome import NONE_EXISTS, Effort, Outcome
from fairclust.zones.graph import ZoneGraph
from fairclust.zones.search import ZoneSearch

_TIE_SHARE = 0.5  # of the effort, for the least travel among plans that tie


def solve_zones(form: Formulation, effort: Effort) -> Outcome:
    """For any aim but a radius. Ties go to the least travel, and then to the shortest border."""
    graph = ZoneGraph.of(form, *form.extras)
    if plainly_impossible(form):
        return NONE_EXISTS
    search = _searched(form, graph, effort)
    best = search.best
    if form.aim is Aim.TRAVEL or best.labels is None or effort.any_plan or not _has_ties(search):
        search.tidy()
        return best.outcome()
    among_ties = _searched(form.tied_at(best.cost), graph, effort.aside(best.labels, _TIE_SHARE))
    among_ties.tidy()
    best.offer(among_ties.best.labels)
    return best.outcome()


def _searched(form: Formulation, graph: ZoneGraph, effort: Effort) -> ZoneSearch:
    search = ZoneSearch(form, graph, effort)
    with suppress(Undecided):
        search.run()
    return search


def _has_ties(search: ZoneSearch) -> bool:
    """Whether many plans may be as good as the best. If not, single moves settle the ties."""
    today = search.form.today
    newcomers = today is not None and bool((today.placed < search.form.people).any())
    return not search.effort.budget.late and (search.best.proven or (newcomers and search.form.aim is Aim.MOVED))
