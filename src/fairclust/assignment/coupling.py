"""The limits as linear rows over the masses m[site, colour]: the only rows of the LP that couple people."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits


@dataclass(frozen=True, eq=False)
class Coupling:
    """For every site and row where `active`: on_colours @ m[site] + on_size * m[site].sum() <= room."""

    on_colours: Array  # (rows, colours), the same at every site
    on_size: Array  # (sites, rows)
    room: Array  # (sites, rows)
    active: Array  # (sites, rows)

    @classmethod
    def of(cls, limits: Limits) -> "Coupling":
        """The rows are each group's least share, each group's greatest share, the capacity and the least size."""
        members, low, high = limits.bounded.members, limits.low, limits.high
        capped, ones = np.isfinite(limits.capacity), np.ones(len(limits))
        return cls(
            np.vstack([-members, members, np.zeros((2, members.shape[1]))]),
            np.column_stack([low, -high, ones, -ones]),
            np.column_stack([0 * low, 0 * high, np.where(capped, limits.capacity, 0), -limits.min_size]),
            np.column_stack([low > 0, high < 1, capped, limits.min_size > 0]),
        )

    @classmethod
    def between(cls, least: Array, most: Array, members: Array | None = None) -> "Coupling":
        """Bounds (sites, colours + 1) on each mass and, in the last column, on the size; or on groups of `members`."""
        sites, amounts = least.shape
        members = np.eye(amounts - 1) if members is None else members
        cells, size = np.vstack([members, np.zeros(members.shape[1])]), np.eye(amounts)[-1]
        room = np.hstack([-least, most])
        on_size = np.tile(np.r_[-size, size], (sites, 1))
        return cls(np.vstack([-cells, cells]), on_size, np.where(np.isfinite(room), room, 0), np.isfinite(room))

    @property
    def shape(self) -> tuple[int, int]:
        """(sites, colours)."""
        return len(self.room), self.on_colours.shape[1]

    def trimmed(self) -> "Coupling":
        """Without the rows that no site uses."""
        used = self.active.any(0)
        return Coupling(self.on_colours[used], self.on_size[:, used], self.room[:, used], self.active[:, used])

    def joined(self, other: "Coupling") -> "Coupling":
        by_site = (np.hstack([getattr(self, part), getattr(other, part)]) for part in ("on_size", "room", "active"))
        return Coupling(np.vstack([self.on_colours, other.on_colours]), *by_site)

    @cached_property
    def dense(self) -> Array:
        """(sites, rows, colours) coefficients."""
        return (self.on_colours + self.on_size[:, :, None]) * self.active[:, :, None]

    def load(self, masses: Array) -> Array:
        return (masses @ self.on_colours.T + self.on_size * masses.sum(1, keepdims=True)) * self.active

    def excess(self, masses: Array) -> Array:
        """(sites, rows) people by which each row is broken; negative where it has slack."""
        return self.load(masses) - self.room * self.active

    def prices(self, multipliers: Array) -> Array:
        """(sites, colours), from (sites, rows) multipliers that are zero on the inactive rows."""
        return multipliers @ self.on_colours + (multipliers * self.on_size).sum(1, keepdims=True)

    def credit(self, multipliers: Array) -> float:
        """What to take off everyone's least cost plus price to get a lower bound on the LP."""
        return float((multipliers * self.room).sum())
