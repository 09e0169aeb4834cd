"""Whether any fair fractional assignment exists. People of one colour who reach the same sites are interchangeable."""

from dataclasses import dataclass, replace

import numpy as np

from fairclust.assignment.band import Band, PriceBox
from fairclust.assignment.coupling import Coupling
from fairclust.assignment.kinds import Kinds, NoAssignment
from fairclust.assignment.passes import SiteCosts
from fairclust.assignment.program import Flow, Program
from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits
from fairclust.problem.people import People
from fairclust.problem.problem import Problem

_MANY_ARCS = 20_000  # beyond this, a few small LPs are quicker than the whole one
_ARCS_PER_CELL = 10  # unless the cells are so many that those LPs are hardly smaller
VERY_MANY_CELLS = 10_000  # from here the interior point method is quicker even with no costs
_MOST_PAIRINGS = 60  # by then the whole LP would have been quicker
_JITTER = 1e-9  # spreads people over the sites whose prices tie
_TIE_BREAK = 1e-4  # of a person missing; well over the solver's tolerance, and too little to change much
NO_SHORTFALL, _SURE_SHORTFALL = 1e-8, 1e-4  # people; well under and well over the solver's tolerance
_PRICE_ERROR = 1e-13  # relative; what rounding adds to a sum of prices over everyone


class Refuted(NoAssignment):
    """With the multipliers of the coupling's rows that prove it."""

    def __init__(self, coupling: Coupling, multipliers: Array) -> None:
        super().__init__(coupling, multipliers)
        self.coupling, self.multipliers = coupling, multipliers


