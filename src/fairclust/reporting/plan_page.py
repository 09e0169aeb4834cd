"""The page of a plan whose rows stay whole: zones against today's, or class lists."""

from dataclasses import replace

from fairclust.analysis.results import as_trips, site_positions
from fairclust.analysis.scoring import Score
from fairclust.problem.result import Clustering
from fairclust.reporting import plan_text
from fairclust.reporting.about import About, settings_of
from fairclust.reporting.detail import Detail
from fairclust.reporting.explorer import Explorer
from fairclust.reporting.facts import facts_of
from fairclust.reporting.flow_map import flow_map
from fairclust.reporting.plan_tables import groups_table, sites_table
from fairclust.reporting.templating import render
from fairclust.reporting.text import DisplayNames


def plan_page(result: Clustering, plan: Score, words: DisplayNames, detail: Detail, about: About) -> str:
    """`words` name every site or candidate."""
    criteria, setting = plan.criteria, plan.criteria.setting
    change = plan_text.change_to(plan, words, detail.seats_for(criteria))
    before, today = change.before, change.before if change.from_today else None
    explorer = Explorer({"Plan": plan} if today is None else {"Today": today, "Plan": plan}, words, detail, True)
    scored = [plan] if today is None or not today.is_complete else [today, plan]
    rules = [
        {"text": text, "breaches": [len(score.breaches(rule)) for score in scored]}
        for rule, text in change.rules.items()
    ]
    public, flows = not detail.editable, None
    if detail.projection is not None and detail.geography is None and before is not None:
        clusters = replace(words, clusters=[words.clusters[site] for site in site_positions(result)])
        flows = flow_map(detail.projection, as_trips(before, result), as_trips(plan, result), clusters)
    return render(
        "plan.html",
        about,
        settings_of(result),
        explorer.data(),
        words=words,
        change=change,
        headline=plan_text.plan_headline(change),
        asked=plan_text.asked(change, result),
        gains=plan_text.gains(change),
        proof=plan_text.proof(result, setting.placeless),
        facts=facts_of(change),
        explorer=explorer.context(),
        flows=flows,
        rules=rules,
        rule_heads=["Today", "Plan"][-len(scored) :],
        make_up=sites_table(change, explorer.colours, public),
        groups=groups_table(change, public),
    )
