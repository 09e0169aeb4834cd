"""The columns that say who goes with whom: shared keys, and the ids of other rows."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from fairclust.cli.inputs.flag_rules import ApartFlag, TogetherFlag, WithOneOfFlag
from fairclust.cli.inputs.people import Population
from fairclust.files.ids import match_ids, read_ids
from fairclust.files.tables import cells
from fairclust.files.tables.cells import clean_text, value_key
from fairclust.files.tables.table import Table
from fairclust.rules.rule import Rule
from fairclust.runtime.errors import InputError, closest
from fairclust.runtime.text import listing

_BETWEEN_VALUES = re.compile(r"[;|\r\n]")
_NOTHING = {"", "-", "?", "n/a", "#n/a", "na", "nan", "null", "none", "no", "false"}


def plain_value(text: str) -> str:
    """Programs write 12.0 for 12 in a column that has gaps."""
    return re.sub(r"^(\d+)\.0$", r"\1", clean_text(text))


def is_blank(table: Table, value: str) -> bool:
    """Whether a cell of a rule asks for nothing."""
    key, given = value_key(value), table.source.reading.missing_values or ()
    return key in _NOTHING or key in cells.ERRORS or key in map(value_key, given)


def note_blanks(table: Table, column: int, values: Iterable[str], meaning: str) -> None:
    """Say which marks were taken for an empty cell: #N/A may be a look-up that failed."""
    if marks := sorted(set(values) - {""}):
        table.source.note(f"in {table.names[column]!r}, {listing(map(repr, marks))} is read as empty: {meaning}.")


def column_flag(flag: str, table: Table, columns: Sequence[int]) -> str:
    return f"{flag} {shlex.quote(','.join(table.names[column] for column in columns))}"


def row_mask(table: Table, rows: Sequence[int]) -> np.ndarray:
    return np.isin(np.arange(len(table)), rows)


