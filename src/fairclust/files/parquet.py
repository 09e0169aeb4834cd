"""A folder of Parquet files, in pieces that any worker can read and write by itself."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import polars as pl

from fairclust.files.source import ReadOptions, Source
from fairclust.files.tables.cells import clean_text
from fairclust.files.tables.table import Table
from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing

_PIECE_ROWS, _PIECE_CELLS = 1 << 20, 1 << 24


@dataclass(frozen=True)
class Piece:
    """Consecutive rows of one file."""

    path: Path
    name: str  # the path within the folder; a part such as sex=Female stands for a column
    start: int
    rows: int

    def scan(self) -> pl.LazyFrame:
        frame = pl.scan_parquet(self.path, glob=False, hive_partitioning=False)
        parts = (part.split("=", 1) for part in Path(self.name).parent.parts if "=" in part)
        constants = {
            key: pl.lit(None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value), pl.String)
            for key, value in parts
            if key not in frame.collect_schema()
        }
        return frame.with_columns(**constants)

    def read(self, columns: list[str] | None = None) -> Table:
        try:
            scan = self.scan().slice(self.start, self.rows)
            frame = (scan if columns is None else scan.select(map(pl.selectors.by_name, columns))).collect()
        except (pl.exceptions.PolarsError, OSError) as error:
            raise InputError(f"Cannot read {self.path}: {str(error).splitlines()[0]}") from None
        lines = np.arange(self.start + 1, self.start + len(frame) + 1)
        return Table(Source(self.name, ReadOptions(in_folder=True)), list(map(clean_text, frame.columns)), frame, lines)


def pieces_of(folder: Path) -> list[Piece]:
    """In the order of the files' names, with part.2 before part.10."""
    files = [folder] if folder.is_file() else [path for path in folder.rglob("*") if _is_data(path, folder)]
    if not files:
        raise InputError(f"{folder} is not a folder of Parquet files, which --workers and --scheduler need.")
    pieces: list[Piece] = []
    columns = None
    for path in sorted(files, key=lambda path: re.sub(r"\d+", lambda number: number[0].zfill(20), str(path))):
        whole = Piece(path.resolve(), path.name if path == folder else str(path.relative_to(folder)), 0, 0)
        try:
            names, rows = whole.scan().collect_schema().names(), whole.scan().select(pl.len()).collect().item()
        except (pl.exceptions.PolarsError, OSError):
            raise InputError(f"{path} is not a Parquet file, or is damaged.") from None
        columns = columns or names
        if odd := set(names) ^ set(columns):
            raise InputError(f"{path} has other columns than the files before it: see {listing(sorted(odd))}.")
        step = min(_PIECE_ROWS, _PIECE_CELLS // max(len(names), 1))
        pieces += [replace(whole, start=start, rows=min(step, rows - start)) for start in range(0, rows, step)]
    if not pieces:
        raise InputError(f"The files in {folder} have no rows.")
    return pieces


def _is_data(path: Path, folder: Path) -> bool:
    hidden = any(part.startswith((".", "_")) for part in path.relative_to(folder).parts)
    return path.is_file() and not hidden and path.suffix.lower() in (".parquet", ".parq", ".pq", "")
