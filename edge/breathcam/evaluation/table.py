"""The columns of numbers and times in a CSV file, whatever its separator, encoding and preamble."""

import csv
import json
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from breathcam.errors import InputError
from breathcam.evaluation.cells import are_grouped, is_missing, read_clock, read_grouped, read_number

Floats = NDArray[np.float64]
Row = list[str]
Reader = Callable[[str], float | None]

MAX_LINE_CHARACTERS = 1 << 16
_SAMPLE_LINES, _BLOCK_LINES = 2000, 8192
_SPLIT_AT_DECIMAL_COMMA = re.compile(r"([^,]*:)?[^,.:]*,\d+")  # a number, or the seconds of a time
_DECIMAL_COMMA_AND_REMARK = re.compile(r"\d+,\d+ (?!m?s(ec)?\b)[^\W\d]")
_SPACES, _NO_SEPARATOR = " ", "\x1f"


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
        self._separator = _find_separator(lines)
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
        separator, wanted = None if self._separator == _SPACES else self._separator, [c.index for c in columns]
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
                        f"{self._path} is not a table with one breath or sample to a line; name a CSV file"
                    )
                yield line.strip("\ufeff\x1a\0\n")

    def _rows(self, lines: Iterable[str], first: int = 1) -> Iterator[tuple[int, Row]]:
        rows = enumerate((_split(line, self._separator) for line in lines), first)
        return ((line, row) for line, row in rows if any(row))


def _split(line: str, separator: str) -> Row:
    line = (line.expandtabs() if separator == _SPACES else line).strip(" ")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _find_separator(lines: list[str]) -> str:
    """`csv.Sniffer` fails where only some rows have a remark, and knows no decimal commas."""
    filled = [line for line in lines if line.strip()]
    body = filled[len(filled) // 2 :]
    for separator in ";|\t":
        rows = [row for line in body if len(row := _split(line, separator)) > 1]
        fits = len(rows) > len(body) / 2 or all(_reader_for(row[0]) for row in rows)
        if fits and any(_reader_for(cell) for row in rows for cell in row):
            return separator
    rows = [row for line in body if len(row := _split(line, _SPACES)) > 1]
    has_remarks = rows and all(_DECIMAL_COMMA_AND_REMARK.match(" ".join(row)) for row in rows)
    if has_remarks or sum(all(map(_is_whole_cell, row)) for row in rows) > len(body) / 2:
        return _SPACES
    if any("," in line for line in body) and not _commas_are_decimal([_split(line, ",") for line in filled]):
        return ","
    return _NO_SEPARATOR


def _is_whole_cell(cell: str) -> bool:
    return read_number(cell) is not None and cell == cell.strip(",")


def _commas_are_decimal(rows: list[Row]) -> bool:
    """Whether `1,5` is one number. It could as well be two columns of whole numbers."""
    start = next((at for at, row in enumerate(rows) if _reader_for(row[0])), len(rows))
    data = [row for row in rows[start:] if _reader_for(row[0])]
    pairs = [row for row in data if len(row) > 1]
    if not pairs or not all(_SPLIT_AT_DECIMAL_COMMA.fullmatch(",".join(row)) for row in pairs):
        return False
    if start:
        return len(rows[start - 1]) == 1
    steps = np.diff([read_number(row[0]) or 0 for row in data])
    first_counts_rows = len(set(steps)) == 1 and steps[0] > 0 and len({row[1] for row in pairs}) > 2
    return len(pairs) < len(data) or not first_counts_rows


def _reader_for(cell: str) -> Reader | None:
    return next((reader for reader in (read_number, read_clock) if reader(cell) is not None), None)


def _find_readers(body: list[Row]) -> dict[int, Reader]:
    """How to read each column that holds numbers or times."""
    readers = {}
    for index, cells in enumerate(zip_longest(*body, fillvalue="")):
        kinds = Counter(_reader_for(cell) for cell in cells if not is_missing(cell))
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
    return has_data or bool(re.search(r"^\d|\d[.,:]\d|^#[A-Z/0]+[!?]|^-?inf$", row[min(readers)]))


def _find_names(preamble: list[Row], width: int) -> list[str]:
    """From the last row above the data. If that holds only units, the row before it has the names."""
    rows = [row for row in preamble if len(row) >= width][-2:]
    if rows and not (len(rows) == 2 and all(rows[0][:width]) and rows[1][0].strip("([])") in ("s", "sec", "ms", "min")):
        rows = rows[-1:]
    return [" ".join(row[index] for row in rows).lstrip("# ").lower() for index in range(width)]
