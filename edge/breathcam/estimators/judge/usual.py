"""How a sleeper's breathing has looked."""

from collections import deque
from dataclasses import dataclass
from math import exp, log
from statistics import median

import numpy as np

from breathcam.dsp.arrays import TINY, Floats

# Beats over which the tiles' parts in a breath are learnt, and its present size. The usual size takes minutes, so that
# fading breath does not become the norm.
PATTERN_BEATS, RECENT_BEATS, USUAL_BEATS = 36, 14, 450
# No column is taken to follow the waveform better than to this share of its power.
LEAST_LEFT = 0.03
# A sigh or a twitch counts for no more than a swing of so many times the present size.
LARGEST = 2.5


@dataclass(frozen=True, slots=True)
class Beat:
    swings: Floats  # of every column
    wave: float
    size: float  # the waveform's, over the breath before


class Usual:
    """Sizes are the rms of a swing: a position, less its drift."""

    def __init__(self, swings: Floats, wave: Floats) -> None:
        """From the first beats: every column's swings, and the waveform's."""
        self._count = len(wave)
        self._power = float(wave @ wave) / len(wave) + TINY
        self._products, self._squares = wave @ swings / len(wave), np.square(swings).mean(0)
        self._log_recent = self._log_size = log(self._power) / 2
        self._sizes: deque[float] = deque([self._power**0.5] * len(wave), maxlen=USUAL_BEATS)
        self._derive()

    @property
    def median_size(self) -> float:
        """Dearer than `size`, and not lifted by a sigh."""
        return median(self._sizes) + TINY

    def learn(self, beat: Beat) -> None:
        """From a beat of sure breathing."""
        swings, wave = beat.swings, beat.wave
        self._count += 1
        self._sizes.append(beat.size)
        log_size = min(log(beat.size + TINY), self._log_recent + log(LARGEST))
        self._log_recent += (log_size - self._log_recent) / RECENT_BEATS
        self._log_size += (log_size - self._log_size) / min(self._count, USUAL_BEATS)
        share = 1 / min(self._count, PATTERN_BEATS)
        weight = share * min(1, LARGEST * self.recent_size / (abs(wave) + TINY)) ** 2
        self._products += swings * (weight * wave) - share * self._products
        self._squares += weight * np.square(swings) - share * self._squares
        self._power += weight * wave * wave - share * self._power
        self._derive()

    def _derive(self) -> None:
        self.size, self.recent_size = exp(self._log_size) + TINY, exp(self._log_recent) + TINY
        self.slopes: Floats = self._products / (self._power + TINY)  # each column's swing for a unit of the waveform's
        left = np.maximum(self._squares - self.slopes * self._products, LEAST_LEFT * self._squares)
        self.variances: Floats = left + np.float32(1e-10)  # of the columns about that
