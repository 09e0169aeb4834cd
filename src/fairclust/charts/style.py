"""What all charts share: colours, labels and axes."""

from matplotlib.axes import Axes

from fairclust.runtime.text import printable

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
INK, GREY, BAND = "#1c2530", "#8a94a0", "#dfe7ef"
MOST_GROUPS = 20


def colour_of(group: int) -> str:
    return PALETTE[group % len(PALETTE)]


def literal(text: object, most: int = 28) -> str:
    """A user's name as a chart label: short, and never read as mathematics."""
    name = printable(text)
    return (name if len(name) <= most else f"{name[: most - 1]}…").replace("$", r"\$")


def plain_axes(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(color=GREY, labelcolor=INK, labelsize=9)
    axes.set_axisbelow(True)
