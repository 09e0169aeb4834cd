"""The ways in which totals are laid out, and the evidence for each in a table."""

from collections.abc import Iterator

import numpy as np

from fairclust.files.tables.totals.clues import Clues
from fairclust.files.tables.totals.sums import Sums
from fairclust.problem.arrays import Array

SURE = 16  # bits, net of all the rows and runs that were tried: a false alarm in some 60,000 tables
POSSIBLE = 0  # enough only where a stated total then comes out right
_LABEL = 6  # what a label or an empty id adds
_BREAK = (
    3  # what it adds that a run starts at a heading or at the table's end, or that its sum is among the largest rows
)
_FEWEST_PARTS = 4  # of fewer rows, one is often about the sum of the rest
MOST_LEVELS = 8
_MOST_TRIED = 100_000  # cells of the rows that are tried as subtotals in one search; the largest rows go first
_ISOLATED = 8  # what it takes away that the supposed sections cover only a little of the table
_LONG_LIST = 20_000  # with more rows and no head counts, these are people, among whom nobody puts unmarked subtotals
_SMALL_COUNT = 20  # up to this, rounding makes nearly any sum come close
_LARGEST_SECTION = 0.95  # a row that holds more of its block is the total itself, beside a small row of data
_CHAIN_GAP = 3  # rows between one section and the next, for the totals of higher levels


