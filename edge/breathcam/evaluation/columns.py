"""What the columns of a reference table mean: which is the time, in what unit, and which is the waveform."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import time
from pathlib import Path

import numpy as np

from breathcam.config.keys import DAY_SECONDS
from breathcam.errors import InputError
from breathcam.evaluation.cells import has_hours, read_clock, read_written_time, tells_time_of_day
from breathcam.evaluation.clock import Clock, seconds_of_day
from breathcam.evaluation.table import Column, Floats, Table
from breathcam.evaluation.thinning import thinned

MAX_SAMPLE_SECONDS = 0.3  # rows closer than this are samples: it would be 200 breaths/min
MAX_BREATH_SECONDS = 20  # rows further apart are not breaths, counted in seconds
_FEWEST_FRAMES_A_BREATH = 6  # 90 breaths/min at 10 frames a second
_JITTER_SECONDS = 1  # how far a logger's clock may step back
_SPREADSHEET_DAYS = (30_000, 70_000)  # a spreadsheet's dates from 1982 to 2091
_EPOCH_SECONDS = 1e8  # three years: a larger time counts from 1970

_TIME_NAME = re.compile(r"time|zeit|temps|tiempo|date|sec|sek|(?<![a-z])(t|s|ms)(?![a-z])")
_WAVEFORM_NAME = re.compile(r"resp|belt|chest|thora|abdo|breath|atem|flow")
_UNITS = (  # the pattern of a name, and the seconds in its unit
    (r"nano|(?<![a-z])ns(?![a-z])", 1e-9),
    (r"micro|(?<![a-z])[uµμ]s(?![a-z])", 1e-6),
    (r"milli|msec|(?<![a-z])(time)?ms(?![a-z])", 1e-3),
    (r"(?<![a-z])(s|secs?|seconds?|sek\w*)(?![a-z])", 1),
    (r"(?<![a-z])min(s|utes?)?(?![a-z])", 60),
)


@dataclass(frozen=True, slots=True)
class Hints:
    """What the user says about a reference, and what is known of its video."""

    video_fps: float
    video_seconds: float | None = None
    column: str | None = None  # the waveform's name, or its number from 1
    rate: float | None = None  # samples a second, for a file without times
    offset: float | None = None  # the time in the video at which the reference begins
    start: time | None = None  # the video's time of day

    def line_up(self, began: float | None, seconds: float, what: str) -> tuple[float, str]:
        """The time in the video of a reference that began at this second of the day, and a note on that."""
        if self.start is None or began is None:
            options = "--reference-offset" if began is None else "--start and --reference-offset"
            return 0, f"{what}: taking its start for the video's (see {options})"
        lead, begins = (seconds_of_day(self.start) - began) % DAY_SECONDS, f"begins at {Clock(time()).text(began)}"
        for t in sorted((-lead, DAY_SECONDS - lead), key=abs):
            if -seconds < t < (self.video_seconds or DAY_SECONDS):
                return t, f"{begins}: lining it up with --start by the clock"
        return 0, f"{begins}, and by that clock misses the video: taking its start for the video's"


@dataclass(frozen=True, slots=True)
class Series:
    times: Floats
    waveform: Floats | None  # None: the times are breaths
    notes: list[str]


def read_series(path: Path, hints: Hints) -> Series:
    table = Table(path)
    clock = _time_column([column for column in table.columns if not _is_chosen(column, hints)])
    others = [column for column in table.columns if column is not clock and not _is_counter(column)]
    if clock is None or (hints.rate and others):
        if not hints.rate:
            raise InputError(f"{path} has no column of rising times; for a bare waveform, add --reference-rate HZ")
        bare = (block[0] for block in table.blocks(_waveform_column(others, hints, path)))
        return Series(*thinned(at_rate(bare, hints.rate), path), [])
    unit, notes = _unit(clock, bool(others), hints, path)
    _check_spacing(clock, unit, bool(others), path)
    is_list = _step(clock) * unit > MAX_SAMPLE_SECONDS
    blocks = table.blocks(clock) if is_list else table.blocks(clock, _waveform_column(others, hints, path))
    rows = _TimedRows(blocks, unit, wraps=clock.is_clock)
    times, values = thinned(rows, path)
    if len(times) < 2:
        raise InputError(f"{path} has fewer than two times; check that it is the right file")
    if is_list and rows.untimed:
        notes.append(f"has {rows.untimed} row(s) without a time, which are left out")
    origin, assumed = _origin(times, clock, table, hints)
    if not is_list and _runs_back_and_forth(times):
        raise InputError(f"the times in {path} run back and forth; keep one recording, with its rows in order")
    order = slice(None) if (times[1:] >= times[:-1]).all() else np.argsort(times, kind="stable")
    times -= origin
    notes += assumed if hints.offset is None else []
    return Series(times[order], None if is_list else values[order], notes)


def at_rate(blocks: Iterable[Floats], rate: float) -> Iterator[tuple[Floats, Floats]]:
    """Gives bare values their times."""
    before = 0
    for values in blocks:
        yield (before + np.arange(len(values), dtype=float)) / rate, values
        before += len(values)


class _TimedRows:
    """Blocks of seconds and values. A list has no values, so each of its times stands for its own."""

    def __init__(self, blocks: Iterable[list[Floats]], unit: float, *, wraps: bool) -> None:
        self._blocks, self._unit, self._wraps = blocks, unit, wraps
        self.untimed = 0

    def __iter__(self) -> Iterator[tuple[Floats, Floats]]:
        last = np.empty(0)
        for block in self._blocks:
            timed = ~np.isnan(block[0])
            self.untimed += int(np.count_nonzero(~timed))
            times = block[0][timed] * self._unit
            if self._wraps and len(times) and times.max() <= DAY_SECONDS:
                times = np.unwrap(np.append(last, times), period=DAY_SECONDS)[len(last) :]  # over midnight
                last = times[-1:]
            yield times, block[-1][timed]


def _origin(times: Floats, clock: Column, table: Table, hints: Hints) -> tuple[float, list[str]]:
    """The reference's time at the video's start, and a note if that was assumed."""
    earliest = float(times.min())
    beside = [cell for cell in table.first_row if read_clock(cell) is None]  # the date may have a column of its own
    dated = has_hours(clock.first_cell) and any(map(tells_time_of_day, (clock.first_cell, *beside)))
    if earliest > _EPOCH_SECONDS or (clock.is_clock and (dated or not 0 <= earliest <= (hints.video_seconds or 3600))):
        written = read_written_time(clock.first_cell) if has_hours(clock.first_cell) else None
        began = None if written is None else written + earliest - times[0]
        t, note = hints.line_up(began, float(np.ptp(times)), "has times of day")
        return earliest - (t if hints.offset is None else 0), [note]
    if clock.is_clock and has_hours(clock.first_cell) and earliest > 0:
        return 0, [
            f"has times such as {clock.first_cell}: taking them for time into the video. If they are times of day "
            f"just after midnight, add --reference-offset=-{earliest:g} to count from the first row"
        ]
    return 0, []


def _runs_back_and_forth(times: Floats) -> bool:
    steps = np.diff(times)
    rises = np.count_nonzero(steps > 0) >= np.count_nonzero(steps < 0)
    return bool((-steps.min() if rises else steps.max()) > _JITTER_SECONDS)


def _check_spacing(clock: Column, unit: float, has_values: bool, path: Path) -> None:
    step = _step(clock) * unit
    if step > MAX_BREATH_SECONDS or (step <= MAX_SAMPLE_SECONDS and not has_values):
        raise InputError(
            f"the times in {path} are {step:.3g} s apart, which fits no breaths, and no waveform beside them; write "
            "plain numbers without separators of thousands, and name their unit in a header (s, ms or frame)"
        )
    counts_rows = np.isin(np.diff(clock.sample) * unit, (0, 1)).all()
    if counts_rows and (has_values or not _TIME_NAME.search(clock.name)):
        raise InputError(
            f"{path} has row numbers or whole seconds where times should be; "
            "add a column of times, or for a waveform --reference-rate HZ"
        )


def _step(column: Column) -> float:
    steps = np.abs(np.diff(column.sample))
    return float(np.median(steps[steps > 0]))


def _is_counter(column: Column) -> bool:
    return len(column.sample) > 2 and bool((np.diff(column.sample) == 1).all())


def _is_chosen(column: Column, hints: Hints) -> bool:
    return hints.column is not None and hints.column.strip().lower() in (column.name, str(column.index + 1))


def _time_column(columns: list[Column]) -> Column | None:
    def runs_one_way(column: Column) -> bool:
        directions = np.sign(np.diff(column.sample))
        return bool(directions.any() and abs(directions.sum()) >= 0.8 * np.abs(directions).sum())

    def could_be_time(column: Column) -> bool:
        is_named = _TIME_NAME.search(column.name) and len(set(column.sample)) > max(1, 0.9 * len(column.sample))
        return runs_one_way(column) or bool(is_named and not _WAVEFORM_NAME.search(column.name))

    def rank(column: Column) -> tuple[bool, ...]:
        repeats = len(set(column.sample)) < 0.5 * len(column.sample)
        is_named = column.is_clock or _TIME_NAME.search(column.name)
        return not runs_one_way(column), not is_named, repeats, _is_counter(column)

    return min(filter(could_be_time, columns), key=rank, default=None)


def _unit(clock: Column, has_values: bool, hints: Hints, path: Path) -> tuple[float, list[str]]:
    """The seconds in one unit of the time column, and a note if that was a guess."""
    if clock.is_clock:
        return 1, []
    if hints.rate:
        return 1 / hints.rate, []
    if (
        _SPREADSHEET_DAYS[0] < clock.sample[0] < _SPREADSHEET_DAYS[1]
        and _step(clock) * DAY_SECONDS < MAX_BREATH_SECONDS
    ):
        return DAY_SECONDS, []
    for pattern, seconds in _UNITS:
        if re.search(pattern, clock.name):
            return seconds, []
    if "frame" in clock.name:
        return 1 / hints.video_fps, []
    if re.search("sample|index", clock.name):
        raise InputError(f"{path} counts samples, not time; say how many make a second with --reference-rate HZ")
    step = _step(clock)
    # Samples 4 ms apart differ from breaths 4 s apart by their many rows of even, whole numbers.
    is_whole = not (clock.sample % 1).any()
    is_waveform = has_values and is_whole and step > 1 and np.ptp(np.diff(clock.sample)) <= 1
    if step > MAX_BREATH_SECONDS or (is_waveform and len(clock.sample) > 1000):
        return 1e-3, ["names no unit: taking its times for milliseconds"]
    if is_whole and step >= _FEWEST_FRAMES_A_BREATH:
        raise InputError(f"the times in {path} could be seconds or frames; name their unit in a header (s or frame)")
    return 1, []


def _waveform_column(columns: list[Column], hints: Hints, path: Path) -> Column:
    numeric = [column for column in columns if not column.is_clock]
    if hints.column:
        chosen = [column for column in numeric if _is_chosen(column, hints)]
    else:
        named = [column for column in numeric if _WAVEFORM_NAME.search(column.name)]
        chosen = named or [column for column in numeric if np.ptp(column.sample)] or numeric
    if len(chosen) != 1:
        names = ", ".join(column.name or str(column.index + 1) for column in numeric) or "none"
        raise InputError(f"cannot tell which column of {path} is the waveform; choose with --reference-column: {names}")
    return chosen[0]
