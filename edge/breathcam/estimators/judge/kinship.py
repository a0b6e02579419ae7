"""Tells a far part of the sleeper from someone who breathes at a like rate: it keeps its lag, and they drift."""

from math import exp, log

import numpy as np

from breathcam.dsp.arrays import TINY, Floats
from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.judge.window import WANDER, Rhythm, Window

# Seconds over which a lag is averaged. Two people can keep step for one window, but seldom for so long.
MEMORY_SECONDS = 45
# Checks that are kept. Older ones have faded.
CHECKS = 40
# The steadiness of a lag, from 0 to 1, that shows one body. Real sleepers' far parts nearly always have over 0.85.
STEADY = 0.8
# A fold can move twice in each breath.
HARMONICS = 1, 2


class Kinship:
    """Until it has been seen to drift, everything may be the sleeper."""

    def __init__(self, grid: Grid) -> None:
        # By check, harmonic and channel: the coherency with the breath, whose angle is the lag, faded with its age.
        self._lags = np.zeros((0, len(HARMONICS), 2 * grid.count), np.complex64)
        # By harmonic and channel: the size of the coherency that strangers had with an earlier pattern.
        self._doubt: Floats = np.zeros(self._lags.shape[1:], np.float32)

    def begin_anew(self, strangers: Mask) -> None:
        """Another pattern has other lags. Where someone else was, the doubt of them stays."""
        self._doubt = (self._doubt + np.abs(self._lags).sum(0)) * np.tile(strangers, 2)
        self._lags = self._lags[:0]

    def see(self, own: Rhythm, window: Window, seconds: float) -> None:
        basis, band = window.basis, window.basis.bands[own.rate]
        breath = basis.turning(own.cosines * band)
        turn = breath / (np.abs(breath) + TINY)
        waves = np.array([breath * turn ** (harmonic - 1) for harmonic in HARMONICS]) @ basis.waves.T
        waves /= np.linalg.norm(waves, axis=1, keepdims=True) + TINY
        coherency = waves @ window.cosines / np.sqrt(band @ window.power + TINY)
        kept = exp(-seconds / MEMORY_SECONDS)
        self._lags = np.concatenate([kept * self._lags[1 - CHECKS :], [seconds * coherency]], dtype=np.complex64)
        self._doubt *= kept

    def in_step(self) -> Mask:
        """The tiles that have kept their lag behind the breath."""
        lags = self._lags[:, 0]
        kept, sizes = np.abs(lags.sum(0)), np.abs(lags).sum(0) + self._doubt[0]
        steady: Mask = kept.reshape(2, -1).sum(0) >= STEADY * sizes.reshape(2, -1).sum(0)
        return steady

    def is_part(self, other: Rhythm, own: Rhythm) -> bool:
        """The pattern is judged whole, because noise alone makes the lag of one faint channel wander."""
        members, shares = other.pattern.members, other.pattern.shares
        lags = self._lags[:, :, members] @ (shares * np.sign(other.pattern.weights))
        steady = np.abs(lags.sum(0)) >= STEADY * (np.abs(lags).sum(0) + self._doubt[:, members] @ shares)
        return any(
            abs(log(harmonic * other.period / own.period)) < WANDER * 1.5 and keeps_lag
            for harmonic, keeps_lag in zip(HARMONICS, steady, strict=True)
        )
