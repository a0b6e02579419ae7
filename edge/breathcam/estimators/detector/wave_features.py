"""The features of a chest in a rhythm's waveform alone."""

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, middle
from breathcam.estimators.detector.history import HZ
from breathcam.estimators.detector.models import Features, ln
from breathcam.estimators.detector.window import Rhythm, Window


def wave_features(rhythm: Rhythm, window: Window) -> Features:
    wave = (rhythm.cosines * np.sqrt(window.basis.wholes[rhythm.rate])) @ window.basis.waves
    return {**_of_cycles(rhythm, window, wave / (rhythm.depth + TINY), rhythm.period), **_of_tones(rhythm, window)}


def _of_cycles(rhythm: Rhythm, window: Window, wave: Floats, period: float) -> Features:
    """Breaths come fairly evenly and at much the same depth, and go out otherwise than they came in."""
    basis, power, length = window.basis, np.square(rhythm.cosines), len(wave)
    whole = basis.wholes[rhythm.rate] @ power
    slope, squares = wave[1:] - wave[:-1], np.square(wave)
    slope_squares = np.square(slope)
    smooth = (rhythm.cosines * basis.bands[rhythm.rate] / (1 + (basis.hz * period / HZ / 1.7) ** 8)) @ basis.waves
    turns = np.flatnonzero((smooth[1:] > 0) != (smooth[:-1] > 0))
    cycles = (turns[2:] - turns[:-2]) / period if len(turns) > 3 else np.array([0.0, 2.0])
    swings = np.maximum.reduceat(np.abs(smooth), turns)[:-1] if len(turns) > 3 else cycles
    swings = swings[1:] + swings[:-1]
    lag = min(round(period), length - 2)
    return {
        "purity": float(basis.peaks[rhythm.rate] @ power / (whole + TINY)),
        "drift": ln(power.sum(), whole),
        "high_tones": ln(power[basis.hz > 2.5 * HZ / period].sum() + 1e-4 * whole, whole),
        "repeats": float(wave[lag:] @ wave[:-lag]) / length,
        "skew": abs(float(squares @ wave)) / length,
        "lopsided": abs(float(slope_squares @ slope)) * length**0.5 / (float(slope_squares.sum()) ** 1.5 + TINY),
        "uneven_times": ln(float(np.abs(cycles - 1).sum()) / len(cycles) + 0.02),
        "uneven_depths": ln(float(np.abs(swings / (middle(swings) + TINY) - 1).sum()) / len(swings) + 0.02),
        "going_on": ln(wave[-lag:].std()),
    }


def _of_tones(rhythm: Rhythm, window: Window) -> Features:
    """A breath's overtone keeps step with it, however the rate wanders. A draught's does not, and a spring has none."""
    basis, power = window.basis, np.square(rhythm.cosines)
    cycles = basis.hz * (rhythm.period / HZ)
    tone, overtone = basis.tone(rhythm.cosines, rhythm.period), basis.tone(rhythm.cosines, rhythm.period / 2, 0.22)
    sizes = np.abs(tone) + TINY
    own, over, mean = float(sizes @ sizes), float(np.vdot(overtone, overtone).real) + TINY, float(sizes.mean())
    step = complex(np.vdot(tone * tone / sizes, overtone)) / (own * over) ** 0.5
    paces = np.angle(tone[1:] * tone[:-1].conj()) * (rhythm.period / 2 / np.pi)
    return {
        "in_step": abs(step),
        # Above 0 where it leaves its resting side quickly and comes back slowly, whichever way is up.
        "quick_in": step.real * step.imag,
        "first_overtone": ln(over / own + 1e-4),
        "below_tone": ln(2 * (power * basis.wholes[rhythm.rate]) @ (cycles < 0.65) / own + 1e-4),
        "between_tones": ln(2 * power @ (np.abs(cycles - 1.5) < 0.15) / own + 1e-4),
        "swells": ln(max(own / len(sizes) / mean**2 - 1, 0) ** 0.5 + 0.02),
        "ebbs": float(np.sort(sizes)[len(sizes) // 10]) / mean,
        "pace_wanders": ln(np.abs(paces - middle(paces)) @ sizes[1:] / (mean * len(sizes)) + 0.01),
    }
