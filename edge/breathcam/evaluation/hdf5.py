"""The labels of AIR-125."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from breathcam.errors import InputError
from breathcam.evaluation.columns import Hints, Series, at_rate
from breathcam.evaluation.table import Floats
from breathcam.evaluation.thinning import thinned
from breathcam.extras import require

HDF5_START = b"\x89HDF"
_MARKS, _WAVEFORM = "impulse", "respiration"
_BLOCK, _MOST_SAMPLES = 1 << 16, 1 << 27


def read_hdf5(path: Path, hints: Hints) -> Series:
    """It has one sample for each frame of the original video, and no times."""
    h5py = require("h5py", "an HDF5 reference")
    try:
        with h5py.File(path, "r") as file:
            names = [hints.column] if hints.column else [_MARKS, _WAVEFORM]
            data = next((file[name] for name in names if isinstance(file.get(name), h5py.Dataset)), None)
            if data is None or data.dtype.kind not in "biuf" or not 1 < (data.size or 0) <= _MOST_SAMPLES:
                raise InputError(f"{path} has no series called {' or '.join(names)}; name one with --reference-column")
            clock = file.get("time")
            if not hints.rate and isinstance(clock, h5py.Dataset) and clock.size == data.size and _rises(clock):
                return Series(*thinned(zip(_blocks(clock), _blocks(data), strict=True), path), [])
            rate, notes = _rate(data.size, hints)
            return Series(*thinned(at_rate(_blocks(data), rate), path), notes)
    except (OSError, KeyError, ValueError, RuntimeError):
        raise InputError(f"{path} is a damaged HDF5 file; copy it again") from None


def _blocks(dataset: Any) -> Iterator[Floats]:
    """A row or a column is read in pieces. Anything else is rare, and read whole."""
    length = max(dataset.shape)
    whole = None if length == dataset.size else np.ravel(dataset[()])
    for start in range(0, dataset.size, _BLOCK):
        piece = slice(start, start + _BLOCK)
        block = (
            dataset[tuple(piece if side == length else 0 for side in dataset.shape)] if whole is None else whole[piece]
        )
        yield np.asarray(block, dtype=float)


def _rises(dataset: Any) -> bool:
    last = -np.inf
    for times in _blocks(dataset):
        if not (np.diff(times, prepend=last) > 0).all():
            return False
        last = times[-1]
    return True


def _rate(samples: int, hints: Hints) -> tuple[float, list[str]]:
    if hints.rate or not hints.video_seconds or abs(samples / hints.video_fps / hints.video_seconds - 1) <= 0.02:
        return hints.rate or hints.video_fps, []
    rate = samples / hints.video_seconds
    return rate, [
        f"has not one sample a frame: spreading them over the video, {rate:.3g} a second (see --reference-rate)"
    ]
