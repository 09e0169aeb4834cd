"""The arrays that the annealer's kernels work on. Records keep them few, which makes calls and compiling quick.

A *row* is a limit at a site, at index site * limits + limit. The cap on moves and the cap on the border follow as the
last two. Rows are scaled so that a typical unit adds about 1.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.jit import kernel

F = TypeVar("F", bound=Callable[..., Any])


def _record(whole: str = "", real: str = "") -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, float) for name in real.split()], align=True)


# A node's edges, places of today and lists are ranges of `ChainState.edges`, `.today` and `.node_lists`. The last three
# fields serve searches of the graph: the number of the last that came here, from where, and how far.
NODE = _record(
    "first_edge end_edge first_today end_today first_list end_list excused current seen origin", "people distance"
)
EDGE = _record("node", "length")
TODAY = _record("site", "people")
# A row adds an augmented Lagrangian term to the energy, with a slope up to `most_price`, plus a fine for its excess.
# A node adds amounts[node, limit] - ratio * people to it. Each 1 of excess is `imbalance` people outside their range.
ROW = _record(real="excess price most_price fine tolerance ratio imbalance")
# The members are a range of `ChainState.members`. If they are not `apart`, the first needs one of the rest.
LIST = _record("first end apart faults", "fine")
# Separate arrays in effect, each indexed in its own way.
WORK = _record("queue leader waiting frontier path")
JOURNAL = _record("node label attached")
STAGE = _record(real="temperature stiffness border_charge fault_rate exchanges")
# The aim is a sum of travel, people moved and imbalance, with these weights. `stranded` counts the nodes that are
# where they may not go, and `broken` the rows and lists that do not hold.
RUN = _record(
    "stranded broken steps searches journal_length random",
    "travel moved imbalance border travel_weight moved_weight imbalance_weight moved_scale "
    "temperature stiffness border_charge stranded_fine best_aim",
)


class ChainState(NamedTuple):
    """A problem, a plan, and what is kept up to date as the plan changes."""

    run: Array  # (1,)
    labels: Array  # (nodes,)
    attached: Array  # (nodes,) bool. A zone's attached nodes are connected and hold its root; the others are excused
    options: Array  # (nodes,) neighbours in other zones, and 1 more for an excused node
    nodes: Array
    edges: Array
    roots: Array  # (sites,)
    rows: Array
    travel: Array  # (nodes, sites), inf where forbidden
    amounts: Array  # (nodes, limits)
    today: Array
    lists: Array
    members: Array
    node_lists: Array
    work: Array
    journal: Array  # what is needed to take a move back


# These kernels allocate nothing. Without numba's runtime they skip counting references to each array at each call.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "error_model": "numpy"}  # wrappers are slow to compile


def entry_kernel(function: F) -> F:
    """Called from Python, and cached with all that it calls."""
    return kernel(function, **_OPTIONS)


def inner_kernel(function: F) -> F:
    """Called from other kernels only."""
    return cast(F, numba.njit(**_INNER)(function))


def inline_kernel(function: F) -> F:
    """An inner kernel that is too small to be worth a call."""
    return cast(F, numba.njit(forceinline=True, **_INNER)(function))
