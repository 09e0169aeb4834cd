"""The figure of a plan's zones, beside today's and what changes."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from fairclust.charts.colouring import colour_zones
from fairclust.charts.geography import Geography
from fairclust.charts.labels import short_names
from fairclust.charts.points import name_centers
from fairclust.charts.style import GREY, INK
from fairclust.problem.arrays import Array
from fairclust.problem.current import NEW

_PANEL_INCHES = 5.5
_LEAST_ROOM = 0.04  # of the map's width: a detached piece that is wider is named
_UNCHANGED = "#f4f6f8"


def draw_zones(figure: Figure, geography: Geography, plan: Array, today: Array | None, names: Sequence[str]) -> None:
    views = {"Plan": plan} if today is None else {"Today": today, "Plan": plan, "Changes": plan}
    names = short_names(names)
    colours, (width, height) = colour_zones(list(views.values()), geography.borders), geography.grid.size
    figure.set_size_inches(_PANEL_INCHES * len(views), _PANEL_INCHES * height / width + 0.4)
    for axes, (title, labels) in zip(figure.subplots(1, len(views), squeeze=False)[0], views.items(), strict=True):
        axes.set(xlim=(0, width), ylim=(height, 0), aspect="equal", title=title)
        axes.set_axis_off()
        if title == "Changes":
            _fill(axes, geography, labels, dict.fromkeys(colours, _UNCHANGED), GREY)
            _fill(axes, geography, np.where((today != NEW) & (today != plan), plan, -1), colours, INK)
        else:
            _fill(axes, geography, labels, colours, INK)
        least_room = np.inf if title == "Changes" else _LEAST_ROOM * width
        places = [place for place in geography.places(labels) if place.room is None or place.room >= least_room]
        points = np.array([place.point for place in places]).reshape(-1, 2)
        marked = np.array([place.marked for place in places], dtype=bool)
        axes.plot(*points[marked].T, "s", color=INK, markeredgecolor="white", markersize=5)
        name_centers(figure, axes, points, [names[place.site] for place in places], marked)


def _fill(axes: Axes, geography: Geography, labels: Array, colours: Mapping[int, str], edge: str) -> None:
    """A dark line under each area shows as its outline, and the area's own covers slivers between units."""
    for site, rings in geography.grid.areas(labels).items():
        path = Path.make_compound_path(*(Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings))
        axes.add_artist(PathPatch(path, fill=False, edgecolor=edge, linewidth=1.6, joinstyle="round"))
        axes.add_artist(PathPatch(path, color=colours[site], linewidth=0.5, joinstyle="round"))
