"""A plan of whole rows on the terminal: who moves, each site's make-up, each rule, and how near the best it is."""

from pathlib import Path
from typing import Any

import numpy as np

from fairclust.analysis.comparison import count_flows
from fairclust.analysis.results import site_positions
from fairclust.analysis.scoring import Score
from fairclust.cli import summary
from fairclust.cli.inputs.flag_rules import Flagged
from fairclust.cli.inputs.job import Job
from fairclust.cli.zones import ZoneFigures
from fairclust.problem.arrays import Array, whole_if_possible
from fairclust.problem.current import CLOSED, NEW
from fairclust.problem.objectives import BESIDE_TRAVEL, IMBALANCE
from fairclust.problem.printing import people_text
from fairclust.problem.result import Clustering
from fairclust.reporting import plan_text
from fairclust.reporting.text import cost_unit
from fairclust.rules import Contiguous, Mean
from fairclust.rules.rule import Rule
from fairclust.rules.setting import Setting
from fairclust.runtime.columns import aligned
from fairclust.runtime.text import format_number, printable

_MOST_FLOWS, _MOST_DECIMALS = 5, 9
_SLIVER = 1e-6  # so that a margin of 0.1 that floating point makes 0.0999 gets no more decimals


def plan_summary(job: Job, result: Clustering, plan: Score, paths: list[Path]) -> str:
    change = _change(job, result, plan)
    opening = [plan_text.plan_headline(change), *plan_text.gains(change)]
    remedy = "" if result._terms.objective == IMBALANCE else summary.UNSPLIT
    columns = _more_columns(change, site_positions(result))
    asked = bool(plan.criteria.of_kind(Contiguous))
    seats = job.seats_of(result)
    table = summary.make_up(
        result.counts, result._terms.limits, job.vocabulary(result), remedy, result.sizes, seats, columns
    )
    return summary.join_sections(
        summary.paragraph(" ".join(opening)),
        table,
        aligned(summary.center_rows(job.model(result))) if job.site_names is None and not job.placeless else None,
        _flows(change),
        None if job.district is None else summary.paragraph(ZoneFigures.of(job.district, plan).text(asked)),
        _rules(change),
        summary.paragraph(_cost(job, result)),
        None if job.placeless else summary.paragraph(f"Distance: {job.measured}."),
        summary.written(paths),
        "To get the lists, give -o FILE." if job.placeless and not paths else None,
    )


def plan_fields(job: Job, result: Clustering, plan: Score) -> dict[str, Any]:
    fields = summary.result_fields(result, None, job.model(result))
    change, sites = _change(job, result, plan), site_positions(result)
    means = {rule.label: plan.means(rule.values) for rule in plan.criteria.of_kind(Mean)}
    for cluster, site in zip(fields["clusters"], sites, strict=True):
        if means:
            cluster["means"] = {name: None if np.isnan(own[site]) else own[site] for name, own in means.items()}
    rules = [{"rule": text, "met": met} for text, met in _verdicts(change)]
    zones = {} if job.district is None else ZoneFigures.of(job.district, plan).fields()
    return fields | {"moved": result.moved, **zones, "rules": rules, "distance_by_group": _burdens(change)}


def _burdens(change: plan_text.Change) -> dict[str, Any]:
    """Each group's trips, before and in the plan."""
    if change.before is None or change.criteria.setting.placeless:
        return {}
    stages = {change.before_name.lower(): change.before, "fair": change.plan}
    movers, found = change.plan.leaves(change.before.labels), {}
    for group, name in enumerate(change.criteria.group_names):
        own: dict[str, Any] = {
            "moved": whole_if_possible(change.criteria.amounts[movers, group].sum(keepdims=True)).item()
        }
        for stage, score in stages.items():
            trips = (trip if np.isfinite(trip) else None for trip in score.trips(group))
            own[stage] = dict(zip(("mean", "worst"), trips, strict=True))
        found[name] = own
    return found


def _change(job: Job, result: Clustering, plan: Score) -> plan_text.Change:
    seats = np.broadcast_to(np.inf if job.seats is None else job.seats, plan.criteria.setting.sites)
    return plan_text.change_to(plan, job.all_sites(result), seats)


def _more_columns(change: plan_text.Change, sites: Array) -> dict[str, list[str]]:
    """By heading: a cell for each site, one for everyone, and what is allowed."""
    plan, setting, columns = change.plan, change.criteria.setting, {}
    for rule in change.criteria.of_kind(Mean):
        columns[f"mean {rule.label}"] = _mean_cells(rule, plan.means(rule.values)[sites], setting)
    if change.from_today and change.before is not None:
        movers = setting.people * plan.leaves(change.before.labels)
        for heading, score in {"move in": plan, "move out": change.before}.items():
            columns[heading] = [*map(people_text, [*score.sums(movers)[sites], movers.sum()]), ""]
    return columns


def _mean_cells(rule: Mean, means: Array, setting: Setting) -> list[str]:
    """With as many decimals as show the room that the rule leaves."""
    (low, high), (everyone, spread) = rule.range(setting), rule.mean_and_spread(setting)
    room = min((high - low) / 2, spread) or spread / 100
    shown = f"{{:,.{np.clip(1 - int(np.floor(np.log10(room) + _SLIVER)), 0, _MOST_DECIMALS)}f}}".format
    allowed = f"to {shown(high)}" if np.isinf(low) else f"from {shown(low)}"
    if np.isfinite([low, high]).all():
        allowed = f"{shown(low)}{' to ' if low < 0 else '-'}{shown(high)}"
    return [*("-" if np.isnan(own) else shown(own) for own in (*means, everyone)), allowed]


def _flows(change: plan_text.Change) -> str | None:
    setting, names = change.criteria.setting, change.words.clusters
    if setting.current is None:
        return None
    flows = count_flows(setting.current, change.plan.labels, setting.people * (setting.current != NEW))
    lines = [
        f"  {people_text(people)} from {'a closed site' if start == CLOSED else names[start]} to {names[end]}"
        for (start, end), people in list(flows.items())[:_MOST_FLOWS]
    ]
    heading = f"The largest of {len(flows):,} moves:" if len(flows) > _MOST_FLOWS else "Who moves:"
    return "\n".join([heading, *map(printable, lines)]) if lines else None


def _verdicts(change: plan_text.Change) -> list[tuple[str, bool]]:
    """Each rule, recounted from the labels."""
    return [(with_flag(rule, text), not change.plan.breaches(rule)) for rule, text in change.rules.items()]


def with_flag(rule: Rule, text: str) -> str:
    return f"{text} [{rule.flag}]" if isinstance(rule, Flagged) else text


def _rules(change: plan_text.Change) -> str | None:
    lines = [summary.paragraph(text, "  met: " if met else "  NOT MET: ") for text, met in _verdicts(change)]
    return "\n".join(["Rules:", *lines]) if lines else None


def _cost(job: Job, result: Clustering) -> str:
    objective = result._terms.objective
    if not (proof := plan_text.proof(result, job.placeless)):
        return ""
    cost = format_number(result.cost)
    unit = cost_unit(result, job.vocabulary(result).unit) if objective not in BESIDE_TRAVEL else ""
    can_certify = job.chooses and not job.request.search.certify and objective not in BESIDE_TRAVEL
    if can_certify and result.cost and not result.lower_bound:
        proof += " --certify looks for a bound."
    return f"{objective.measure.capitalize()}: {f'{cost} {unit}'.strip()}. {proof}"
