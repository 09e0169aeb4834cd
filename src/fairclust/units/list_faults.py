"""Which `apart` and `one_of` lists a plan breaks, and how an exchange of two units would change that."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.units.formulation import Formulation


class ListFaults:
    """An entry is a unit's place in a list. `labels` is the caller's array, which `move` changes."""

    def __init__(self, form: Formulation, labels: Array) -> None:
        apart, one_of = form.apart, form.one_of
        self.labels, self.sites = labels, np.arange(form.sites)
        self.members = np.r_[apart.members, one_of.members]
        self.owners = np.r_[apart.owners, len(apart) + one_of.owners]
        self.starts = np.r_[apart.starts, apart.starts[-1] + one_of.starts[1:]]
        self.firsts = self.members[self.starts[self.owners]]
        self.parted = self.owners < len(apart)
        self.counted = self.parted | (self.members != self.firsts)  # all but the unit that needs a partner
        self.present = np.zeros((len(apart) + len(one_of), form.sites), dtype=np.int32)
        np.add.at(self.present, (self.owners, labels[self.members]), self.counted)
        self.weights = np.ones(len(self.present))
        self.by_unit = np.argsort(self.members, kind="stable")
        self.unit_starts = np.searchsorted(self.members[self.by_unit], np.arange(len(labels) + 1))

    def broken(self) -> Array:
        """The entries whose unit could mend a broken list by moving."""
        entries = np.arange(len(self.members))
        return entries[self._faults(entries, self.labels[self.members])]

    def changes(self, units: Array, others: Array) -> Array:
        """(units, others) the change in the weight of what is broken. `units` share a site, and `others` are elsewhere.

        It is inf for two units of one list, whose exchange mends nothing there and cannot be judged move by move.
        """
        labels, home = self.labels, self.labels[units[0]]
        entries, whose = self._entries_of(others)
        lists = self.owners[entries]
        gained = self._faults(entries, home).astype(float) - self._faults(entries, labels[others[whose]])
        changes = np.tile(np.bincount(whose, gained * self.weights[lists], len(others)).astype(float), (len(units), 1))
        for entry, at in zip(*self._entries_of(units), strict=True):
            by_site = self._faults(entry, self.sites) * self.weights[self.owners[entry]]
            changes[at] += by_site[labels[others]] - by_site[home]
            changes[at, whose[lists == self.owners[entry]]] = np.inf
        return changes

    def move(self, unit: int, site: int) -> None:
        entries = self.by_unit[self.unit_starts[unit] : self.unit_starts[unit + 1]]
        lists = self.owners[entries[self.counted[entries]]]
        self.present[lists, self.labels[unit]] -= 1
        self.present[lists, site] += 1
        self.labels[unit] = site

    def _entries_of(self, units: Array) -> tuple[Array, Array]:
        """Their entries, and for each the position in `units` of its unit."""
        lengths = self.unit_starts[units + 1] - self.unit_starts[units]
        whose = np.repeat(np.arange(len(units)), lengths)
        offsets = self.unit_starts[units] - np.cumsum(lengths) + lengths
        return self.by_unit[offsets[whose] + np.arange(len(whose))], whose

    def _faults(self, entries: Array, sites: Array) -> Array:
        """Whether each entry would be in a broken list with its unit at that site, and everyone else in place."""
        lists, now, counted = self.owners[entries], self.labels[self.members[entries]], self.counted[entries]
        parted = self.parted[entries]
        watched = np.where(parted | ~counted, sites, self.labels[self.firsts[entries]])
        rest = self.present[lists, watched] - (counted & (now == watched))
        return np.where(parted, rest > 0, (rest == 0) & ~(counted & (sites == watched)))