@dataclass(frozen=True, eq=False)
class AllowedPairs:
    """Who can go where."""

    kinds: Kinds
    fixed: Array  # (sites, colours) those with one site only

    @classmethod
    def of(cls, problem: Problem, travel: SiteCosts) -> "AllowedPairs":
        return cls.of_people(problem.people, travel)

    @classmethod
    def of_people(cls, people: People, travel: SiteCosts) -> "AllowedPairs":
        totals, sites = people.totals, len(travel.sites)
        if not travel.may_forbid:
            everywhere = Kinds.from_matrix(np.zeros((len(totals), sites)), np.arange(len(totals)), totals)
            return cls(everywhere, np.zeros((sites, len(totals))))
        band = Band.find(people, PriceBox.whole(travel, len(totals), np.inf))
        if np.isinf(band.least):
            raise NoAssignment
        return cls(band.kinds, band.fixed)

    @property
    def unrestricted(self) -> bool:
        return bool((self.kinds.degree == len(self.fixed)).all()) and (len(self.fixed) == 1 or not self.fixed.any())

    def program(self, coupling: Coupling) -> Program:
        """Its arcs have small random costs, which spread people over the sites and break the simplex method's ties."""
        costs = _TIE_BREAK * np.random.default_rng(0).random(len(self.kinds.kind))
        return Program(replace(self.kinds, cost=costs), coupling, self.fixed)

    def refutes(self, coupling: Coupling, multipliers: Array) -> bool:
        """Whether these multipliers prove that the rows cannot be met: by weak duality, over all arcs."""
        return self.least_missed(coupling, multipliers) > _SURE_SHORTFALL

    def least_missed(self, coupling: Coupling, multipliers: Array) -> float:
        """A lower bound on the amounts by which the rows are broken, each times its multiplier."""
        kinds, multipliers = self.kinds, multipliers * coupling.active
        prices = coupling.prices(multipliers)
        least = np.minimum.reduceat(prices[kinds.site, kinds.colours[kinds.kind]], kinds.first_arc)
        bound = least @ kinds.people + (prices * self.fixed).sum() - coupling.credit(multipliers)
        noise = _PRICE_ERROR * abs(prices).max() * (kinds.people.sum() + self.fixed.sum())
        return float(bound - noise)

    def allows(self, coupling: Coupling) -> bool:
        try:
            self.require(coupling)
        except NoAssignment:
            return False
        return True

    def require(self, coupling: Coupling) -> None:
        if len(self.kinds.kind) > max(_MANY_ARCS, _ARCS_PER_CELL * self.fixed.size) and self._by_pairs(coupling):
            return
        model = self.program(coupling).model()
        if (model.by_interior_point() if self.fixed.size >= VERY_MANY_CELLS else model).solve() is None:
            raise NoAssignment

    def shortfall(self, coupling: Coupling) -> tuple[float, Flow]:
        """The least total by which the rows must be broken."""
        program = self.program(coupling)
        program.add(program.limit_rows, program.add_columns(np.ones(len(program.limit_rows)), 0, np.inf), -1)
        if (solution := program.solve_without_travel()[0]) is None:
            raise RuntimeError("An LP that is always feasible was found not to be. This is a bug: please report it.")
        return solution.cost, program.read(solution)

    def _by_pairs(self, coupling: Coupling) -> bool:
        """Decide with small LPs, in which each person may stay or take their one best-priced site; False if in vain.

        No shortfall proves feasibility. A positive dual bound on the shortfall, over all arcs, raises `Refuted`.
        """
        kinds, rng, (sites, colours) = self.kinds, np.random.default_rng(0), coupling.shape
        prices, flow = np.zeros(coupling.shape), None
        for _ in range(_MOST_PAIRINGS):
            priced = prices[kinds.site, kinds.colours[kinds.kind]] + _JITTER * rng.random(len(kinds.kind))
            best = np.flatnonzero(priced == np.minimum.reduceat(priced, kinds.first_arc)[kinds.kind])
            best = best[np.searchsorted(kinds.kind[best], np.arange(len(kinds)))]
            if flow is None:
                flow = np.bincount(best, kinds.people, len(priced))
                continue
            old = np.flatnonzero(flow > 0)
            new = best[kinds.kind[old]]
            ends = np.stack([kinds.colours[kinds.kind[old]], kinds.site[old], kinds.site[new]])
            pairs, pair = np.unique(np.ravel_multi_index(tuple(ends), (colours, sites, sites)), return_inverse=True)
            colour, *both = np.unravel_index(pairs, (colours, sites, sites))
            two = np.repeat(np.arange(len(pairs)), 2)
            merged = Kinds(colour, np.bincount(pair, flow[old]), two, np.column_stack(both).ravel(), 0.0 * two)
            missing, found = AllowedPairs(merged, self.fixed).shortfall(coupling)
            if missing <= NO_SHORTFALL:
                return True
            if self.refutes(coupling, found.multipliers):
                raise Refuted(coupling, found.multipliers)
            prices = coupling.prices(found.multipliers)
            shares = merged.share_out(found.flow, pair, flow[old])
            flow = np.bincount(np.column_stack([old, new]).ravel(), shares, len(priced))
        return False


def shares_fit(limits: Limits) -> bool:
    """Whether each group's share of everyone is in range at some sites or between theirs, as an average must be."""
    ranges, shares = limits.ranges[np.unique(limits.rule)], np.array(limits.bounded.shares)
    return bool(((ranges[:, :, 0].min(0) <= shares) & (shares <= ranges[:, :, 1].max(0))).all())


def sizes_fit(limits: Limits, everyone: float) -> bool:
    return bool(
        (limits.min_size <= limits.capacity).all() and limits.min_size.sum() <= everyone <= limits.capacity.sum()
    )


def is_feasible(allowed: AllowedPairs, limits: Limits) -> bool:
    everyone = allowed.kinds.people.sum() + allowed.fixed.sum()
    if not (shares_fit(limits) and sizes_fit(limits, round(everyone))):
        return False
    # With one rule and no forbidden pair, every site can take the same slice of each colour.
    return (allowed.unrestricted and not limits.has_site_ranges) or allowed.allows(Coupling.of(limits))


def require_feasible(problem: Problem, travel: SiteCosts) -> None:
    if not is_feasible(AllowedPairs.of(problem, travel), problem.limits):
        raise NoAssignment
