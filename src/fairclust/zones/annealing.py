"""One run of the annealer: its schedule, and the tidying of its best plan. Here labels have a site for each node."""

from dataclasses import dataclass

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Aim
from fairclust.units.pricing import Multipliers
from fairclust.zones.model import SearchModel
from fairclust.zones.start import attached_nodes, made_contiguous
from fairclust.zones.state import STAGE
from fairclust.zones.sweeps import run_sweeps

STAGES = 100
_BORDER_PER_HEAT = 0.5  # enough to keep the zones' edges from fraying at any temperature
_FAULT_RATES = (0.0, 0.5, 0.75, 1.0), (0.7, 0.5, 0.03, 0.0)  # by progress: prices act alone at first, fines at last
_EXCHANGES_A_SWEEP = 10  # if all nodes were tried; each looks at all nodes
_EXCHANGES_FROM = 0.3  # of the run: before, rows are slack enough for single moves
_STRANDED_FINE = 1e4
_OVERTIME = 20  # stages more at the last setting, while there is no valid plan
_TIDYING = np.r_[np.geomspace(0.6, 0.1, 90), np.full(30, 1e-9)]  # temperatures, in pairs of the border
_STEPS_BETWEEN_LOOKS = 200_000  # at the clock and at Ctrl-C: about a tenth of a second


@dataclass(frozen=True)
class Cooling:
    """Temperatures are in typical moves. Slack is how far a row swings about its limit, in typical nodes."""

    hot: float = 1.0
    cold: float = 0.02
    first_slack: float = 3.0  # so that even large nodes move freely at first
    last_slack: float = 0.1


# No one cooling suits all maps, so runs take them in turn. Few large units between tight limits do best if kept warm.
COOLINGS = tuple(Cooling(hot) for hot in (1.0, 0.4, 2.5, 0.6, 6.0, 0.25))
SMALL_COOLINGS = (Cooling(3.0, 0.5, 1.0, 0.2), Cooling(), Cooling(2.0, 0.2), Cooling(0.4), Cooling(6.0, 0.5, 1.0, 0.2))


@dataclass(frozen=True)
class Course:
    sweeps: int  # for each of STAGES
    cooling: Cooling = COOLINGS[0]
    border_charge: float = 0.0  # what each pair of the border must save however cold it is, in typical moves
    any_plan: bool = False


class Chain:
    """A plan that is being annealed."""

    def __init__(self, model: SearchModel, labels: Array, attached: Array, duals: Multipliers, seed: int) -> None:
        self.model, self.search = model, model.search(labels, attached, seed)
        self.best, self.stage = self.search.labels.copy(), 0
        prices = np.r_[model.prices(duals).ravel(), duals.moved * model.typical_people, 0]
        self.search.rows["price"] = np.minimum(prices, self.search.rows["most_price"])
        self.scale = typical_move(model, labels)
        self.search.run["stranded_fine"] = _STRANDED_FINE * self.scale

    @staticmethod
    def near(model: SearchModel, labels: Array, duals: Multipliers, seed: int) -> "Chain | None":
        """From any labels. None if the zones cannot cover the map."""
        start = made_contiguous(model.graph, model, labels, model.prices(duals))
        return None if start is None else Chain(model, *start, duals, seed)

    @property
    def found(self) -> bool:
        """Whether `best` is a valid plan."""
        return bool(self.search.run["best_aim"][0] < np.inf)

    @property
    def steps(self) -> int:
        return int(self.search.run["steps"][0])

    @property
    def score(self) -> tuple[float, float]:
        """Lower is better: how far its plan is from valid, then its aim."""
        run, rows = self.search.run[0], self.search.rows
        excess = np.maximum(rows["excess"] - rows["tolerance"], 0).sum() + run["broken"] + run["stranded"]
        return (0.0, float(run["best_aim"])) if self.found else (float(excess), np.inf)

    def on(self, model: SearchModel) -> "Chain":
        """The same zones, prices and fines at other sites. Each zone must hold its new root."""
        search = self.search
        chain = Chain(model, search.labels, search.attached, Multipliers.zero(model.form), search.run["random"][0])
        if np.array_equal(model.limits, self.model.limits):
            chain.search.rows[["price", "fine"]] = search.rows[["price", "fine"]]
        chain.search.lists["fine"], chain.search.run["steps"] = search.lists["fine"], self.steps
        chain.scale, chain.stage = self.scale, self.stage
        return chain

    def ended(self, course: Course) -> bool:
        return self.stage >= STAGES + _OVERTIME or (self.found and (course.any_plan or self.stage >= STAGES))

    def anneal(self, course: Course, budget: Budget, stages: int = STAGES + _OVERTIME, steps: float = np.inf) -> None:
        """For so many more stages, or about so many steps. It only reads the clock, so chains may run side by side."""
        table, end, steps = self._stages(course), self.stage + stages, self.steps + steps
        while self.stage < end and self.steps < steps and not (budget.late or self.ended(course)):
            per_stage = course.sweeps * (int(np.count_nonzero(self.search.options)) + 1)
            last = self.stage + max(_STEPS_BETWEEN_LOOKS // per_stage, 1)
            last = min(last, end, STAGES if self.stage < STAGES else len(table))
            run_sweeps(self.search, table[self.stage : last], course.sweeps, False, self.best)
            self.stage = last

    def _stages(self, course: Course) -> Array:
        progress = np.minimum(np.arange(STAGES + _OVERTIME) / (STAGES - 1), 1)
        cooling = course.cooling
        slack = cooling.first_slack * (cooling.last_slack / cooling.first_slack) ** progress
        stages = np.zeros(len(progress), STAGE)
        stages["temperature"] = self.scale * cooling.hot * (cooling.cold / cooling.hot) ** progress
        stages["stiffness"] = stages["temperature"] / slack**2
        stages["border_charge"] = _BORDER_PER_HEAT * stages["temperature"] + course.border_charge * self.scale
        stages["fault_rate"] = np.interp(progress, *_FAULT_RATES)
        stages["exchanges"][progress > _EXCHANGES_FROM] = min(_EXCHANGES_A_SWEEP / self.model.graph.nodes, 0.5)
        return stages


def tidied(model: SearchModel, labels: Array, seed: int) -> Array:
    """From a valid plan, one that is no worse: by the aim, then travel, then the border."""
    search = model.search(labels, attached_nodes(model.graph, labels, model.people), seed)
    stages = np.zeros(len(_TIDYING), STAGE)
    stages["temperature"], stages["stiffness"] = _TIDYING, 1
    run_sweeps(search, stages, 1, True, search.labels)
    return search.labels


def typical_move(model: SearchModel, labels: Array) -> float:
    """What it typically costs to move a node to the zone next door: the unit of temperature."""
    one, other, _ = model.graph.edges
    nodes, sites = np.r_[one, other], labels[np.r_[other, one]]
    wanted = (labels[nodes] != sites) & (model.people[nodes] > 0)
    nodes, sites = nodes[wanted], sites[wanted]
    with np.errstate(invalid="ignore"):
        detours = abs(model.travel[nodes, sites] - model.travel[nodes, labels[nodes]]) / model.people[nodes]
    detours = detours[np.isfinite(detours) & (detours > 0)]
    per_person = model.travel_weight * (np.median(detours) if len(detours) else 0) + (model.form.aim is Aim.MOVED)
    imbalance = model.soft.sum() / 2 * (model.form.aim is Aim.IMBALANCE)
    return float(per_person * model.typical_people + imbalance) or 1.0
