"""The breathing channel of an EDF or EDF+ file."""

import re
import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from breathcam.errors import InputError
from breathcam.evaluation.clock import seconds_of_day
from breathcam.evaluation.columns import MAX_SAMPLE_SECONDS, Hints, Series
from breathcam.evaluation.table import Floats
from breathcam.evaluation.thinning import MAX_REFERENCE_SECONDS, thinned
from breathcam.extras import require

# The best first. A belt shows what the camera sees, while the flow also stops in an obstructive apnea.
_BREATHING_LABELS = (r"thor|chest|\btho\b|rib", "abd", "resp|belt|breath|effort|atem", "flow|nas|cannula|therm")
_OTHER_LABELS = re.compile(r"rate|freq|\brr\b|e[cekmo]g|spo2|event|snore")
_BLOCK_BYTES = 1 << 20
# edfio hides the records' times. Under another label, their channel is handed over like any.
_ANNOTATIONS = "Raw annotations"


def is_edf(path: Path, start: bytes) -> bool:
    """A table may begin with a padded 0 too, but its lines are short."""
    return path.suffix.lower() == ".edf" or (start.startswith(b"0       ") and not re.search(b"[\r\n]", start))


def read_edf(path: Path, hints: Hints) -> Series:
    edfio = require("edfio", "an EDF reference")
    read = partial(edfio.read_edf, header_encoding="latin-1")
    try:
        with warnings.catch_warnings(record=True, action="always") as complaints:
            edf = read(path)
        # It warns of a length that the header does not give. Only a recorder that gave none is excused.
        if complaints and not any("indicates -1 data records" in str(each.message) for each in complaints):
            raise ValueError(complaints[0].message)
        index = _choose(edf.labels, hints.column, path)
        label, rate = edf.labels[index], edf.signals[index].sampling_frequency
        if not (rate > 0 and 0 < edf.duration <= MAX_REFERENCE_SECONDS):
            raise ValueError(rate)
        if rate * MAX_SAMPLE_SECONDS < 1:
            raise InputError(
                f"'{label}' in {path} has {rate:g} sample(s) a second, too few to show breaths; "
                "choose another channel with --reference-column"
            )
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # each piece is "too short"
            header = file.read(edf.bytes_in_header_record).replace(b"EDF Annotations", _ANNOTATIONS.encode())
            size = 2 * sum(signal.samples_per_data_record for signal in read(header).signals)
            pieces = iter(partial(file.read, size * max(1, _BLOCK_BYTES // size)), b"")
            times, values = thinned(_blocks((read(header + each) for each in pieces if len(each) >= size), index), path)
            start = seconds_of_day(read(header).starttime) + times[0] if hints.start else 0  # it may be blanked
    except (ValueError, LookupError, ArithmeticError, Warning):
        raise InputError(f"{path} is a damaged EDF file, or is cut short; copy or export it again") from None
    notes = [f"has several channels: taking '{label}'"] if len(edf.labels) > 1 and not hints.column else []
    times -= times[0]
    if hints.offset is None:
        began, note = hints.line_up(start, times[-1], "has a clock of its own")
        times += began
        notes.append(note)
    return Series(times, values, notes)


def _choose(labels: tuple[str, ...], wanted: str | None, path: Path) -> int:
    names = [label.strip().lower() for label in labels]
    if wanted:
        choices = [[at for at, name in enumerate(names) if wanted.strip().lower() in (name, str(at + 1))]]
    else:
        usable = [at for at, name in enumerate(names) if not _OTHER_LABELS.search(name)]
        choices = [[at for at in usable if re.search(pattern, names[at])] for pattern in _BREATHING_LABELS]
        choices.append(usable if len(names) == 1 else [])
    best = next(filter(None, choices), [])
    if len(best) != 1:
        listed = ", ".join(f"{number} {label!r}" for number, label in enumerate(labels, 1)) or "it has none"
        raise InputError(
            f"cannot tell which channel of {path} is the breathing; choose with --reference-column: {listed}"
        )
    return best[0]


def _blocks(pieces: Iterable[Any], index: int) -> Iterator[tuple[Floats, Floats]]:
    """Seconds since the header's time of day, and values."""
    end = None
    for piece in pieces:
        channel = [signal for signal in piece.signals if signal.label != _ANNOTATIONS][index]
        if piece.reserved.startswith("EDF+D"):  # it may have gaps
            onsets = _onsets(piece)
        else:
            first = end or (_onsets(piece, 1)[0] if _ANNOTATIONS in piece.labels else 0)
            onsets = first + piece.data_record_duration * np.arange(piece.num_data_records)
            end = first + piece.duration
        within = np.arange(channel.samples_per_data_record) / channel.sampling_frequency
        with warnings.catch_warnings(action="error"):  # of a scale that means nothing
            values = channel.data
        yield np.add.outer(onsets, within).ravel(), values


def _onsets(piece: Any, most: int | None = None) -> Floats:
    """Each record's annotations begin with its time."""
    records = piece.signals[piece.labels.index(_ANNOTATIONS)].digital.reshape(piece.num_data_records, -1)
    onsets = np.array([float(record.tobytes().partition(b"\x14")[0].strip(b"\0") or 0) for record in records[:most]])
    if not (np.diff(onsets) > 0).all():
        raise ValueError(onsets)
    return onsets
