"""The breathing channel of an EDF or EDF+ file."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from breathcam.config.keys import DAY_SECONDS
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


def is_edf(path: Path, start: bytes) -> bool:
    """A table may begin with a padded 0 too, but its lines are short."""
    return path.suffix.lower() == ".edf" or (start.startswith(b"0       ") and not re.search(b"[\r\n]", start))


def read_edf(path: Path, hints: Hints) -> Series:
    try:
        edf = _open(path)
        index = _choose(edf.labels, hints.column, path)
        label, rate = edf.labels[index], edf.signals[index].sampling_frequency
        if not (rate > 0 and 0 < edf.duration <= MAX_REFERENCE_SECONDS):
            raise ValueError(rate)
        if rate * MAX_SAMPLE_SECONDS < 1:
            raise InputError(
                f"'{label}' in {path} has {rate:g} sample(s) a second, too few to show breaths; "
                "choose another channel with --reference-column"
            )
        times, values = thinned(_blocks(path, index, edf.num_data_records), path)
        notes = [f"has several channels: taking '{label}'"] if len(edf.labels) > 1 and not hints.column else []
        if hints.offset is None:
            began, assumed = _beginning(path, edf, times[-1], hints)
            times += began
            notes += assumed
    except (ValueError, LookupError, ArithmeticError, StopIteration, Warning):
        raise InputError(f"{path} is a damaged EDF file, or is cut short; copy or export it again") from None
    return Series(times, values, notes)


def _edfio() -> Any:
    return require("edfio", "an EDF reference")


def _open(path: Path) -> Any:
    """The library warns of a length that the header does not give. Only a recorder that gave none is excused."""
    read = _edfio().read_edf
    with warnings.catch_warnings(record=True, action="always") as complaints:
        edf = read(path, header_encoding="latin-1")
    if complaints and not any("indicates -1 data records" in str(each.message) for each in complaints):
        raise ValueError(complaints[0].message)
    return edf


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


def _blocks(path: Path, index: int, records: int) -> Iterator[tuple[Floats, Floats]]:
    step, origin = max(1, _BLOCK_BYTES * records // path.stat().st_size), None
    for first in range(0, records, step):
        edf = _open(path)  # anew, since it is mapped, and every page that was read would stay in memory
        channel, count = edf.signals[index], min(step, records - first)
        span = first * edf.data_record_duration, (first + count) * edf.data_record_duration
        onsets = _onsets(edf, span, count) if edf.reserved.startswith("EDF+D") else np.linspace(*span, count, False)
        origin = onsets[0] if origin is None else origin
        within = np.arange(channel.samples_per_data_record) / channel.sampling_frequency
        with warnings.catch_warnings(action="error"):  # of a scale that means nothing
            values = channel.get_data_slice(*span)
        yield np.add.outer(onsets - origin, within).ravel(), values


def _onsets(edf: Any, span: tuple[float, float], count: int) -> Floats:
    """Where a recording may have gaps, each record's annotations begin with its time. edfio has no public way to it."""
    records = edf._timekeeping_signal.get_digital_slice(*span).reshape(count, -1)
    onsets = np.array([float(record.tobytes().partition(b"\x14")[0]) for record in records])
    if not (np.diff(onsets) > 0).all():
        raise ValueError(onsets)
    return onsets


def _beginning(path: Path, edf: Any, seconds: float, hints: Hints) -> tuple[float, list[str]]:
    """The time in the video at which it begins, and a note on that."""
    advice = "taking its start for the video's (see --start and --reference-offset)"
    if hints.start is None:
        return 0, [f"has a clock of its own: {advice}"]
    # The library would read every record for the first one's time, so it is shown little more than that one.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        head = file.read(edf.bytes_in_header_record + path.stat().st_size // edf.num_data_records)
        start = _edfio().read_edf(head).starttime
    lead = (seconds_of_day(hints.start) - seconds_of_day(start)) % DAY_SECONDS
    for began in sorted((-lead, DAY_SECONDS - lead), key=abs):
        if -seconds < began < (hints.video_seconds or DAY_SECONDS):
            return began, [f"begins at {start:%H:%M:%S}: lining it up with --start by the clock"]
    return 0, [f"begins at {start:%H:%M:%S}, and by that clock misses the video: {advice}"]
