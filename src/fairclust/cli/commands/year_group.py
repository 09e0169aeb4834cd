"""A generated year group, on which the demo's users can try class lists."""

from itertools import product

import numpy as np
import polars as pl

_PUPILS, _CLASSES, _FRIENDS = 84, 3, 3
_LETTERS = "ABCDEFGHJKLMNPRSTVW"


def year_group() -> pl.DataFrame:
    """Pupils known by their initials. Friends are mostly of one sex, and marks differ between today's classes."""
    rng = np.random.default_rng(7)
    initials = ["".join(pair) for pair in product(_LETTERS, repeat=2) if pair != ("N", "A")]
    names = rng.choice(initials, _PUPILS, replace=False)
    sex, today = rng.choice(["girl", "boy"], _PUPILS), np.arange(_PUPILS) % _CLASSES
    liking = rng.random((_PUPILS, _PUPILS)) + 0.3 * (sex[:, None] == sex) + 0.1 * (today[:, None] == today)
    np.fill_diagonal(liking, 0)
    friends = ["; ".join(names[own]) for own in np.argsort(-liking)[:, :_FRIENDS]]

    def marked(cells: dict[int, str]) -> list[str | None]:
        return [cells.get(row) for row in range(_PUPILS)]

    return pl.DataFrame(
        {
            "pupil": names,
            "sex": sex,
            "language": np.where(np.arange(_PUPILS) % 17 == 3, "Polish", "English"),
            "marks": np.clip(rng.normal(58 + 4 * today, 12), 0, 100).round().astype(int),
            "today": [f"7{_LETTERS[own]}" for own in today],
            "friends": friends,
            "twins": marked({0: "a", 1: "a", 30: "b", 41: "b"}),
            "apart": marked({2: "x", 5: "x; y", 8: "x", 11: "y"}),
            "must": marked({4: "7A"}),
        }
    )
