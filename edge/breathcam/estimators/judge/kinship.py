"""Tells a far part of the sleeper from someone who breathes at a like rate: it keeps its lag, and they drift."""

from math import exp, log

import numpy as np

from breathcam.dsp.arrays import TINY, Floats
from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.judge.window import WANDER, Rhythm, Window

# Seconds over which a channel's lag is averaged. Two people can keep step for one window, but seldom for so long.
MEMORY_SECONDS = 45
# The steadiness of a lag, from 0 to 1, that shows one body. Real sleepers' far parts nearly always have over 0.85.
STEADY = 0.8
# A fold can move twice in each breath.
HARMONICS = 1, 2


class Kinship:
    """Until it has been seen to drift, everything may be the sleeper."""

    def __init__(self, grid: Grid) -> None:
        # By harmonic and channel: sums of the coherency with the breath, whose angle is the lag, and of its size.
        self._lags = np.zeros((len(HARMONICS), 2 * grid.count), np.complex64)
        self._sizes: Floats = np.zeros(self._lags.shape, np.float32)

    def begin_anew(self, strangers: Mask) -> None:
        """Another pattern has other lags. Where someone else was, the doubt of them stays."""
        self._lags[:] = 0
        self._sizes *= np.tile(strangers, 2)

    def see(self, own: Rhythm, window: Window, seconds: float) -> None:
        basis, band = window.basis, window.basis.bands[own.rate]
        breath = basis.turning(own.cosines * band)
        turn = breath / (np.abs(breath) + TINY)
        waves = np.array([breath * turn ** (harmonic - 1) for harmonic in HARMONICS]) @ basis.waves.T
        waves /= np.linalg.norm(waves, axis=1, keepdims=True) + TINY
        coherency = waves @ window.cosines / np.sqrt(band @ window.power + TINY)
        kept = exp(-seconds / MEMORY_SECONDS)
        self._lags = kept * self._lags + seconds * coherency
        self._sizes = kept * self._sizes + seconds * np.abs(coherency)

    def in_step(self) -> Mask:
        """The tiles that have kept their lag behind the breath."""
        lags, sizes = (sums[0].reshape(2, -1).sum(0) for sums in (np.abs(self._lags), self._sizes))
        steady: Mask = lags >= STEADY * sizes
        return steady

    def is_part(self, other: Rhythm, own: Rhythm) -> bool:
        members, shares = other.pattern.members, other.pattern.shares
        return any(
            abs(log(harmonic * other.period / own.period)) < WANDER * 1.5
            and shares @ np.abs(lags[members]) >= STEADY * (shares @ sizes[members])
            for harmonic, lags, sizes in zip(HARMONICS, self._lags, self._sizes, strict=True)
        )