class Search:
    def __init__(self, numbers: Array, clues: Clues, counted: list[int], kept: Array) -> None:
        self.numbers, self.clues, self.counted, self.kept = numbers, clues, counted, kept
        self.sure, self.suspect = np.zeros((2, len(numbers)), dtype=bool)
        self.overall = np.zeros(len(numbers), dtype=bool)  # totals that seem to be of the whole table
        self.bits = np.full(len(numbers), -np.inf)
        self.empty = np.asarray(np.isnan(numbers).all(1))
        self.sizes = np.nan_to_num(numbers[:, counted] if counted else numbers, posinf=0, neginf=0)
        self._may_hide_totals = bool(counted) or len(numbers) <= _LONG_LIST
        self.layers: list[Array] = []  # the totals found in each column of a long table

    def _accept(self, rows: Array) -> None:
        self.sure[rows] = ~self.kept[rows]

    def _weigh(self, rows: Array, bits: Array) -> None:
        self.bits[rows] = np.maximum(self.bits[rows], bits)
        self._accept(rows[bits >= SURE])

    def _directions(self) -> Iterator[Array]:
        """The rows that are left, downwards and upwards: a total stands below its parts or above them."""
        for step in (1, -1):
            if len(rows := np.flatnonzero(~self.sure & ~self.empty)[::step]) > 2:
                yield rows

    def adds_up(self, totals: Array, parts: Array, times: float = 1) -> tuple[float, bool, bool]:
        """Bits, close and near, for the sum of some rows against the sum of others."""
        if not (len(totals) and len(parts)):
            return -np.inf, False, False
        sums = Sums(self.numbers[np.r_[parts, totals]], self.counted)
        claimed, filled = sums.values[len(parts) :].sum(0) / times, sums.filled[len(parts) :].any(0)
        fit = sums.fit(claimed[None], np.atleast_2d(filled), np.array([0]), np.array([len(parts)]))
        return fit.bits[0], fit.close[0], fit.near[0]

    def categories(self) -> None:
        """In a long table, a value such as 'Both sexes' whose rows hold as much as those of all other values."""
        for which, labelled in self.clues.categories if self.counted else ():
            left = ~self.sure & ~self.empty
            people = np.bincount(which[left], self.sizes[left].sum(1), 1)
            own = which == people.argmax()
            totals, parts = np.flatnonzero(left & own), np.flatnonzero(left & ~own)
            bits, _, near = self.adds_up(totals, parts)
            if not near or len(totals) < 2 or len(parts) < len(totals):
                continue
            if labelled[totals[0]] or self._row_by_row(totals, parts, which):
                self._accept(np.flatnonzero(own))
                self.layers.append(own)
            elif len(np.unique(which[parts])) > 1:
                self._weigh(totals, np.full(len(totals), bits))

    def _row_by_row(self, totals: Array, parts: Array, which: Array) -> bool:
        """Whether every value has a row for each total, in the same order, and these add up to it."""
        values, rows = np.unique(which[parts], return_counts=True)
        if len(values) < 2 or (rows != len(totals)).any():
            return False
        table = np.vstack([parts[np.argsort(which[parts], kind="stable")].reshape(len(values), -1), totals]).T
        last = np.arange(len(values), table.size, len(values) + 1)
        fit = Sums(self.numbers[table.ravel()], self.counted).fit_rows(last, last - len(values), last)
        return bool(fit.near.mean() > 0.9 and fit.bits.sum() >= SURE)

    def marked_together(self) -> None:
        """Rows with a label or no id that, wherever they stand, count all the others once for each level."""
        left = ~self.sure & ~self.empty
        for marks in (self.clues.plain, self.clues.hinted, self.clues.hinted | self.clues.nameless):
            totals, parts = np.flatnonzero(left & marks & ~self.kept), np.flatnonzero(left & ~marks)
            if not 1 < len(totals) <= len(parts) / 2 or len(parts) < _FEWEST_PARTS:
                continue
            for levels in range(1, min(len(totals), MOST_LEVELS)):
                bits, close, near = self.adds_up(totals, parts, levels)
                if (near and self.counted and marks is self.clues.plain) or (close and bits + _LABEL >= SURE):
                    self._accept(totals)
                    return
                if near and self.counted:
                    self.suspect[totals] = True

    def marked_runs(self) -> None:
        """Rows with a label or no id that are about the sum of a section, which starts at another such row."""
        clues = self.clues
        for marks in (clues.plain, clues.hinted, clues.plain | clues.nameless, clues.hinted | clues.nameless):
            for rows in self._directions() if (marks & ~self.sure & ~self.empty).any() else ():
                marked = marks[rows] & ~self.kept[rows]
                sums, tried = Sums(self.numbers[rows], self.counted, ~marked), np.flatnonzero(marked)
                starts = np.flatnonzero(np.r_[True, marked[:-1] | (abs(np.diff(rows)) > 1)])
                size = np.zeros(len(tried))
                for key in sums.search_columns():
                    start = sums.start_of_run(tried, key, starts)
                    size = np.maximum(
                        size, (sums.sizes[tried] - sums.sizes[start]) * sums.fit_rows(tried, start, tried).near
                    )
                own = rows[tried]
                large = (sums.values[tried] > sums.values[~marked].max(0, initial=0) / 2)[
                    :, self.counted or slice(None)
                ]
                enough = np.where(clues.plain[own], size >= (1 if self.counted else 2), size >= 3)
                enough &= clues.plain[own] | (large.any(1) & (sums.values[tried] > _SMALL_COUNT * sums.units).any(1))
                # Where many rows are marked and few add up, as in a survey with gaps, those few do so by chance.
                if 2 * (size > 0).sum() >= len(tried) or self.counted:
                    usual = clues.plain[own] | (2 * (size > 0).sum() >= len(tried))
                    self._accept(own[enough & usual])
                    self.suspect[own[(size >= 2) & (usual | (size >= _FEWEST_PARTS))]] = bool(self.counted)

    def unmarked_runs(self) -> None:
        """Rows that are the sum of the rows next to them. Sections that follow one another pool their evidence."""
        for rows in self._directions() if self._may_hide_totals else ():
            sums = Sums(self.numbers[rows], self.counted)
            share = (sums.values / np.maximum(sums.sums[-1], 1))[:, self.counted or slice(None)].sum(1)
            tried = np.sort(np.argsort(-share)[: max(_MOST_TRIED // sums.values.shape[1], 1)])
            bits, start = np.full(len(tried), -np.inf), tried
            for key in sums.search_columns():
                own = sums.start_of_run(tried, key, np.arange(len(rows)))
                fit, size = sums.fit_rows(tried, own, tried), tried - own
                net = np.where(fit.close & (size > 1), fit.bits - np.log2(np.maximum(size, 1)), -np.inf)
                bits, start = np.maximum(bits, net), np.where(net > bits, own, start)
            tried, start, bits = tried[bits > 0], start[bits > 0], bits[bits > 0]
            marked = (self.clues.hinted | self.clues.nameless)[rows[tried]]
            after_break = np.r_[True, abs(np.diff(rows)) > 1][start]
            rarity = np.log2(len(rows) / (len(rows) - np.searchsorted(np.sort(share), share[tried])))
            pooled = _pooled(tried, start, bits + _BREAK * after_break, np.minimum(rarity, _BREAK))
            net = pooled + _LABEL * marked - np.log2(len(rows))
            covered = (tried - start)[net >= max(net.max(initial=0) / 2, POSSIBLE)].sum()
            self._weigh(rows[tried], net - _ISOLATED * (4 * covered < len(rows)) * (tried < len(rows) - 1))

    def largest_row(self) -> None:
        """A row, wherever it stands, that is the sum of all the others."""
        rows = np.flatnonzero(~self.sure & ~self.empty)
        if len(rows) < 3:
            return
        row = rows[np.bincount(self.sizes[rows].argmax(0)).argmax()]
        if not (self.sizes[row] > self.sizes[rows].sum(0) / 4).any():
            return
        bits, close, near = self.adds_up(np.array([row]), rows[rows != row])
        marked = self.clues.plain[row] or (len(rows) > _FEWEST_PARTS and (self.clues.hinted | self.clues.nameless)[row])
        if near and len(rows) > _FEWEST_PARTS:
            self.suspect[row] |= bool(self.counted) or marked
            bits += np.log2(len(rows)) * (bits > POSSIBLE)  # the more rows, the rarer one as large as all the rest
        if close or (near and marked):
            self._weigh(np.array([row]), np.array([bits + _LABEL * marked]))

    def end_label(self) -> None:
        """A lone 'Total' at either end needs no arithmetic: its cells may be means, rounded or blank."""
        bare = self.clues.bare & ~self.sure
        if bare.sum() == 1 and (bare[0] or bare[-1]):
            self._accept(np.flatnonzero(bare))
            self.overall |= bare
        rows = np.flatnonzero(~self.empty)
        for row in rows[[0, -1]] if len(rows) and self.counted else ():
            others = self.sizes[~self.clues.plain & ~self.sure].sum(1)
            if self.clues.plain[row] and len(others) and self.sizes[row].sum() > max(others.max(), others.sum() / 4):
                self._accept(np.array([row]))
                self.overall[row] = True

    def end_block(self) -> None:
        """A few rows at one end that count everyone again, as districts do below their neighbourhoods."""
        for rows in self._directions() if self._may_hide_totals else ():
            grand = self.grand_total()
            grand = grand[(grand < rows.min()) | (grand > rows.max())]
            if not len(grand) and self.adds_up(rows[:1], rows[1:], 0.5)[2]:
                grand, rows = rows[:1], rows[1:]  # half of the rest: it may be the total of both kinds of row
            sums = Sums(self.numbers[rows], self.counted)
            for key in sums.search_columns():
                running = sums.sums[:, key].sum(1)
                whole = sums.sums[-1, key].sum() / 2
                if len(grand):
                    whole = Sums(self.numbers[grand], self.counted).sums[-1, key].sum()
                cut = int(abs(running - whole).argmin())
                # Each row of the block stands for at least two of the others.
                if not 2 <= cut <= len(rows) / 3 or running[cut] / cut < 1.5 * running[-1] / len(rows):
                    continue
                block = np.diff(running[: cut + 1])
                if block.min() == 0 or block.max() > _LARGEST_SECTION * block.sum():
                    continue
                bits, close, _ = self.adds_up(rows[:cut], rows[cut:])
                times = running[-1] / max(whole, 1)
                if len(grand) and times > 1.9 and abs(times - round(times)) < 0.05:
                    stated_bits, close, near = self.adds_up(grand, rows[:cut])
                    bits = max(bits, 0) + stated_bits + _LABEL * near
                    self.suspect[np.r_[rows[:cut], grand]] |= near and bool(self.counted)
                if close:
                    self._weigh(rows[:cut], np.full(cut, bits - np.log2(cut)))
                    if self.sure[rows[0]]:
                        self._accept(grand)
                        self.overall[grand] = True
                        return

    def grand_total(self) -> Array:
        """The largest total, if there is any."""
        rows = np.flatnonzero(self.sure & ~self.empty)
        return rows[[np.bincount(self.sizes[rows].argmax(0)).argmax()]] if len(rows) else rows


def _pooled(rows: Array, starts: Array, bits: Array, rarity: Array) -> Array:
    """Each subtotal's evidence together with that of the chain of sections that it belongs to."""
    before, after = bits.copy(), np.zeros(len(rows))
    previous = np.searchsorted(rows, starts) - 1
    gaps = starts - rows[previous]
    links = np.flatnonzero((previous >= 0) & (gaps <= _CHAIN_GAP))
    cost = 1 + 2 * np.log2(np.maximum(gaps, 1)) - rarity  # of the freedom to link or not, and to skip rows
    for at in links:
        before[at] += max(before[previous[at]] - cost[at], 0)
    for at in links[::-1]:
        after[previous[at]] = max(after[previous[at]], after[at] + bits[at] - cost[at])
    return before + after