@dataclass(frozen=True, eq=False)
class Links:
    """Reads them for people who have one entry a row."""

    people: Population
    id_name: str | None

    @property
    def table(self) -> Table:
        return self.people.table

    def together(self, column: int) -> Rule:
        sets = self.sets(column, "--together", "--with-one-of")
        # A row with two keys joins their sets.
        rows, count = len(self.people.rows), len(sets)
        pairs = np.array([(row, rows + at) for at, own in enumerate(sets.values()) for row in own], dtype=np.int32)
        graph = sp.csr_array((np.ones(len(pairs)), pairs.reshape(-1, 2).T), shape=(rows + count, rows + count))
        component = connected_components(graph, directed=False)[1].tolist()
        keys: dict[int, list[str]] = {}
        for key, own in zip(sets, component[rows:], strict=True):
            keys.setdefault(own, []).append(key)
        names = {own: str(listing(joined, 4)) for own, joined in keys.items()}
        rule = TogetherFlag([names.get(own) for own in component[:rows]])
        return rule.known_as(column_flag("--together", self.table, [column]))

    def apart(self, column: int) -> Rule:
        sets = self.sets(column, "--apart", "--apart-from")
        return ApartFlag(sets).known_as(column_flag("--apart", self.table, [column]))

    def apart_from(self, columns: Sequence[int]) -> Rule:
        named = self._named_rows(columns, "--apart-from")
        pairs = sorted({(min(row, other), max(row, other)) for row, others in named.items() for other in others})
        return ApartFlag(pairs).known_as(column_flag("--apart-from", self.table, columns))

    def with_one_of(self, columns: Sequence[int]) -> Rule:
        named = self._named_rows(columns, "--with-one-of")
        return WithOneOfFlag(named).known_as(column_flag("--with-one-of", self.table, columns))

    def _cells(self, column: int) -> dict[int, list[str]]:
        """The values of each entry that has any."""
        read_ids(self.table, column)  # refuses those that a spreadsheet has rounded
        texts = enumerate(self.table.text(column).gather(self.people.rows))
        return {entry: list(map(plain_value, _BETWEEN_VALUES.split(text))) for entry, text in texts if text}

    def sets(self, column: int, flag: str, flag_for_ids: str) -> dict[str, list[int]]:
        """The entries of each key that several share."""
        table, name, found = self.table, self.table.names[column], self._cells(column)
        alone = {value_key(value) for values in found.values() for value in values}
        spelling: dict[str, str] = {}
        sets: dict[str, dict[int, None]] = {}
        several, blanks = [], set()
        for entry, values in found.items():
            keys = [key for value in values for key in _comma_parts(value, alone)]
            blanks |= {key for key in keys if is_blank(table, key)}
            keys = [key for key in keys if not is_blank(table, key)]
            several += [keys] * (len(keys) > 1)
            for key in keys:
                sets.setdefault(spelling.setdefault(value_key(key), key), {})[entry] = None
        if table.names[column] in self.people.gathered:
            return {key: list(own) for key, own in sets.items() if len(own) > 1}
        self._refuse_ids(column, list(sets), flag, flag_for_ids)
        note_blanks(table, column, blanks, f"such a row is free of {flag}")
        if len(sets.get("0", ())) > len(self.people.rows) / 2:
            reason = f"Most rows have that, and {flag} would tie them all. Leave the cells of free rows empty."
            raise table.fault(row_mask(table, self.people.rows[list(sets["0"])].tolist()), column, reason)
        if several:
            table.source.note(f"in {name!r}, some cells hold several values, such as {listing(map(repr, several[0]))}.")
        shared = {key: list(own) for key, own in sets.items() if len(own) > 1}
        single = [repr(key) for key in sets if key not in shared]
        if not shared:
            hint = f" If it names other rows, give {flag_for_ids} with --id." * bool(single)
            table.source.note(f"no two rows share a value of {name!r}, so {flag} asks nothing.{hint}")
        elif single and len(found) < len(self.people.rows):  # where all rows have a key, as a household's, many are
            table.source.note(f"in {name!r}, only one row has {listing(single, 5)}, so {flag} asks nothing of it.")
        return shared

    def _refuse_ids(self, column: int, keys: list[str], flag: str, flag_for_ids: str) -> None:
        """Names of people, taken as keys, would tie the wrong rows. Numbers may well be keys."""
        if self.id_name is None or not keys or any(key.isdecimal() for key in keys):
            return
        ids = read_ids(self.table, self.table.column(self.id_name))
        if (match_ids(keys, list(dict.fromkeys(ids))).positions >= 0).mean() > 0.5:
            instead = column_flag(flag_for_ids, self.table, [column])
            raise self.table.source.error(
                f"{self.table.names[column]!r} names other rows, such as {keys[0]!r}, but {flag} takes a value that "
                f"the rows share. Give {instead}."
            )

    @cached_property
    def _ids(self) -> list[str]:
        assert self.id_name is not None
        table, column = self.table, self.table.column(self.id_name)
        ids, first = list(map(plain_value, read_ids(table, column))), dict[str, int]()
        repeats = [row for row, own in enumerate(ids) if own and first.setdefault(value_key(own), row) != row]
        if repeats:
            earlier = table.where([table.lines[first[value_key(ids[repeats[0]])]]])
            reason = f"So has {earlier}. Rows that can be named need an id of their own."
            raise table.fault(row_mask(table, repeats), column, reason)
        return ids

    def _named_rows(self, columns: Sequence[int], flag: str) -> dict[int, list[int]]:
        """The entries that each entry names in these columns."""
        if self.id_name is None:
            raise InputError(f"{flag} names other rows by their ids. Give the column of ids, as --id COLUMN.")
        table, rows = self.table, self.people.rows
        entry_of = np.full(len(table), -1)
        entry_of[rows] = np.arange(len(rows))
        named: dict[int, list[int]] = {}
        lost = []
        for column in columns:
            for entry, row in self._mentions(column):
                if entry_of[row] >= 0:
                    named.setdefault(entry, []).append(int(entry_of[row]))
                else:
                    lost.append(repr(self._ids[row]))
        if lost:
            table.source.note(f"{flag} passes over those who are left unassigned: {listing(dict.fromkeys(lost))}.")
        if not named:
            table.source.note(f"nobody is named in {column_flag(flag, table, columns)}, so it asks nothing.")
        return named

    def _mentions(self, column: int) -> list[tuple[int, int]]:
        """Pairs of an entry and a row of the table that it names."""
        table, rows, ids = self.table, self.people.rows, self._ids
        values = [(entry, value) for entry, own in self._cells(column).items() for value in own]
        is_id = match_ids([value for _, value in values], ids).positions >= 0
        parts = [
            (entry, plain_value(part))
            for (entry, value), whole in zip(values, is_id, strict=True)
            for part in ([value] if whole else value.split(","))
        ]
        matches = match_ids([part for _, part in parts], ids)
        if matches.note:
            table.source.note(f"in {table.names[column]!r}, {matches.note}")
        found = [(entry, part, row) for (entry, part), row in zip(parts, matches.positions.tolist(), strict=True)]
        if strangers := [(rows[entry], part) for entry, part, row in found if row < 0 and not is_blank(table, part)]:
            name = strangers[0][1]
            reason = f"No row has {name!r} in {self.id_name!r}.{closest(name, ids)}"
            reason += " Put ; between ids." * bool((match_ids(name.split(), ids).positions >= 0).all())
            raise table.fault(row_mask(table, [row for row, _ in strangers]), column, reason)
        if own := [row for entry, _, row in found if row == rows[entry]]:
            raise table.fault(row_mask(table, own), column, "That is the row's own id. Name other rows only.")
        note_blanks(table, column, (part for _, part, row in found if row < 0), "it names nobody")
        return [(entry, row) for entry, _, row in found if row >= 0]


def _comma_parts(value: str, alone: set[str]) -> list[str]:
    """'a, b' is two keys if either stands alone in the column. 'Smith, J' is one."""
    parts = [plain_value(part) for part in value.split(",")]
    return parts if any(part and value_key(part) in alone for part in parts) else [value]
