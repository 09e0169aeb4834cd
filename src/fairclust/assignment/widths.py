"""How wide the band is at each (site, colour) cell. Widths only set the speed: the answer is right with any."""

import numpy as np

from fairclust.assignment.passes import Response, SiteCosts, respond
from fairclust.assignment.screening import Screen
from fairclust.problem.arrays import Array
from fairclust.problem.people import People

# A larger band spares passes, so it grows until its LP takes about as long as a few of them.
_BAND_SHARE, _MOST_BAND_ROWS = 50, 20_000  # one row in so many, and at most so many in all
_CELL_ROWS = (30, 1000)  # fewer are too noisy for Newton's method, and more make a slow LP

_STANDARD_ERRORS = 3  # a count on a sample is seldom farther than this from its mean
_MOST_OF_CELL = 0.7  # a band that takes in more of a cell no longer tells where its boundaries are
FEWEST_ROWS = 3  # near a boundary; fewer give no slope

# The most that one step of pricing changes a width. Widening is slower, as it can take in a whole distant cluster.
NARROWING, _WIDENING = 6.0, 2.0
_SPARSE = 4  # only a cell with under one in so many of its wanted rows is widened
_TYPICAL_WIDTHS, _PRICE_DOUBT = 4, 0.1  # no width need exceed so many typical ones, plus this part of its own price
_NOBODY = 0.1  # stands in for a count of zero in a ratio

# After a round of the exact step. Moving the box always gains, and widening gains sooner; but a crowd makes a slow LP.
_AT_REMOTE_SITE = 8  # its box binds with nobody in it, so its price has far to go
_PRESSED, _PRESSED_AND_CROWDED = 4, 1.5  # the price lies on the side of its box
_BESIDE_PRESSED = 2  # a site's prices move together
_ELSEWHERE = 1.1  # so that every width grows in the end
_SMALL_CROWD = 0.25  # of the rest of the band: it slows the LP by less than the passes that would shed it
_BISECTIONS = 5  # each is a pass, and five find a width to within 2%

# For the strict search.
_ROWS_PER_MOVE = 4  # a cell's rows lie along several boundaries, and on both sides of each
_TOO_MANY_ROWS = 50_000  # near one cell's boundaries
_FIRST_WIDTH, _LEAST_WIDTH = 1e-4, 1e-8  # of the span of costs and prices
_MOST_STEP = 10  # the count need not be in proportion to the width
_DAMPING = (1, 1, 1, 0.7, 0.7, 0.5, 0.5)  # the later steps are shorter, lest a width swing about its aim


def band_rows(rows: int, cells: int) -> float:
    """How many rows each cell's band should hold for the exact step."""
    return float(np.clip(min(rows / _BAND_SHARE, _MOST_BAND_ROWS) / cells, *_CELL_ROWS))


def noise_rows(cell_rows: Array, times: float) -> Array:
    """The band that covers, so many `times`, the error of prices found on a sample with so many rows in a cell."""
    error = _STANDARD_ERRORS * times * np.sqrt(cell_rows)
    return np.minimum(error, np.maximum(_MOST_OF_CELL * cell_rows, FEWEST_ROWS))


def widest_useful(multipliers: Array, typical: float) -> Array:
    """(sites, 1) a limit for cells with nobody near, which would otherwise widen until they touch a distant crowd.

    Smoothing pays up to a width for each person who is split. On the scale of the gap to a crowd, that drags a
    k-means center into it, and the least change of price then moves everyone.
    """
    unusual = abs(multipliers - np.median(multipliers, axis=0)).max(1, keepdims=True, initial=0)
    return _TYPICAL_WIDTHS * typical + _PRICE_DOUBT * unusual


def toward_rows(widths: Array, wanted: Array, response: Response, widest: Array) -> Array:
    """Widths that bring each cell's band nearer to the `wanted` rows, and themselves nearer to the `widest`."""
    factor = np.clip(wanted / np.maximum(response.band, _NOBODY), 1 / NARROWING, _WIDENING)
    wide_enough, empty = response.band > wanted / _SPARSE, response.masses < 0.5
    factor[(factor > 1) & (wide_enough | empty)] = 1
    return np.minimum(widths * factor, np.maximum(widest, widths / NARROWING))


def grown(widths: Array, arcs: Array, pressed: Array, allowed: float) -> Array:
    """Widths for the next round, from each cell's `arcs` and whether its price `pressed` on its box."""
    beside, remote = pressed.any(1, keepdims=True), ~arcs.any(1, keepdims=True)
    crowded = arcs > allowed
    cases = [
        (beside & remote, _AT_REMOTE_SITE),
        (pressed & crowded, _PRESSED_AND_CROWDED),
        (crowded, 1),
        (pressed, _PRESSED),
        (beside, _BESIDE_PRESSED),
    ]
    return widths * np.select([where for where, _ in cases], [factor for _, factor in cases], _ELSEWHERE)


def short_of_crowds(screen: Screen, prices: Array, widths: Array, allowed: Array) -> Array:
    """Beside a remote site, a little more width takes in a whole group. Bisect for widths that stop short of it."""

    def band(trial: Array) -> Array:
        return screen.estimate(prices, trial).band

    first = band(widths)
    if np.maximum(first - allowed, 0).sum() <= _SMALL_CROWD * np.minimum(first, allowed).sum():
        return widths
    narrowed = first > allowed
    share = np.where(narrowed, 0.5, 1)
    for halvings in range(2, _BISECTIONS + 2):
        share += narrowed * np.where(band(widths * share) > allowed, -1, 1) / 2**halvings
    return widths * share


def for_moves(people: People, travel: SiteCosts, prices: Array, start: Array | None, moves: int, span: float) -> Array:
    """Widths that take in enough rows for so many `moves` at each cell. No width exceeds `span`."""
    widths = np.full(prices.shape, span * _FIRST_WIDTH) if start is None else start
    enough = np.full(prices.shape, np.inf)
    for damping in _DAMPING:
        near = people.sum(respond, travel, prices, widths, False).band
        suits = (near >= moves) & (near <= _TOO_MANY_ROWS)
        enough = np.where(suits, np.minimum(enough, widths), enough)
        factor = np.clip(_ROWS_PER_MOVE * moves / np.maximum(near, _NOBODY), 1 / _MOST_STEP, _MOST_STEP)
        widths = np.clip(widths * factor**damping, span * _LEAST_WIDTH, span)
    # At a remote site the count leaps from nobody to a crowd, so the last step may have fallen short.
    return np.where(np.isfinite(enough), np.maximum(widths, enough), widths)
