"""Zones for given sites: the LP, annealing, exact solves along the boundaries, and cuts for the bound."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import cycle

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.runtime.threads import in_threads
from fairclust.units.evaluation import evaluate
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.outcome import Effort
from fairclust.units.pricing import Multipliers
from fairclust.units.relaxation import relax
from fairclust.zones.annealing import COOLINGS, SMALL_COOLINGS, Chain, Cooling, Course, tidied, typical_move
from fairclust.zones.bound import pairs_near, tightened
from fairclust.zones.boundaries import BoundarySolver, neighbourhoods
from fairclust.zones.exact import CuttingPlanes
from fairclust.zones.graph import NONE, ZoneGraph
from fairclust.zones.incumbent import BestZones
from fairclust.zones.model import SearchModel
from fairclust.zones.reach import reachable_travel
from fairclust.zones.start import with_empty_nodes_filled

TINY_PAIRS = 120  # so few are solved sooner than the annealer is loaded
SMALL_NODES, SMALL_PAIRS = 1000, 12_000  # a proof is tried up to both
_CUT_PAIRS = 2_000_000  # on more, the LP with cuts takes longer than the whole search
# The annealer's effort is in steps, of which about two million take a second.
_STEPS_A_NODE, _LEAST_STEPS, _MOST_STEPS = 2500, 4e6, 2e8
_PILOT_SWEEPS, _SWEEPS = 6, 25  # for each stage
CHAINS = 2  # side by side, whatever the number of threads
_PERSISTENCE = 3  # times the usual steps, while there is no valid plan
# What each pair of the border must save, in typical moves. Without it, zones grow tentacles for next to nothing.
_BORDER_CHARGE = {Aim.TRAVEL: 0.05, Aim.MOVED: 0.01, Aim.IMBALANCE: 0.01}
# HiGHS's effort is in weighed simplex steps, of which about 4,000 take a second.
FIRST_PROOF, PROOF, _BOUNDARIES, _BOUND = 5e4, 5e4, 2e4, 4e4
_MENDING_PENALTY = 1e3  # for a person too many, in typical moves


@dataclass(frozen=True, eq=False)
class _Run:
    start: Array  # a site for each node
    schedule: Course
    seed: int


class ZoneSearch:
    def __init__(self, form: Formulation, graph: ZoneGraph, effort: Effort) -> None:
        self.form, self.graph, self.effort = form, graph, effort
        self.best, self.rng = BestZones(form, graph, effort), np.random.default_rng(effort.seed)
        self.travel = reachable_travel(form, graph)
        self.allowed = np.isfinite(self.travel)
        self.planes = CuttingPlanes(self.best, self.allowed)
        self.tiny = self.allowed.sum() <= TINY_PAIRS
        self.small = self.tiny or (graph.nodes <= SMALL_NODES and self.allowed.sum() <= SMALL_PAIRS)
        self.border_charge = 0.0 if self.small or graph.max_border < np.inf else _BORDER_CHARGE[form.aim]
        self._coolings = cycle(SMALL_COOLINGS if graph.nodes <= SMALL_NODES else COOLINGS)
        self._nearest_miss: tuple[float, Chain] | None = None

    def run(self) -> None:
        best = self.best
        best.offer(self.effort.start)
        best.relaxation = relax(self.form, self.effort.budget) if self.allowed.any(1).all() else None
        best.prove(np.inf if best.relaxation is None else best.relaxation.bound)
        if self.tiny:
            self.planes.prove(self.work(PROOF))
        if best.done:
            return
        starts = self._pilots()
        if self.small and not self.effort.quick:
            self._anneal(starts, 0.2)
            self.planes.prove(self.work(FIRST_PROOF))
        self._anneal(starts, 1.0)
        if best.labels is None and not self.effort.quick:
            self._mend()
            self._anneal(starts, _PERSISTENCE, until_found=True)
        if best.labels is not None and not (best.done or self.effort.quick):
            self._resolve_boundaries()
        if self.small:
            self.planes.prove(self.work(PROOF))
        elif not (best.done or self.effort.quick) and best.labels is not None and self.allowed.size <= _CUT_PAIRS:
            self._raise_bound(best.labels)

    def tidy(self) -> None:
        """Settles ties: by travel as far as single moves can, and by the border."""
        best = self.best
        if best.labels is None or self.effort.any_plan:
            return
        if self.tiny and best.proven:
            self.planes.shorten_border(self.work(FIRST_PROOF))
        elif not self.effort.budget.late:
            best.offer(self.graph.unit_labels(tidied(self.model, best.labels[self.graph.unit], self._seed())))

    def work(self, amount: float) -> Budget:
        return Budget(amount * self.effort.scale, self.effort.budget.seconds_left())

    @cached_property
    def model(self) -> SearchModel:
        form, start = self.form, self.effort.start
        if form.most_imbalance < np.inf and start is not None:  # the annealer has no row for the sum
            most = form.limits.most + evaluate(form, start).excess
            form = replace(form, limits=replace(form.limits, most=most, soft=np.zeros_like(form.limits.soft)))
        return SearchModel(form, self.graph, self.travel)

    def _pilots(self) -> list[Array]:
        """A short run from each start. Returns the starts, the most promising first."""
        starts = self._starts()
        runs = [_Run(start, self._schedule(_PILOT_SWEEPS, Cooling()), self._seed()) for start in starts]
        scores = [_score(chain) for chain in self._run_all(runs)]
        return [starts[at] for at in sorted(range(len(starts)), key=scores.__getitem__)]

    def _starts(self) -> list[Array]:
        form, graph, people = self.form, self.graph, self.model.people
        assert self.best.relaxation is not None
        from_lp, nearest = (
            with_empty_nodes_filled(graph, labels[graph.unit], people)
            for labels in (self.best.relaxation.labels, self.travel.argmin(1))
        )
        today = None if form.today is None else form.today.current
        given = [labels for labels in (self.effort.start, today) if labels is not None]
        starts = [*(np.where(labels[graph.unit] < 0, from_lp, labels[graph.unit]) for labels in given), from_lp]
        starts += [] if form.aim is Aim.MOVED or self.effort.quick else [nearest]
        return list({start.tobytes(): start for start in starts}.values())

    def _anneal(self, starts: list[Array], share: float, until_found: bool = False) -> None:
        """One chain of each round goes on from the best plan, and the other begins afresh."""
        steps = share * self.effort.scale * np.clip(_STEPS_A_NODE * self.graph.nodes, _LEAST_STEPS, _MOST_STEPS)
        fresh = cycle([starts[0], *starts])
        while steps > 0 and not self.best.done and not (until_found and self.best.labels is not None):
            best = next(fresh) if self.best.labels is None else self.best.labels[self.graph.unit]
            origins = [next(fresh), best] * (CHAINS // 2)
            runs = [_Run(origin, self._schedule(_SWEEPS, next(self._coolings)), self._seed()) for origin in origins]
            chains = [chain for chain in self._run_all(runs) if chain is not None]
            steps -= sum(max(chain.steps, 10_000) for chain in chains) if chains else np.inf

    def _schedule(self, sweeps: int, cooling: Cooling) -> Course:
        sweeps = max(round(sweeps * self.effort.scale**0.5), 2)
        return Course(sweeps, cooling, self.border_charge, self.effort.any_plan)

    def _run_all(self, runs: list[_Run]) -> list[Chain | None]:
        relaxation, model = self.best.relaxation, self.model
        duals = Multipliers.zero(self.form) if relaxation is None else relaxation.duals

        def run(run: _Run) -> Chain | None:
            chain = Chain.near(model, run.start, duals, run.seed)
            if chain is not None:
                chain.anneal(run.schedule, self.effort.budget)
            return chain

        chains = list(in_threads(run, runs))
        for chain in filter(None, chains):
            if chain.found:
                self.best.offer(self.graph.unit_labels(chain.best))
            elif self._nearest_miss is None or _score(chain)[0] < self._nearest_miss[0]:
                self._nearest_miss = _score(chain)[0], chain
        return chains

    def _mend(self) -> None:
        """Exact solves around the zones that break a limit in the plan that came nearest."""
        if self._nearest_miss is None or self.best.done:
            return
        chain, budget = self._nearest_miss[1], self.work(_BOUNDARIES)
        solver = BoundarySolver(self.form, self.graph, budget, self.rng, penalty=_MENDING_PENALTY * chain.scale)
        labels = self.graph.unit_labels(chain.search.labels)
        while not budget.exhausted and self.best.is_contiguous(labels) and not self.best.offer(labels):
            broken = (evaluate(self.form, labels).excess[:, ~self.form.limits.soft] > self.form.tolerance).any(1)
            first = self.rng.permutation(np.flatnonzero(broken) if broken.any() else self.form.sites)
            sites = next(neighbourhoods(self.graph, labels, first, self.rng), None)
            mended = None if sites is None else solver.solve(labels, sites)
            if mended is None:
                return
            labels = mended

    def _resolve_boundaries(self) -> None:
        best, budget = self.best, self.work(_BOUNDARIES * max(self.form.sites / 30, 1))
        assert best.labels is not None
        charge = self.border_charge * typical_move(self.model, best.labels[self.graph.unit])
        solver = BoundarySolver(self.form, self.graph, budget, self.rng, charge)
        for sites in neighbourhoods(self.graph, best.labels, self.rng.permutation(self.form.sites), self.rng):
            if best.done or budget.exhausted:
                return
            best.offer(solver.solve(best.labels, sites))

    def _raise_bound(self, labels: Array) -> None:
        assert self.best.relaxation is not None
        from_lp = np.where(self.form.people > 0, self.best.relaxation.labels, NONE)
        wanted = pairs_near(self.graph, self.allowed, [labels, from_lp])
        self.best.prove(tightened(self.form, self.graph, self.allowed, wanted, self.best.cost, self.work(_BOUND)).bound)

    def _seed(self) -> int:
        return int(self.rng.integers(2**62))


def _score(chain: Chain | None) -> tuple[float, float]:
    """Lower is better: how far its plan is from valid, then its aim."""
    if chain is None:
        return np.inf, np.inf
    run, rows = chain.search.run[0], chain.search.rows
    excess = np.maximum(rows["excess"] - rows["tolerance"], 0).sum() + run["broken"] + run["stranded"]
    return (0.0, float(run["best_aim"])) if chain.found else (float(excess), np.inf)
