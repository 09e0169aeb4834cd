"""The way from a checked problem to a result when rows stay whole: pick the solver, run it, and recount or explain."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from fairclust.centers.options import SearchOptions
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering
from fairclust.rules.rule import Rule
from fairclust.rules.shares import Shares
from fairclust.runtime.budget import Budget
from fairclust.runtime.errors import InfeasibleError, InputError, warn
from fairclust.runtime.messages import Argument
from fairclust.runtime.progress import say
from fairclust.units.centroids import MOST_ROUNDS, Centered, Lloyd
from fairclust.units.choice import choose_open_sites
from fairclust.units.counting import plainly_impossible
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.job import RowJob, formulate
from fairclust.units.outcome import NONE_EXISTS, Effort, Outcome, Solver
from fairclust.units.radius import least_radius
from fairclust.units.rounding import MOST_OUTSIDE, essentially_fair, evenly
from fairclust.units.solve import solve_units
from fairclust.whole.diagnosis import explain
from fairclust.whole.known import known_plan, no_worse_than
from fairclust.whole.progress import Progress
from fairclust.whole.reading import measure_to, read_row_job
from fairclust.whole.result import recounted_result
from fairclust.zones.leniency import leniently

USUAL_SECONDS = 60.0  # a longer time limit buys more steps in proportion
_SECONDS_A_ROW, _ZONES_TIMES = 2e-4, 15  # with no time limit, the clock is only a backstop, so it allows for the size


@dataclass(frozen=True, eq=False)
class WholeOptions:
    rules: tuple[Rule, ...]
    current: Any
    bounds: Any  # as the user gave them
    strict: bool
    time_limit: float | None
    seed: int
    start: Clustering | None = None
    with_classes: Callable[[int], Problem] | None = None  # class lists, for another number of classes


def solve_whole_rows(
    problem: Problem, options: WholeOptions, search: SearchOptions | None = None, certify: bool = False
) -> Clustering:
    """With a `search`, centers are chosen."""
    data = problem.data
    strict = options.strict or data.table.weights is not None
    chosen, allowance = search is not None and len(problem.sites) > 0, 0.0 if strict else MOST_OUTSIDE
    job = read_row_job(
        problem, options.rules, options.current, chosen=chosen, bounds=options.bounds, allowance=allowance
    )
    strict = strict or not any(isinstance(rule, Shares) and not rule.soft for rule in job.rules)  # nothing to round
    run = _Run(problem, job, strict, search)
    form = formulate(job)
    progress = Progress(None if form.placeless and job.aim is Aim.TRAVEL else problem.objective.measure)
    usual = (USUAL_SECONDS + _SECONDS_A_ROW * job.setting.rows) * (_ZONES_TIMES if form.extras else 1)
    seconds, patience = options.time_limit or usual, max((options.time_limit or 0) / USUAL_SECONDS, 1)
    effort = Effort(Budget(seconds=seconds), options.seed, improved=progress.improved, patience=patience)
    known = known_plan(problem, job, form, options.start)
    if known is not None:
        effort = replace(effort, start=known.outcome.labels)
        run.starts += [known.centers] if job.setting.movable else []
    try:
        found = no_worse_than(known, run.solve(form, effort))
        if found.outcome.labels is None:
            say("no plan was found; looking for the cause, and for what would work")
            failure = replace(found.outcome, cut_short=effort.budget.late)
            budget = Budget(seconds=min(seconds, USUAL_SECONDS))
            resized = partial(_with_classes, options, allowance)
            raise InfeasibleError(explain(job, failure, run.attempt, budget, options.seed, resized))
    except KeyboardInterrupt:
        raise KeyboardInterrupt(progress.reached()) from None
    if not found.outcome.proven and effort.budget.late:
        progress.improved(found.outcome)
        stopped = f"The search was stopped after {seconds:,.3g} s, with every rule kept ({progress.reached()}). "
        warn(stopped + "A longer " + Argument("time_limit") + " may find a better plan.")
    result = run.result(form, found)
    used = int((result.sizes > 0).sum())
    if search is not None and used < problem.n_clusters and not problem.objective.opens:
        warn(f"Only {used} of the {problem.n_clusters} clusters are in use: no use was found for more centers.")
    if certify and job.aim in (Aim.TRAVEL, Aim.RADIUS) and not found.outcome.proven:
        from fairclust.whole.starts import certified

        return certified(problem, result, options.time_limit)
    return result


def _with_classes(options: WholeOptions, allowance: float, count: int) -> RowJob | None:
    if options.with_classes is None or options.current is not None:
        return None
    try:
        return read_row_job(options.with_classes(count), options.rules, bounds=options.bounds, allowance=allowance)
    except InputError:  # a limit or a rule names the classes
        return None


class _Run:
    def __init__(self, problem: Problem, job: RowJob, strict: bool, search: SearchOptions | None) -> None:
        self.problem, self.job, self.strict, self.search = problem, job, strict, search
        self.starts: list[Array] = []
        self.unfair_cost = None
        if search is not None:
            from fairclust.whole.starts import starts_for  # it imports scikit-learn, which takes a second

            self.starts, self.unfair_cost = starts_for(problem, search, job.setting.current)

    def attempt(self, job: RowJob, effort: Effort) -> Outcome:
        return self.solve(formulate(job), effort).outcome

    def solve(self, form: Formulation, effort: Effort) -> Centered:
        solver, moves = self._solver(form), self.search is not None and self.search.max_iter != 0
        if self.job.setting.movable:
            return self._place_centers(form, effort, solver)
        if form.opening is not None and form.extras:
            from fairclust.zones.choice import choose_zones  # starts numba, which a small job does without

            choose = partial(choose_zones, starts=self.starts, search=moves)
            outcome = choose(form, effort) if self.strict else leniently(form, effort, choose)
        elif form.opening is not None:
            outcome = choose_open_sites(form, effort, solver, self.starts, moves)
        else:
            outcome = least_radius(form, effort, solver) if form.aim is Aim.RADIUS else solver(form, effort)
        return Centered(self.problem.sites, outcome)

    def result(self, form: Formulation, found: Centered) -> Clustering:
        problem, job = self.problem, self.job
        if job.setting.movable:
            problem, measure = problem.with_centers(found.centers), measure_to(problem.data, found.centers)
            job, form = replace(job, measure=measure), replace(form, measure=measure)
        unfair_cost = self.unfair_cost if job.aim in (Aim.TRAVEL, Aim.RADIUS) else None
        return recounted_result(problem, job, form, found.outcome, self.strict, unfair_cost)

    def _solver(self, form: Formulation) -> Solver:
        """For given sites."""
        if form.extras:
            from fairclust.zones.solve import solve_zones  # starts numba, which a small job does without

            return solve_zones if self.strict else partial(leniently, solver=solve_zones)
        if not self.strict:
            return partial(essentially_fair, solver=solve_units)
        return partial(evenly, solver=solve_units) if form.placeless else solve_units

    def _place_centers(self, form: Formulation, effort: Effort, solver: Solver) -> Centered:
        assert self.search is not None
        data, rounds = self.problem.data, MOST_ROUNDS if self.search.max_iter is None else self.search.max_iter
        if plainly_impossible(form):
            return Centered(self.starts[0], NONE_EXISTS)
        lloyd = Lloyd(form, data.table.points, partial(measure_to, data), rounds)
        starts = self.starts
        if rounds and self.search.init is None and not effort.any_plan:
            from fairclust.whole.starts import starts_for_merged

            starts = [*starts, *starts_for_merged(self.problem, self.search, form)]
        found = lloyd.solve(starts, effort, solver)
        if not effort.any_plan:
            found = lloyd.bounded(found, effort)
        if found.outcome.labels is None and not found.outcome.proven:
            proof = solver(lloyd.on_top(), effort.aside(share=0.1, any_plan=True))
            return replace(found, outcome=NONE_EXISTS if proof.labels is None and proof.proven else Outcome(None))
        return found
