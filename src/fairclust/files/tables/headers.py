"""Column names from a header of several rows, in which a merged cell has its text in its first column only."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from fairclust.files.tables.cells import column_key

Heading = tuple[str, ...]  # the cells over one column, from the top down

_SHARE = re.compile(r"(?i)%|\b(pct|perc\w*|per cent|share|rate|anteil|prozent|moe|margin of error)\b")


def read_headings(rows: Sequence[Sequence[str]]) -> list[Heading]:
    """What stands over each column. A cell reaches to the right until the next one, in its row or a row above."""
    repeated = {name for name, count in Counter(rows[-1]).items() if name and count > 1}
    headings: list[Heading] = []
    reaching = [""] * len(rows)
    for cells in zip(*rows, strict=True):
        top = next((level for level, cell in enumerate(cells) if cell), len(cells))
        # Beside groups that each have a 'No' and a 'Pct', a name of its own belongs to none of them.
        if top == len(cells) or (top == len(cells) - 1 and repeated and cells[top] not in repeated):
            top = 0
        reaching[top:] = cells[top:]
        headings.append(tuple(dict.fromkeys(filter(None, reaching))))
    return headings


def header_names(headings: Sequence[Heading]) -> list[str]:
    """The lowest cell of each heading, with as many of those above it as it takes to tell the columns apart."""
    names = [" ".join(heading[-1:]) for heading in headings]
    for depth in range(2, max(map(len, headings), default=0) + 1):
        counts = Counter(names)
        names = [
            " ".join(own[-depth:]) if counts[name] > 1 else name for name, own in zip(names, headings, strict=True)
        ]
    return names


def columns_under(name: str, headings: Sequence[Heading]) -> list[int]:
    """The columns that some of their heading's cells name. 'Girls' over a number and a percentage is the number."""
    key = column_key(name)
    found = [
        at
        for at, heading in enumerate(headings)
        if any(
            column_key(" ".join(cells)) == key
            for size in range(len(heading))
            for cells in combinations(heading, size + 1)
        )
    ]
    amounts = [at for at in found if not _SHARE.search(headings[at][-1])]
    return amounts if len(amounts) == 1 else found
