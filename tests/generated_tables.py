"""Generated tables of head counts, laid out as offices publish them, whose true rows are known."""

import csv
from dataclasses import dataclass

import numpy as np

from fairclust.files.source import ReadOptions, Source
from fairclust.files.tables.reading import read_table

LABELS = {"plain": "{} Totals", "german": "Summe {}", "misspelt": "{} Totl", "name": "{} region", "none": ""}


@dataclass(frozen=True)
class Style:
    sections: int = 3
    columns: int = 2
    label: str = "plain"
    subtotals: str = "beside"  # or "block", or "none"
    grand_total: bool = True
    totals_first: bool = False
    ids: bool = False
    headings: bool = False
    blanks: bool = False
    rounding: int = 1


def generate(style, seed):
    """The rows with their header, the columns of head counts, and how many people the rows of data hold."""
    random = np.random.default_rng(seed)
    counted = [f"group {letter}" for letter in "abcdef"[: style.columns]]
    body, block, everyone, people = [], [], 0, 0

    def rounded(counts):
        return (np.round(counts / style.rounding) * style.rounding).astype(int)

    def row(code, name, counts):
        cells = ["" if style.blanks and not count else count for count in rounded(counts)]
        return [*[code] * style.ids, name, *cells, f"{100 * counts[0] / max(counts.sum(), 1):.1f}"]

    def joined(parts, totals):
        return totals + parts if style.totals_first else parts + totals

    for section in range(style.sections):
        counts = random.lognormal(5, 0.8, (random.integers(3, 15), style.columns)).astype(int)
        counts[:, 1:] *= random.random(counts[:, 1:].shape) > 0.15
        rows = [row(7000 + 100 * section + at, f"Place {section}.{at}", own) for at, own in enumerate(counts)]
        subtotal = [row("", LABELS[style.label].format(f"Part {section}"), counts.sum(0))] * (style.sections > 1)
        body += [[f"Part {section}", *[""] * (len(rows[0]) - 1)]] * style.headings
        body += joined(rows, subtotal * (style.subtotals == "beside"))
        block += subtotal * (style.subtotals == "block")
        everyone, people = everyone + counts.sum(0), people + rounded(counts).sum()
    grand = [row("", LABELS[style.label].format("City"), everyone)] * style.grand_total
    return [[*["id"] * style.ids, "name", *counted, "percent"], *joined(joined(body, block), grand)], counted, people


def read_rows(folder, rows, counts=(), wanted=(), **reading):
    with (folder / "table.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return read_table(Source(str(folder / "table.csv"), ReadOptions(**reading)), [*wanted, *counts], counts=counts)


def head_count(table, counted):
    return sum(np.nansum(table.numbers(table.column(name))) for name in counted)
