"""Which character parts the columns of a CSV file.

No library will do: `csv.Sniffer`, CleverCSV and DuckDB each split `1,607` in two, and miss the separator where only
some rows have a remark.
"""

import csv
import re

import numpy as np

from breathcam.evaluation.cells import read_number, reader_for, tells_time_of_day

Row = list[str]

SPACES, NO_SEPARATOR = " ", "\x1f"
_OTHER_SEPARATOR = re.compile(r"[;|\t]|^,|,(?!\d)[^:]*$")  # but for a decimal comma, or one in a date
_TIME_AND_MORE = re.compile(r"[\d:]+([.,]\d+)? (?!,|m?s(ec)?\b)")
_DATE_AND_COMMA = re.compile(r"^\d\d?\.\d\d?\.\d{4}, (?=\d\d:)")
_SPLIT_AT_DECIMAL_COMMA = re.compile(r"([^,]*:)?[^,.:]*,\d+( s| [AP]M)?")  # a number, or the seconds of a time


def split(line: str, separator: str) -> Row:
    line = (line.expandtabs() if separator in (SPACES, ",") else line).strip(" ")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def find_separator(lines: list[str]) -> str:
    filled = [line for line in lines if line.strip()]
    body = filled[len(filled) // 2 :]  # below any title
    if separator := next((each for each in ";|\t" + SPACES if _separates(each, body)), None):
        return separator
    undated = (split(_DATE_AND_COMMA.sub("", line), ",") for line in filled)
    if any("," in line for line in body) and not _commas_are_decimal(list(undated)):
        return ","
    return NO_SEPARATOR


def _separates(separator: str, lines: list[str]) -> bool:
    """It must part values in most rows, or follow the time wherever it stands."""
    rows = [row for line in lines if len(row := split(line, separator)) > 1]
    if separator == SPACES:  # which also stand in dates, and before units
        in_most = sum(all(map(_is_value, row)) for row in rows) > len(lines) / 2
        after_time = (_TIME_AND_MORE.match(text) and not tells_time_of_day(text) for text in map(" ".join, rows))
        return bool(rows) and (in_most or all(after_time))
    fits = len(rows) > len(lines) / 2 or all(_is_value(row[0]) for row in rows)
    return fits and any(_is_value(cell) for row in rows for cell in row)


def _is_value(cell: str) -> bool:
    return bool(reader_for(cell)) and not _OTHER_SEPARATOR.search(cell)


def _commas_are_decimal(rows: list[Row]) -> bool:
    """Whether `1,5` is one number. It could as well be two columns of whole numbers."""
    start = next((at for at, row in enumerate(rows) if reader_for(row[0])), len(rows))
    data = [row for row in rows[start:] if reader_for(row[0])]
    pairs = [row for row in data if len(row) > 1]
    if not pairs or not all(_SPLIT_AT_DECIMAL_COMMA.fullmatch(",".join(row)) for row in pairs):
        return False
    if start and not (len(rows[start - 1]) > 1 and re.search(r" \d", rows[start - 1][0])):  # a header, not "Night 3, a"
        return len(rows[start - 1]) == 1
    steps = np.diff([read_number(row[0]) or 0 for row in data])
    first_counts_rows = len(set(steps)) == 1 and steps[0] > 0 and len({row[1] for row in pairs}) > 2
    return len(pairs) < len(data) or not first_counts_rows
