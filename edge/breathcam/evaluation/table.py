"""The columns of numbers and times in a CSV file, whatever its separator, encoding and preamble."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from breathcam.errors import InputError
from breathcam.evaluation.cells import (
    Reader,
    are_grouped,
    is_missing,
    read_clock,
    read_grouped,
    read_number,
    reader_for,
)
from breathcam.evaluation.separator import SPACES, Row, find_separator, split

Floats = NDArray[np.float64]

MAX_LINE_CHARACTERS = 1 << 16
_SAMPLE_LINES, _BLOCK_LINES = 2000, 8192


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    name: str  # in lower case; empty without a header
    reader: Reader
    sample: Floats  # its first values
    first_cell: str

    @property
    def is_clock(self) -> bool:
        return self.reader is read_clock


class Table:
    """The layout is told from the first lines, so that a long file is read once, and only the columns wanted."""

    def __init__(self, path: Path) -> None:
        self._path = path
        lines = list(islice(self._lines(), _SAMPLE_LINES))
        self._separator = find_separator(lines)
        rows = list(self._rows(lines))
        readers = _find_readers([row for _, row in rows[len(rows) // 2 :]])
        start = next((at for at, (_, row) in enumerate(rows) if _is_data(row, readers)), None)
        if start is None:
            raise InputError(f"{path} has no column of numbers or times; give breath times or a waveform, one to a row")
        if start > 1 and _is_spoilt_data(rows[start - 1][1], rows[start - 2][1], readers):
            start -= 1
        self._first_line = rows[start][0]
        self._preamble = [row for _, row in rows[:start]]
        names = _find_names(self._preamble, max(readers) + 1)
        self.columns = []
        for index, reader in readers.items():
            cells = [row[index] for _, row in rows[start:] if index < len(row)]
            reader = read_grouped if are_grouped(cells) else reader
            sample = np.array([value for value in map(reader, cells) if value is not None])
            first_cell = next((cell for cell in cells if reader(cell) is not None), "")
            self.columns.append(Column(index, names[index], reader, sample, first_cell))
        self.first_row = rows[start][1]

    def blocks(self, *columns: Column) -> Iterator[list[Floats]]:
        """Each column, a few thousand rows at a time, with NaN where a cell is empty."""
        lines, first = islice(self._lines(), self._first_line - 1, None), self._first_line
        while block := list(islice(lines, _BLOCK_LINES)):
            yield self._read_plain(block, columns) or self._read_cells(block, first, columns)
            first += len(block)

    def _read_plain(self, lines: list[str], columns: Sequence[Column]) -> list[Floats] | None:
        """Many times faster, for rows that hold nothing unusual. None for any others."""
        text = "\n".join(lines)
        if any(column.reader is not read_number for column in columns) or '"' in text or "#" in text or text.isspace():
            return None
        if self._separator != "," and "." not in text:
            lines = text.replace(",", ".").split("\n")
        separator, wanted = None if self._separator == SPACES else self._separator, [c.index for c in columns]
        try:
            rows = np.loadtxt(lines, delimiter=separator, usecols=wanted, comments=None, ndmin=2) if text else None
        except ValueError:
            return None
        return list(rows.T) if rows is not None and np.isfinite(rows).all() else None

    def _read_cells(self, lines: list[str], first: int, columns: Sequence[Column]) -> list[Floats]:
        read: list[list[float]] = [[] for _ in columns]
        for line, row in self._rows(lines, first):
            if _is_comment(row) or row in self._preamble:
                continue
            for column, values in zip(columns, read, strict=True):
                cell = row[column.index] if column.index < len(row) else ""
                value = column.reader(cell)
                if value is None and not is_missing(cell):
                    kind = "a time" if column.is_clock else "a number"
                    raise InputError(f"line {line} of {self._path}: {cell[:30]!r} is not {kind}; mend or remove it")
                values.append(math.nan if value is None else value)
        return [np.array(values, dtype=float) for values in read]

    def _lines(self) -> Iterator[str]:
        with self._path.open("rb") as file:
            encoding = json.detect_encoding(file.read(4))
        # An old code page spoils only the accents in a title.
        with self._path.open(encoding=encoding, errors="replace") as file:
            while line := file.readline(MAX_LINE_CHARACTERS):
                if len(line) == MAX_LINE_CHARACTERS:
                    raise InputError(
                        f"{self._path} is not a table with one breath or sample to a line; name a CSV, EDF or HDF5 file"
                    )
                yield line.strip("\ufeff\x1a\0\n")

    def _rows(self, lines: Iterable[str], first: int = 1) -> Iterator[tuple[int, Row]]:
        rows = enumerate((split(line, self._separator) for line in lines), first)
        return ((line, row) for line, row in rows if any(row))


def _find_readers(body: list[Row]) -> dict[int, Reader]:
    """How to read each column that holds numbers or times."""
    readers = {}
    for index, cells in enumerate(zip_longest(*body, fillvalue="")):
        kinds = Counter(reader_for(cell) for cell in cells if not is_missing(cell))
        if kinds and (reader := kinds.most_common(1)[0][0]):
            readers[index] = reader
    return readers


def _is_data(row: Row, readers: dict[int, Reader]) -> bool:
    filled = [(row[index], reader) for index, reader in readers.items() if index < len(row)]
    values = [reader(cell) for cell, reader in filled if not is_missing(cell)]
    return len(filled) == len(readers) and bool(values) and None not in values and not _is_comment(row)


def _is_comment(row: Row) -> bool:
    is_error = re.fullmatch(r"#[A-Z/0]+[!?]?", row[0])  # a spreadsheet's
    return (row[0].startswith(("#", "```")) and not is_error) or row[0].lower() == "total"


def _is_spoilt_data(row: Row, above: Row, readers: dict[int, Reader]) -> bool:
    """A first row with a slip in it, right below the header, must not pass for a second header."""
    if not len(above) == len(row) > min(readers) or re.search(r"\d", "".join(above)):
        return False
    cells = [(row[index], reader) for index, reader in readers.items() if index < len(row)]
    has_data = any(reader(cell) is not None and not cell.isdecimal() for cell, reader in cells)  # a name may be "1"
    return has_data or bool(re.search(r"^\d|\d[.,:]\d|^#[A-Z/0]+[!?]", row[min(readers)]))


def _find_names(preamble: list[Row], width: int) -> list[str]:
    """From the last row above the data. If that holds only units, the row before it has the names."""
    rows = [row for row in preamble if len(row) >= width][-2:]
    if rows and not (len(rows) == 2 and all(rows[0][:width]) and rows[1][0].strip("([])") in ("s", "sec", "ms", "min")):
        rows = rows[-1:]
    return [" ".join(row[index] for row in rows).lstrip("# ").lower() for index in range(width)]
