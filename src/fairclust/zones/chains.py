"""Runs of the annealer side by side: where they start, how they cool, and what becomes of their plans."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.threads import in_threads
from fairclust.units.formulation import Aim
from fairclust.zones.annealing import COOLINGS, SMALL_COOLINGS, Chain, Cooling, Course
from fairclust.zones.graph import SMALL_NODES
from fairclust.zones.incumbent import BestZones
from fairclust.zones.model import SearchModel
from fairclust.zones.start import with_empty_nodes_filled

CHAINS = 2  # side by side, whatever the number of threads
# Effort is in steps, of which about two million take a second.
_STEPS_A_NODE, _LEAST_STEPS, _MOST_STEPS = 2500, 4e6, 2e8
_NEAR_ENOUGH = 1e-3  # of the cost, on a large map: minutes more would gain less than any count of people is off
_SET_UP_STEPS = 10_000  # what a run costs at least
_PILOT_SWEEPS, _SWEEPS = 6, 25  # for each stage
_TURN = 1_500_000  # steps of a chain between looks at its plan, for progress and Ctrl-C


class Chains:
    """Offers `best` what it finds. Labels here have a site for each node."""

    def __init__(self, best: BestZones, model: SearchModel, border_charge: float, rng: np.random.Generator) -> None:
        assert best.relaxation is not None
        self.best, self.model, self.effort, self.graph, self.rng = best, model, best.effort, best.graph, rng
        self.relaxation, self.border_charge = best.relaxation, border_charge
        self.usual_steps = self.effort.scale * np.clip(_STEPS_A_NODE * self.graph.nodes, _LEAST_STEPS, _MOST_STEPS)
        self.steps, self._last_steps = 0.0, np.inf
        self.nearest_miss: Chain | None = None  # of the runs that found no valid plan
        self._plans: dict[tuple[float, float], Array] = {}
        self._coolings = cycle(SMALL_COOLINGS if self.graph.nodes <= SMALL_NODES else COOLINGS)
        self._turns = cycle([False, True])
        starts = self._by_promise(self._starts())
        self._fresh = cycle([starts[0], *starts])

    @property
    def satisfied(self) -> bool:
        gap = 0.0 if self.graph.nodes <= SMALL_NODES else _NEAR_ENOUGH / max(self.effort.patience, 1)
        return self.best.done or self.best.within(gap)

    def anneal(self, share: float, until_found: bool = False) -> None:
        """For a share of the usual steps. Every other chain goes on from the best plan."""
        end = self.steps + share * self.usual_steps
        while self.steps < end and not self.satisfied and not (until_found and self.best.labels is not None):
            self._run([self._next_run() for _ in range(CHAINS)])

    def anneal_beside(self, task: Callable[[], None], steps: float) -> None:
        """One thread runs `task`, which alone may touch `best` meanwhile; the other anneals for about `steps`."""
        runs = [self._next_run() for _ in range(max(round(steps / self._last_steps), 1))]

        def anneal() -> None:
            for chain, course in filter(None, runs):
                chain.anneal(course, self.effort.budget)

        _all([task, anneal])
        self._note([run and run[0] for run in runs])

    def best_plans(self) -> list[Array]:
        """Of the runs so far, one for each cost, with a site for each unit."""
        return [self.graph.unit_labels(self._plans[score]) for score in sorted(self._plans)]

    def _starts(self) -> list[Array]:
        form, graph, model = self.best.form, self.graph, self.model
        from_lp = with_empty_nodes_filled(graph, self.relaxation.labels[graph.unit], model.people)
        today = None if form.today is None else form.today.current
        given = [labels[graph.unit] for labels in (self.effort.start, today) if labels is not None]
        starts = [*(np.where(labels < 0, from_lp, labels) for labels in given), from_lp]
        if form.aim is not Aim.MOVED and not self.effort.quick:
            starts.append(with_empty_nodes_filled(graph, model.travel.argmin(1), model.people))
        return list({start.tobytes(): start for start in starts}.values())

    def _by_promise(self, starts: list[Array]) -> list[Array]:
        """By a short run from each."""
        runs = [self._from(start, self._course(_PILOT_SWEEPS, Cooling())) for start in starts]
        self._run(runs)
        scores = [(np.inf, np.inf) if run is None else run[0].score for run in runs]
        return [starts[at] for at in sorted(range(len(starts)), key=scores.__getitem__)]

    def _next_run(self) -> tuple[Chain, Course] | None:
        labels = self.best.labels if next(self._turns) else None
        start = next(self._fresh) if labels is None else labels[self.graph.unit]
        return self._from(start, self._course(_SWEEPS, next(self._coolings)))

    def _from(self, start: Array, course: Course) -> tuple[Chain, Course] | None:
        chain = Chain.near(self.model, start, self.relaxation.duals, int(self.rng.integers(2**62)))
        return None if chain is None else (chain, course)

    def _course(self, sweeps: int, cooling: Cooling) -> Course:
        sweeps = max(round(sweeps * self.effort.scale**0.5), 2)
        return Course(sweeps, cooling, self.border_charge, self.effort.any_plan)

    def _run(self, runs: list[tuple[Chain, Course] | None]) -> None:
        going, budget = list(filter(None, runs)), self.effort.budget
        while not self.best.done and (going := [(chain, course) for chain, course in going if not chain.ended(course)]):
            before = [chain.score for chain, _ in going]
            _all([partial(chain.anneal, course, budget, steps=_TURN) for chain, course in going])
            for (chain, _), score in zip(going, before, strict=True):
                if chain.found and chain.score < score:
                    self.best.offer(self.graph.unit_labels(chain.best))
        self._note([run and run[0] for run in runs])

    def _note(self, chains: Sequence[Chain | None]) -> None:
        for chain in chains:
            self._last_steps = _SET_UP_STEPS + (self.usual_steps if chain is None else chain.steps)
            self.steps += self._last_steps
            if chain is not None and chain.found:
                self._plans[chain.score] = chain.best
                self.best.offer(self.graph.unit_labels(chain.best))
            elif chain is not None and (self.nearest_miss is None or chain.score < self.nearest_miss.score):
                self.nearest_miss = chain


def _all(tasks: list[Callable[[], None]]) -> None:
    list(in_threads(lambda task: task(), tasks))
