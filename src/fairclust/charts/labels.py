"""Names on a map, each on a side of its place where there is room."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fairclust.problem.arrays import Array

SIDES = {"below": (0, 1), "above": (0, -1), "right": (1, 0), "left": (-1, 0), "centred": (0, 0)}  # y runs downward
# In heights of a letter.
_LETTER_WIDTH, _LINE_HEIGHT, _MARKER, _GAP = 0.56, 1.25, 0.7, 0.5


def label_shift(text: str, side: str, size: float) -> Array:
    """From the place to the middle of its label, whose letters have this size."""
    return (_half_box(text, size) + _GAP * size) * SIDES[side]


def free_sides(
    places: Array, texts: Sequence[str], size: float, marked: Array, frame: Array | None = None
) -> list[str | None]:
    """The side of each label, or None in a crowd, where the first come first.

    A place that is not `marked` has its label on it. `frame` is the width and height that labels keep within.
    """
    taken, sides = np.hstack([places - _MARKER * size / 2, places + _MARKER * size / 2])[marked], []
    for place, text, has_marker in zip(places, texts, marked, strict=True):
        found = None
        for side in list(SIDES)[:-1] if has_marker else ["centred"]:
            middle, half = place + label_shift(text, side, size), _half_box(text, size)
            low, high = middle - half, middle + half
            inside = frame is None or ((low >= 0) & (high <= frame)).all()
            if inside and not ((taken[:, :2] < high) & (taken[:, 2:] > low)).all(1).any():
                found, taken = side, np.vstack([taken, np.r_[low, high]])
                break
        sides.append(found)
    return sides


def short_names(names: Sequence[str]) -> list[str]:
    """Without a last word that most of them have, such as 'Elementary', as long as they stay distinct."""
    words = [name.split(" ") for name in names]
    while endings := Counter(own[-1] for own in words if len(own) > 1):
        ending, times = endings.most_common(1)[0]
        shorter = [own[:-1] if len(own) > 1 and own[-1] == ending else own for own in words]
        if times <= max(len(words) / 2, 1) or len(set(map(tuple, shorter))) < len(set(map(tuple, words))):
            break
        words = shorter
    return [" ".join(own) for own in words]


def _half_box(text: str, size: float) -> Array:
    return np.array([_LETTER_WIDTH * (len(text) + 0.5), _LINE_HEIGHT]) * size / 2
