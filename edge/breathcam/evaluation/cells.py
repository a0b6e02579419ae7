"""One cell of a table as a number or a time, however a spreadsheet or a logger wrote it."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, datetime

Reader = Callable[[str], float | None]

_MISSING = {"", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf"}
_CLOCK = re.compile(
    r"(?<![\d:])(?:(?P<hours>\d{1,2}):)?(?P<minutes>\d{1,3}):(?P<seconds>\d\d(?:[.,]\d+)?)(?![\d:])\s*(?P<half>[ap]\.?m)?",
    re.IGNORECASE,
)
_CALENDAR = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}(?![\d.])|\b[a-z]{3,9}\.?,? (\d\d?,? )?\d{4}\b|\b[ap]\.?m\b", re.IGNORECASE
)
_ZONE = re.compile(r"\s*(Z|UTC|GMT|[+-]\d\d:?\d\d)")
_DURATION = re.compile(r"([\d.,]+) ?(m)?s(?:ec)?")
_SPACES_IN_NUMBER = re.compile("(?<=\\d)[ '\u2019](?=\\d{3}(?!\\d))")


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def reader_for(cell: str) -> Reader | None:
    return next((reader for reader in (read_number, read_clock) if reader(cell) is not None), None)


def read_number(cell: str) -> float | None:
    """With a decimal point or comma. Where both stand, the first groups thousands."""
    try:
        number = float(cell)
    except ValueError:
        text = unicodedata.normalize("NFKC", cell).strip().lstrip("'").rstrip(",").replace("\u2212", "-")
        text = _SPACES_IN_NUMBER.sub("", text)
        if "," in text and "." in text:
            text = text.replace("," if text.index(",") < text.index(".") else ".", "")
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            return None
    return number if math.isfinite(number) else None


def read_grouped(cell: str) -> float | None:
    """A whole number with a point or comma between its thousands."""
    return read_number(cell.replace(",", "").replace(".", ""))


def are_grouped(cells: list[str]) -> bool:
    """Whether `1,024` is a thousand, as it is in a column that also holds `998`, and no other kind of number."""
    plain = [abs(int(cell)) for cell in cells if re.fullmatch(r"-?\d{1,3}", cell)]
    grouped = [cell for cell in cells if re.fullmatch(r"-?[1-9]\d{0,2}([.,]\d{3})+", cell)]
    numbers = [cell for cell in cells if read_number(cell) is not None]
    return bool(grouped) and max(plain, default=0) >= 100 and len(plain) + len(grouped) >= len(numbers)


def tells_time_of_day(cell: str) -> bool:
    """Whether it holds a date, AM or PM, or a time zone. No stopwatch writes those."""
    cell = unicodedata.normalize("NFKC", cell)
    clock = _CLOCK.search(cell)
    return bool(_CALENDAR.search(cell) or (clock and (clock["half"] or _ZONE.match(cell, clock.end()))))


def has_hours(cell: str) -> bool:
    return bool((clock := _CLOCK.search(unicodedata.normalize("NFKC", cell))) and clock["hours"])


def read_clock(cell: str) -> float | None:
    """Seconds, from `1.5 s`, `1500 ms`, `m:ss`, `h:mm:ss` or a date and time.

    A date counts only in ISO form. Any other may have day and month either way round, so only its time of day is read.
    """
    cell = unicodedata.normalize("NFKC", cell)
    if (duration := _DURATION.fullmatch(cell)) and (amount := read_number(duration[1])) is not None:
        return amount / 1000 if duration[2] else amount
    clock = _CLOCK.search(cell)
    if not clock:
        return None
    if clock.start() > len("2024-01"):
        with contextlib.suppress(ValueError):
            moment = datetime.fromisoformat(cell.strip())
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if clock.start() and cell[: clock.start()].strip() and not clock["hours"]:
        return None  # a date with hours and minutes, too coarse for breaths
    return read_written_time(cell)


def read_written_time(cell: str) -> float | None:
    """The seconds that its clock shows, whatever the date and the zone."""
    if not (clock := _CLOCK.search(unicodedata.normalize("NFKC", cell))):
        return None
    hours = int(clock["hours"] or 0)
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"][0] in "pP" else 0)
    return hours * 3600 + int(clock["minutes"]) * 60 + float(clock["seconds"].replace(",", "."))
