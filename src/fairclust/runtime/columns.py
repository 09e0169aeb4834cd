"""Tables as aligned text."""

from collections.abc import Sequence

from rich.cells import cell_len

from fairclust.runtime.text import printable


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """The first `left` columns stand to the left, and the others to the right. Wide letters count double."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, column: int) -> str:
        gap = " " * (widths[column] - cell_len(cell))
        return cell + gap if column < left else gap + cell

    return "\n".join("  ".join(padded(cell, column) for column, cell in enumerate(row)).rstrip() for row in cells)
