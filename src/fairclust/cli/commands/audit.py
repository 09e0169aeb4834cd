"""`fairclust audit`."""

import re
from dataclasses import replace

from fairclust.analysis.audit import audit
from fairclust.cli import summary
from fairclust.cli.flags import flags_given
from fairclust.cli.inputs.bounds import bounds_from_flags, check_one
from fairclust.cli.inputs.layers import is_map
from fairclust.cli.inputs.people import CompleteRows, open_people, refuse_repeated_counts
from fairclust.cli.inputs.row_counts import read_row_counts
from fairclust.cli.messages import Wording, translated
from fairclust.cli.options import Request, SearchFlags, SolverFlags
from fairclust.reporting import text as story


def audit_file(
    request: Request, label: list[str] | None, objective: str | None, may_close: bool, keep_open: str | None
) -> str:
    check_one(request.bounds)
    labels = label or ["cluster"]
    if len(labels) == 1 and not (objective or may_close or keep_open or _is_about_plans(request)):
        return _audit_shares(request, labels[0])
    from fairclust.cli.commands.compare import compare_plans

    request = replace(request, solver=SolverFlags(objective=objective), search=SearchFlags(keep_open=keep_open))
    return compare_plans(request, labels, may_close or keep_open is not None)


def _is_about_plans(request: Request) -> bool:
    """Whether more is asked than the groups' shares of each cluster."""
    groups = request.place, request.measure, request.sites, request.today, request.rules, request.map, request.report
    return any(map(flags_given, groups)) or bool(request.people.total) or is_map(request, request.file)


def _audit_shares(request: Request, label: str) -> str:
    table = open_people(request, [label])
    if (weights := request.people.weights) is not None:
        table = table.take(table.numbers(table.column(weights)) != 0)  # a plan gives a row of nobody no cluster
    elif not request.people.count_columns and table.find("people"):
        table.source.note("each row counts as one person. To use its column 'people', give --weights people.")
    refuse_repeated_counts(request, table)
    gaps = CompleteRows(table, request.people.missing)
    labels = gaps.labels(table.column(label), groups=False)
    people = read_row_counts(request, gaps).by_group()
    labels = labels.gather(people.rows)
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) for name in labels.unique()):
        labels = labels.cast(int)
    bounds = bounds_from_flags(request.bounds, people.values)
    with translated(request.notes, Wording(row=people.where)):
        found = audit(labels, people.groups, bounds, weights=people.weights, intersect=request.bounds.intersect)
    limits = found._limits
    if request.printing.json:
        fields = {
            "people": int(found.counts.sum()),
            "max_violation": found.max_violation,
            "balance": found.balance,
            "ranges": summary.range_fields(limits),
            "clusters": summary.cluster_fields(found.counts, found.group_names, found.cluster_names),
            "unassigned_rows": people.dropped,
        }
        return summary.as_json(fields, request.notes)
    outside = int((limits.excess(found.counts).max(1) > 1e-9).sum())
    verdict = "Every cluster meets it."
    if found.max_violation:
        verdict = f"It is missed in {outside:,} of {len(found.counts):,} clusters, "
        verdict += f"by {found.max_violation:,.2f} people at most."
    return summary.join_sections(
        summary.paragraph(f"The test is to keep {story.goal(bounds, limits, 'cluster')}. {verdict}"),
        summary.make_up(found.counts, limits, story.DisplayNames(list(map(str, found.cluster_names)))),
        f"Balance (smallest group over largest, in the worst cluster): {found.balance:.3f}",
    )
