"""Whether a row holds the sum of other rows, and how unlikely that is by chance, in bits."""

from dataclasses import dataclass

import numpy as np

from fairclust.problem.arrays import Array

_NEAR = 0.03  # published totals include cells that were withheld, or were counted on another day
_WITHHELD = 10  # offices withhold counts below about this
_KEYS = 3  # columns in which to look for the start of a run; one may be all zeros there
_SAMPLE = 2_000  # rows that show how columns are rounded and related
_LEAST_FREEDOM = 0.03  # years of one census differ by about this much
_DECIMALS = 100  # sums are compared in hundredths
_LARGEST = 1e13  # beyond this a float holds no hundredths, and the cell is a code


@dataclass(frozen=True, eq=False)
class Fit:
    """How each of some rows compares with the sum of its parts. Every field is (rows,)."""

    bits: Array  # the chance that ordinary rows agree so well is about 2**-bits
    close: Array  # equal, but for rounding and withheld cells
    near: Array  # within a few percent


class Sums:
    """Running sums down a table, so that any run of rows is added up at once.

    `numbers` is (rows, columns), with NaN for no number. `counted` are the columns of head counts, if there are any.
    """

    def __init__(self, numbers: Array, counted: list[int], parts: Array | None = None) -> None:
        usable = (numbers >= 0) & (numbers < _LARGEST)
        self.values = np.round(np.where(usable, numbers, 0) * _DECIMALS)
        self.counted, self.filled = counted, usable
        sample = self.values[:: len(numbers) // _SAMPLE + 1]
        self.units = np.maximum(np.gcd.reduce(sample.astype(np.int64), axis=0), 1)
        self._freedom = _freedom(sample / self.units)
        parts = np.ones(len(numbers), dtype=bool) if parts is None else parts
        self.sizes = _running(parts)
        self.sums = _running(self.values * parts[:, None])
        self._squares = _running(self.values**2 * parts[:, None])
        self._blanks = _running(~usable & parts[:, None])

    def search_columns(self) -> list[list[int]]:
        """Sets of columns whose sum grows steadily down the table."""
        fullest = np.lexsort((self._leads(), (self.values > 0).sum(0)))[::-1]
        leading = np.argsort(self._leads())[::-1]
        columns = dict.fromkeys([*fullest[:_KEYS].tolist(), *leading[:_KEYS].tolist()])
        return [self.counted] * bool(self.counted) + [[at] for at in columns if [at] != self.counted]

    def _leads(self) -> Array:
        """The largest cell's share of each column: large where the column holds a total, small for ids and rates."""
        return self.values.max(0) / np.maximum(self.values.sum(0), 1)

    def start_of_run(self, rows: Array, key: list[int], starts: Array) -> Array:
        """For each row, the one of `starts` from which the rows down to it come closest to its value."""
        running = self.sums[:, key].sum(1)
        wanted, known = running[rows] - self.values[rows][:, key].sum(1), running[starts]
        after = np.searchsorted(known, wanted).clip(0, len(starts) - 1)
        before = np.searchsorted(known, known[(after - 1).clip(0)])
        closest = np.where(abs(known[before] - wanted) < abs(known[after] - wanted), before, after)
        return np.minimum(starts[closest], rows)

    def fit(self, claimed: Array, filled: Array, start: Array, stop: Array) -> Fit:
        """Compare each row of `claimed` with the sum of the rows from its `start` up to its `stop`."""
        size = np.maximum(self.sizes[stop] - self.sizes[start], 1)[:, None]
        total = self.sums[stop] - self.sums[start]
        excess = claimed - total
        rounding = self.units * np.floor(np.sqrt(size))
        withheld = (self._blanks[stop] - self._blanks[start]) * _WITHHELD * _DECIMALS
        close = (excess >= -rounding) & (excess <= rounding + withheld)
        near = close | (abs(excess) <= _NEAR * total + rounding)
        telling = filled & ((claimed > 0) | (total > 0))

        # Equal parts, and round ones, add up by design: 800 seats are eight times 100.
        scatter = np.sqrt(np.maximum(self._squares[stop] - self._squares[start] - total**2 / size, 0))
        spread = np.minimum(np.sqrt(2 * np.pi) * scatter, claimed) * self._freedom
        ends = [claimed, self.values[start.clip(max=len(self.values) - 1)], self.values[stop - 1]]
        step = np.maximum(np.gcd.reduce(np.minimum(ends, 2.0**62).astype(np.int64)), self.units)
        window = np.where(excess == 0, step, step + 2 * rounding + withheld)
        bits = np.log2(np.maximum(spread / window, 1)) * (close & telling) * _first_of_its_value(claimed)
        against = ((telling & ~near).sum(1) + (telling & ~close).sum(1)) / 2
        return Fit(bits.sum(1) - against, self._agree(close, telling), self._agree(near, telling))

    def fit_rows(self, rows: Array, start: Array, stop: Array) -> Fit:
        return self.fit(self.values[rows], self.filled[rows], start, stop)

    def _agree(self, matching: Array, telling: Array) -> Array:
        """Every head count agrees. Without head counts a third of the columns do, as others hold rates and codes."""
        most = 3 * (matching & telling).sum(1) >= np.maximum(telling.sum(1), 1)
        if not self.counted:
            return most
        matching, telling = matching[:, self.counted], telling[:, self.counted]
        return np.where(telling.any(1), (matching | ~telling).all(1), most)


def _running(values: Array) -> Array:
    return np.concatenate([np.zeros((1, *values.shape[1:])), values.cumsum(0)])


def _freedom(values: Array) -> Array:
    """The share of each column's spread that no wider column explains. Where one year adds up, the next nearly does."""
    logs = np.log1p(values)
    logs -= logs.mean(0)
    logs /= np.maximum(np.linalg.norm(logs, axis=0), np.finfo(float).eps)
    rank = np.argsort(np.argsort(-values.std(0), kind="stable"))
    explained = ((logs.T @ logs) ** 2 * (rank[:, None] > rank)).max(1)
    return np.sqrt(np.maximum(1 - explained, _LEAST_FREEDOM**2))


def _first_of_its_value(rows: Array) -> Array:
    """A number that a row repeats, as in a copied column, is evidence only once."""
    order = rows.argsort(1)
    first = np.empty(rows.shape, dtype=bool)
    np.put_along_axis(first, order, np.diff(np.take_along_axis(rows, order, 1), axis=1, prepend=-1) != 0, 1)
    return first
