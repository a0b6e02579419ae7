"""How nearly a rhythm keeps a machine's time."""

import numpy as np
from numpy.fft import rfft

from breathcam.dsp.arrays import TINY, middle
from breathcam.estimators.detector.history import HZ
from breathcam.estimators.detector.models import Features, ln
from breathcam.estimators.detector.window import WANDER, Rhythm, Window

# A key frame changes the picture by over so many times its usual. None counts for more than the second, or a lamp
# that is switched would outweigh them all.
KEY_FRAME, STRONGEST = 1.2, 2
# Key frames have a period if this share of them keeps it.
ON_THE_BEAT = 0.5
# Samples that they are padded to, so that over the longest window a period is off by a small part of a cycle.
PADDED = 4096


def machine_features(rhythm: Rhythm, window: Window) -> Features:
    return {"with_clock": _in_time_with_clock(rhythm, window), "impurity": ln(_impurity(rhythm, window) + 1e-3)}


def _in_time_with_clock(rhythm: Rhythm, window: Window) -> float:
    """The share of its power near its rate that repeats exactly: each second, every other one, or with key frames."""
    seconds = round(rhythm.period / HZ)
    periods = (seconds * HZ if seconds in (1, 2) else None, _key_frame_period(window, rhythm.period))
    return max((_share_at(period, rhythm, window) for period in periods if period), default=0)


def _impurity(rhythm: Rhythm, window: Window) -> float:
    """The share of its power that the best steady sine leaves."""
    weights, times = np.sqrt(window.basis.wholes[rhythm.rate]), np.linspace(-1, 1, window.length)
    wave, speed = rhythm.cosines * weights, np.pi * (window.length - 1) / rhythm.period
    for _ in range(3):  # Gauss-Newton steps to the sine's rate
        tone = np.array([np.cos(speed * times), np.sin(speed * times)])
        parts = np.vstack([tone, tone * times]) @ window.basis.waves.T * weights
        a, b, c, d = np.linalg.solve(parts @ parts.T + 1e-9 * np.eye(4), parts @ wave)
        speed += min(max((b * c - a * d) / (a * a + b * b + TINY), -1), 1)
    return float(np.square(wave - a * parts[0] - b * parts[1]).sum() / (wave @ wave + TINY))


def _key_frame_period(window: Window, near: float) -> float | None:
    """In samples. It may be a whole fraction of their spacing, which their overtones have."""
    pulses = np.clip(window.renewal / middle(window.renewal), KEY_FRAME, STRONGEST) - KEY_FRAME
    if not pulses.any():
        return None
    first, last = (round(PADDED / near * share) for share in (1 - WANDER, 1 + WANDER))
    lines = np.abs(rfft(pulses - pulses.mean(), PADDED)[first : last + 1])
    return PADDED / (first + int(lines.argmax())) if lines.max() > ON_THE_BEAT * pulses.sum() else None


def _share_at(period: float, rhythm: Rhythm, window: Window) -> float:
    near = np.sqrt(window.basis.peaks[rhythm.rate])
    turns, wave = np.linspace(-1, 1, window.length) * (np.pi * (window.length - 1) / period), rhythm.cosines * near
    # From the window's middle, the one holds only even cosines and the other only odd ones.
    ticks = np.array([np.cos(turns), np.sin(turns)]) @ window.basis.waves.T * near
    return float((np.square(ticks @ wave) / (np.square(ticks).sum(1) + TINY)).sum() / (wave @ wave + TINY))
