"""A table as the user saved it, with its columns read on demand as numbers or as names."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from fairclust.files.source import Source
from fairclust.files.tables import cells
from fairclust.files.tables.cells import COMMA, NO_NUMBER, POINT, clean_text, column_key, value_key
from fairclust.files.tables.headers import Heading, columns_under
from fairclust.files.tables.notation import strip_units
from fairclust.files.tables.totals.clues import TOTAL
from fairclust.problem.arrays import Array
from fairclust.runtime.errors import InputError, unknown
from fairclust.runtime.text import listing

_SAMPLE = 500  # rows that show which columns hold numbers
_DOUBTFUL = {"na", "n/a", "#n/a", "nan", "null", "none", "-", "."}


@dataclass(frozen=True, eq=False)
class Table:
    source: Source
    names: list[str]  # the header, which may repeat a name or leave one blank
    frame: pl.DataFrame  # the cells as they were saved: text, unless from Parquet
    lines: Array  # (rows,) where each row is in the file
    separator: str | None = None  # None unless the file is delimited text
    plain_utf8: bool = True
    formats: dict[str, str] = field(default_factory=dict, kw_only=True)  # a sheet's, by column of the frame
    headings: Sequence[Heading] = ()  # all that stands over each column, where the header has several rows
    stated: "Table | None" = None  # the rows, left out of this table, that state its total

    def __len__(self) -> int:
        return len(self.frame)

    def take(self, kept: Array) -> "Table":
        return replace(self, frame=self.frame.filter(kept), lines=self.lines[kept])

    def find(self, name: str) -> list[int]:
        """The columns that match the name most closely."""
        for key in (clean_text, value_key, column_key):
            if found := [at for at, own in enumerate(self.names) if key(own) == key(name)]:
                return found
        return columns_under(name, self.headings)

    def column(self, name: str) -> int:
        found = self.find(name)
        if not found:
            hint = ""
            if cells.looks_numeric(pl.DataFrame({"names": self.names})).to_series().any():
                hint = " If the file has no header, name its columns with --names."
            elif len(self.names) == 1:
                hint = " If the columns were not split, give --separator."
            raise self.source.error(f"{unknown('column', name, filter(None, self.names))}{hint}")
        if len(choices := dict.fromkeys(self.names[at] for at in found)) == len(found) > 1:
            raise self.source.error(f"{name!r} may mean {listing(map(repr, choices), 20)}. Name one of them.")
        if len(found) > 1:
            raise self.source.error(f"columns {listing(at + 1 for at in found)} are all named {name!r}. Rename one.")
        if self.names[found[0]] != clean_text(name):
            self.source.note(f"{name!r} is taken to mean the column {self.names[found[0]]!r}.")
        return found[0]

    def text(self, column: int) -> pl.Series:
        own = self.frame.to_series(column).alias("")
        if own.dtype.is_nested() or own.dtype in (pl.Binary, pl.Object, pl.Duration):
            raise self.source.error(f"the column {self.names[column]!r} holds {own.dtype}, not text or numbers.")
        return (own.fill_nan(None) if own.dtype.is_float() else own).cast(pl.String)

    def where(self, lines: Iterable[int]) -> str:
        """'line 7', or 'rows 7 and 9'."""
        numbers = list(lines)
        return f"{'line' if self.separator else 'row'}{'s' * (len(numbers) > 1)} {listing(numbers)}"

    def fault(self, rows: Array, column: int, reason: str) -> InputError:
        """The error for the first of these rows (a mask)."""
        row, others = int(rows.argmax()), int(rows.sum()) - 1
        cell = clean_text(self.text(column)[row] or "")[:60]
        where = f"{self.where([self.lines[row]])}, column {self.names[column]!r}"
        more = f" (and {others:,} more like it)" if others else ""
        return self.source.error(f"{where} {f'has {cell!r}' if cell else 'is empty'}{more}. {reason}")

    def numbers(self, column: int, infinite: bool = False) -> Array:
        """The column as floats, NaN where the value is missing."""
        values, wrong = self._parse(column)
        if wrong.any():
            reason = "That is not a number"
            if np.isnan(values).all():
                raise self.fault(wrong, column, f"{reason}, and this column must hold numbers.")
            if self.source.reading.in_folder:
                raise self.fault(wrong, column, f"{reason} like the others. Mend it, or take the row out.")
            flags = self.missing_flags(self.text(column).filter(wrong)[:1])
            raise self.fault(wrong, column, f"{reason} like the others. If it means 'missing', give {flags}.")
        if not infinite and np.isinf(values).any():
            raise self.fault(np.isinf(values), column, "It must be a finite number.")
        return values

    def likely_numbers(self, column: int) -> Array:
        """The column as floats, NaN for anything else. It guesses where `numbers` would stop."""
        return self._parse(column, guess=True)[0]

    def missing_flags(self, marks: Iterable[str]) -> str:
        """The flags to paste so that these cells are missing, along with those that already are."""
        reading = self.source.reading
        texts = (own for own in self.frame if own.dtype == pl.String)
        has_default = reading.missing_values is None and any((own.str.strip_chars() == "?").any() for own in texts)
        names = [*(reading.missing_values or ["?"] * has_default), *map(clean_text, marks)]
        quoted = ('"' + name.replace('"', '""') + '"' if re.search('[,"]', name) else name for name in names)
        return f"--missing-values {shlex.quote(','.join(quoted))}{' --missing drop' * (not reading.rows_prefix)}"

    def _parse(self, column: int, guess: bool = False) -> tuple[Array, Array]:
        """The numbers, and which cells are neither a number nor missing."""
        own, reading = self.frame[:, column], self.source.reading
        if (own.dtype.is_numeric() or own.dtype == pl.Boolean) and not reading.missing_values:
            return own.cast(pl.Float64).to_numpy(), np.zeros(len(own), dtype=bool)
        raw = self.text(column).str.strip_chars()
        quick = raw.cast(pl.Float64, strict=False)
        if not (quick.null_count() or reading.missing_values) and (
            not raw.str.contains(r"^[+-]?[1-9]\d{0,2}\.\d{3}$").any() or raw.str.contains(r"\.(\d\d?|\d{4,})$").any()
        ):
            return quick.to_numpy(), np.zeros(len(own), dtype=bool)
        text = cells.normalise_digits(raw)
        text = text.replace("-", "0") if reading.dash_is_zero else text
        missing = text.is_in(NO_NUMBER + [value_key(value) for value in reading.missing_values or ()])
        said: list[str] = []
        text = strip_units(text.set(missing, ""), said.append)
        for reading_of_marks in () if guess else said:
            self.source.note(f"in {self.names[column]!r}, {reading_of_marks}")
        values = cells.parse_numbers(text, self._decimal(column, text, guess)).to_numpy()
        values = np.where(text.is_in(["inf", "infinity", "∞"]).to_numpy(), np.inf, values)
        return values, np.isnan(values) & ~missing.to_numpy()

    def _decimal(self, column: int, text: pl.Series, guess: bool) -> str:
        """The column's decimal mark. 1,234 and 1.234 fit either, so other cells must settle it."""
        votes = cells.decimal_votes(text)
        if any(votes.values()):
            return max(votes, key=votes.__getitem__)
        unclear = text.str.contains(r"^[+-]?\d{1,3}[.,]\d{3}$")
        if not unclear.any() or self.decimal_mark:
            return self.decimal_mark or POINT
        cell = text.filter(unclear)[0]
        if POINT in cell and (self.separator in (",", None) or (self.separator != ";" and unclear.all())):
            return POINT
        if guess:
            return POINT if COMMA in cell else COMMA
        if self.separator == ",":
            self.source.note(f"{cell!r} in {self.names[column]!r} is read as thousands. If not, give --decimal comma.")
            return POINT
        reason = "That mark may part thousands or decimals. Give --decimal point or --decimal comma."
        raise self.fault(unclear.to_numpy(), column, reason)

    @cached_property
    def _sample(self) -> pl.DataFrame:
        return self.frame.select(pl.col(pl.String)).gather_every(len(self) // _SAMPLE + 1)

    @cached_property
    def numeric_columns(self) -> list[int]:
        """The columns in which most of the filled cells are numbers."""
        numeric = {own.name: int(own.sum()) for own in cells.looks_numeric(self._sample)}
        for own in self._sample:  # a travel table may forbid most of its pairs
            numeric[own.name] += int(own.str.contains(r"(?i)^\s*(inf|infinity|∞)\s*$").sum())
        filled = {own.name: own.str.contains(r"\w").sum() for own in self._sample}
        return [
            at
            for at, (name, kind) in enumerate(self.frame.schema.items())
            if kind.is_numeric() or numeric.get(name, 0) > filled.get(name, 0) / 2
        ]

    @cached_property
    def decimal_mark(self) -> str | None:
        """The decimal mark that the file's other columns prove, if they agree."""
        if self.source.reading.decimal:
            return self.source.reading.decimal
        names = [name for at in self.numeric_columns if (name := self.frame.columns[at]) in self._sample.columns]
        votes = cells.decimal_votes(
            cells.normalise_digits(pl.concat([pl.Series([""]), *(self._sample[n] for n in names)]))
        )
        marks = [mark for mark, count in votes.items() if count]
        return marks[0] if len(marks) == 1 else None

    def labels(self, column: int, groups: bool = True) -> pl.Series:
        """The column as names, each in its commonest spelling; null where missing."""
        text, name = self.text(column).alias("value"), self.names[column]
        given = self.source.reading.missing_values
        missing = {"", *map(value_key, ("?",) if given is None else given), *(() if self.separator else cells.ERRORS)}
        counted = text.drop_nulls().value_counts().sort("count", "value", descending=[True, False])
        spellings: dict[str, list[str]] = {}
        for value in counted["value"]:
            spellings.setdefault(_group_key(value, missing) if groups else value_key(value), []).append(value)
        common = {key: None if key in missing else clean_text(values[0]) for key, values in spellings.items()}
        if merged := [values for key, values in spellings.items() if len(values) > 1 and common[key]]:
            examples = (" = ".join(map(repr, values[:4])) for values in merged)
            self.source.note(f"in {name!r}, these spellings are merged: {listing(examples, 5)}.")
        people = dict(counted.iter_rows())
        sizes = {common[key]: sum(map(people.__getitem__, values)) for key, values in spellings.items() if common[key]}
        for rare, usual in cells.likely_typos(sizes):
            self.source.note(f"in {name!r}, {rare!r} is rare and looks like {usual!r}. They are kept apart.")
        for key, value in common.items() if groups else ():
            if value and key in _DOUBTFUL:
                remedy = "take its rows out" if self.source.reading.in_folder else f"give {self.missing_flags([value])}"
                self.source.note(f"{value!r} in {name!r} counts as a group. If not, {remedy}.")
            elif value and re.match(TOTAL, value) and not self.source.reading.keep_totals:
                self.source.note(f"{value!r} in {name!r} counts as a group, as its rows do not add up the others.")
        renamed = {value: common[key] for key, values in spellings.items() for value in values}
        return text.replace_strict(renamed, default=None, return_dtype=pl.String)


def _group_key(value: str, missing: set[str]) -> str:
    """Equal for 'Male' and 'Male.'. Other marks are kept, as they tell A+ from A-."""
    key = value_key(value)
    word = key.rstrip(".,;:!\u3002 ")
    return word if key not in missing and re.search(r"[^\W\d]", word) else key
