"""The true breaths of a recording: from a list of times or a waveform, in CSV, EDF or HDF5."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from breathcam.config.text import unreadable
from breathcam.errors import BreathcamError, InputError
from breathcam.evaluation.belt import find_breaths
from breathcam.evaluation.columns import Hints, Series, read_series
from breathcam.evaluation.edf import is_edf, read_edf
from breathcam.evaluation.hdf5 import HDF5_START, read_hdf5
from breathcam.evaluation.table import Floats
from breathcam.evaluation.thinning import MAX_REFERENCE_SECONDS
from breathcam.profiles import Profile

MAX_REFERENCE_BYTES = 1 << 30  # ten hours of a belt at 500 Hz take half of it
MAX_HOLE_SECONDS = 2  # a longer stretch of a waveform without samples may hide a breath

_WORKBOOK_STARTS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, slots=True)
class Reference:
    """Times are seconds in the video. `spans` are the stretches, as rows of start and end, that it knows about."""

    breaths: Floats
    spans: Floats
    notes: list[str] = field(default_factory=list)

    def covers(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """Whether each stretch lies within one span."""
        span = np.searchsorted(self.spans[:, 0], starts, side="right") - 1
        return np.asarray((span >= 0) & (ends <= self.spans[span, 1]))


def load_reference(path: Path, profile: Profile, hints: Hints) -> Reference:
    try:
        return _reference(_read(path, hints), path, profile, hints)
    except OSError as error:
        raise unreadable(path, "reference", error) from None
    except MemoryError:
        raise BreathcamError(
            f"out of memory while reading {path}; close other programs, or cut it to the hours of the video"
        ) from None


def _read(path: Path, hints: Hints) -> Series:
    with path.open("rb") as file:
        start = file.read(256)
    if is_edf(path, start):
        return read_edf(path, hints)
    if path.stat().st_size > MAX_REFERENCE_BYTES:
        raise InputError(f"{path} is larger than 1 GB, the limit for a reference; export it at 25 samples a second")
    if start.startswith(_WORKBOOK_STARTS):
        raise InputError(f"{path} is a workbook or an archive; save the sheet as CSV")
    return read_hdf5(path, hints) if start.startswith(HDF5_START) else read_series(path, hints)


def _reference(series: Series, path: Path, profile: Profile, hints: Hints) -> Reference:
    if np.ptp(series.times) > MAX_REFERENCE_SECONDS:
        raise InputError(f"the times in {path} span more than a week; look for a wrong one in its first or last rows")
    breaths, spans = _breaths_and_spans(series, profile)
    if len(breaths) < 2:
        raise InputError(f"{path} holds fewer than two breaths; check that it is the right file, and --profile")
    offset = hints.offset or 0
    if spans[-1, 1] + offset <= 0 or spans[0, 0] + offset >= (hints.video_seconds or np.inf):
        raise InputError(
            f"{path} runs from {spans[0, 0] + offset:.0f} s to {spans[-1, 1] + offset:.0f} s, outside the video; "
            "line them up with --reference-offset SECONDS"
        )
    return Reference(breaths + offset, spans + offset, [f"{path.name} {note}" for note in series.notes])


def _breaths_and_spans(series: Series, profile: Profile) -> tuple[Floats, Floats]:
    if series.waveform is None:
        breaths = np.unique(series.times)
        # A list does not say where it ends, only that the next breath had not yet come.
        period = np.median(np.diff(breaths)) if len(breaths) > 1 else 0
        return breaths, np.array([[breaths[0] - period, breaths[-1] + period]])
    sampled = np.isfinite(series.waveform)
    kept = slice(None) if sampled.all() else sampled  # a slice copies nothing
    times, waveform = series.times[kept], series.waveform[kept]
    if len(times) < 2:
        return np.empty(0), np.empty((0, 2))
    holes = np.flatnonzero(np.diff(times) > MAX_HOLE_SECONDS)
    spans = np.column_stack(
        [times[np.append(0, holes + 1)], times[np.append(holes, -1)] + np.median(np.diff(times), overwrite_input=True)]
    )
    return find_breaths(times, waveform, profile), spans
