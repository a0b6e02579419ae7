"""A stretch of the history as cosines, and the rhythms in it."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.arrays import TINY, Floats, Indices
from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.detector.history import HZ, LEAST_NOISE, Samples
from breathcam.estimators.detector.spatial_filter import MEMBERS, SpatialFilter
from breathcam.profiles import Profile

# Multiples of a channel's mean step beyond which a step is cut, so that one jerk cannot fill a spectrum.
CLIP = 5
# How far a sleeper's rate wanders within a window, as a share of the rate. Rates are tried this far apart.
WANDER = 0.13
# Tiles around its clearest one that a spatial filter may draw on.
REACH = 3
# No channel is taken to follow better than this, as a share of its power: each has faults of its own.
BEST_FIT = 0.9
# The share of its power that a channel must have in common with a rhythm to follow it.
FOLLOWS = 0.3
# One tile in so many stands for the whole room.
SAMPLED = 3


class Cosines:
    """The cosine transform of positions, taken straight from their steps, for one length and profile."""

    def __init__(self, length: int, profile: Profile) -> None:
        self.slowest_period = 60 * HZ / profile.slowest_rate
        top = min(2 * profile.fastest_rate / 60, 0.3 * HZ)
        orders = np.arange(1, round(2 * length * top / HZ) + 1)[:, None]
        self.hz = (orders[:, 0] * HZ / (2 * length)).astype(np.float32)
        half_turns = np.pi * orders / length
        self.waves, self._sines = (
            (wave(half_turns * (np.arange(length) + 0.5)) * (2 / length) ** 0.5).astype(np.float32)
            for wave in (np.cos, np.sin)
        )
        of_steps = np.cumsum(self.waves[:, ::-1], 1)[:, ::-1]
        self.of_steps = np.ascontiguousarray(of_steps - of_steps.mean(1, keepdims=True))  # a steady drift is left out
        # A window must hold two cycles to show a rhythm.
        lowest, highest = max(profile.slowest_rate / 60, min(2 * HZ / length, top / 4)), profile.fastest_rate / 60
        self.rates = np.geomspace(lowest, highest, 2 + int(np.log(highest / lowest) / WANDER))[:, None]
        width = np.maximum(WANDER * self.rates, 0.6 * HZ / length)
        self.peaks = np.exp(-0.5 * ((self.hz - self.rates) / width) ** 2).astype(np.float32)
        # Drift is no part of a rhythm, and harmonics are.
        self.bands = (1 / (1 + (0.5 * self.rates / self.hz) ** 6) / (1 + (self.hz / self.rates / 2.6) ** 8)).astype(
            np.float32
        )
        self.wholes = (1 / (1 + (0.35 * self.rates / self.hz) ** 4)).astype(np.float32)

    def turning(self, cosines: Floats) -> NDArray[np.complex64]:
        """The analytic signal: at each sample, the wave's size and phase."""
        signal: NDArray[np.complex64] = cosines @ self.waves + 1j * (cosines @ self._sines)
        return signal

    def tone(self, cosines: Floats, period: float, width: float = 0.3) -> NDArray[np.complex64]:
        """The analytic signal of what lies around one period, by so much in its logarithm."""
        return self.turning(cosines * np.exp(-0.5 * np.square(np.square(np.log(self.hz * (period / HZ)) / width))))


@cache
def _cosines(length: int, profile: Profile) -> Cosines:
    return Cosines(length, profile)


@cache
def distances(grid: Grid, tile: int) -> Indices:
    """Of every tile from this one, in tiles along the farther axis."""
    rows, columns = np.indices(grid.shape, np.int16).reshape(2, -1)
    away: Indices = np.maximum(np.abs(rows - tile // grid.columns), np.abs(columns - tile % grid.columns))
    return away


def clipped(steps: Floats) -> Floats:
    """`steps` is samples by channels."""
    sizes = np.abs(steps)
    limit = np.full(len(steps), CLIP / len(steps), np.float32) @ sizes
    cut: Floats = np.maximum(np.minimum(steps, limit, out=sizes), -limit, out=sizes)
    return cut


@dataclass(frozen=True, slots=True)
class Rhythm:
    """One movement that some channels share."""

    filter: SpatialFilter
    period: float  # samples
    rate: int  # the index of its likeliest, in the window's cosines
    cosines: Floats  # of the waveform, less the rhythms that were taken out before it
    depth: float  # pixels, rms
    strength: float  # its clearest channel's power over that of noise


class Window:
    def __init__(self, samples: Samples, profile: Profile, last: int) -> None:
        """`last` is the number of the last sample."""
        self.samples, self.grid, self.length = samples, samples.grid, (length := len(samples.rows))
        self.first, self.basis = last - length + 1, _cosines(length, profile)
        self.cosines = self.basis.of_steps @ clipped(samples.motion)
        self.power = np.square(self.cosines)
        self.shake = self.basis.of_steps @ samples.shake  # the camera's, as cosines
        self.tile_noise = np.full(length, 1 / length, np.float32) @ samples.noise + LEAST_NOISE
        self._noise = np.concatenate([self.tile_noise] * 2)
        self._left, self._power_left = self.cosines, self.power
        peaks = self.basis.peaks @ self.power[:, ::SAMPLED] / self._noise[::SAMPLED]
        # What noise and the codec make of each rate, for a unit of a tile's own: the upper quartile of the channels,
        # and in a picture that a codec holds still no less than white noise would.
        quartile = peaks.shape[1] * 3 // 4
        self.floor = np.maximum(np.partition(peaks, quartile, 1)[:, quartile], self.basis.peaks.sum(1) / 4)

    @cached_property
    def renewal(self) -> Floats:
        """How much the whole picture changed in each sample, against its usual. Key frames stand out."""
        renewal: Floats = np.sqrt(self.samples.noise[:, ::SAMPLED] / self.tile_noise[::SAMPLED]).sum(1) + TINY
        return renewal

    @cached_property
    def lights(self) -> Floats:
        """The sampled tiles' light, as cosines."""
        lights: Floats = self.basis.of_steps @ self.samples.light[:, ::SAMPLED]
        return lights

    def cosines_of(self, filter: SpatialFilter) -> Floats:
        cosines: Floats = self.cosines[:, filter.members] @ filter.weights
        return cosines

    def noise(self, rate: int) -> Floats:
        """The power that noise and the codec alone would give each channel in the band of a rate."""
        noise: Floats = self._noise * (self.floor[rate] * self.basis.bands[rate].sum() / self.basis.peaks[rate].sum())
        return noise

    def strongest(self, claims: Floats, usable: Mask) -> Rhythm | None:
        """The likeliest rhythm that is left (Mattioli et al., eq. 30), with each tile's claim scaled by `claims`."""
        peaks = self.basis.peaks @ self._power_left
        purity = peaks / (self.basis.wholes @ self._power_left + TINY)
        scores = np.square(purity) * peaks / self.floor[:, None]
        scores *= np.concatenate([claims * usable] * 2) / self._noise
        rate, channel = divmod(int(scores.argmax()), scores.shape[1])
        if not scores[rate, channel] > 0:
            return None
        return self._trace(self._left[:, channel], rate, channel % len(usable), usable)

    def like(self, filter: SpatialFilter, usable: Mask) -> Rhythm | None:
        """The rhythm that a known filter shows."""
        cosines = self.cosines_of(filter)
        power = np.square(cosines)
        peaks = self.basis.peaks @ power
        rate = int((peaks**3 / np.square(self.basis.wholes @ power + TINY) / self.floor).argmax())
        return self._trace(cosines, rate, int(filter.tiles[0]), usable)

    def followers(self, rhythm: Rhythm) -> Mask:
        """The tiles that move with it."""
        fits = self.fit(rhythm.cosines, rhythm.rate, self.cosines, self.power)[1]
        follow: Mask = np.maximum(*fits.reshape(2, -1)) > 2 * FOLLOWS
        return follow

    def in_step(self, rhythm: Rhythm, filter: SpatialFilter, period: float, *, may_lag: bool) -> float:
        """From 0 to 1, how closely a filter's waveform follows the rhythm. One that may lag may also double it."""
        own, other = self.basis.tone(rhythm.cosines, rhythm.period), self.basis.tone(self.cosines_of(filter), period)
        own, other = (own, other) if rhythm.period > period else (other, own)
        same, double = (np.vdot(wave, other) for wave in (own, own * own / (np.abs(own) + TINY)))
        lock = max(abs(same), abs(double)) if may_lag else abs(same.real)
        return float(lock / (np.linalg.norm(own) * np.linalg.norm(other) + TINY))

    def take_out(self, rhythm: Rhythm) -> None:
        """So that the next is found beneath it: a chest under a flickering lamp, or on a shaking mount."""
        slopes, fits = self.fit(rhythm.cosines, rhythm.rate, self._left, self._power_left)
        self._left = self._left - np.outer(rhythm.cosines, slopes * (fits > FOLLOWS))
        self._power_left = np.square(self._left)

    def fit(self, wave: Floats, rate: int, cosines: Floats, power: Floats) -> tuple[Floats, Floats]:
        """How far each channel goes for a unit of the wave, and the share of its power that this explains."""
        band = self.basis.bands[rate]
        energy = float(band @ np.square(wave)) + TINY
        slopes = (band * wave) @ cosines / energy
        return slopes, np.square(slopes) * energy / (band @ power + TINY)

    def _trace(self, wave: Floats, rate: int, tile: int, usable: Mask) -> Rhythm | None:
        """The channels near a tile that follow a wave, each weighted by its signal over its noise."""
        near = np.flatnonzero(usable & (distances(self.grid, tile) <= REACH))
        near = np.concatenate([near, near + len(usable)])
        cosines, power, band = self._left[:, near], self._power_left[:, near], self.basis.bands[rate]
        total = band @ power + TINY
        noise = self.noise(rate)[near] / 2  # the median channel's, about
        for _ in range(2):
            slopes, fits = self.fit(wave, rate, cosines, power)
            unexplained = np.maximum(total * (1 - np.minimum(fits, BEST_FIT)), noise)
            merits = np.square(slopes) / unexplained * np.maximum(fits - FOLLOWS / 2, 0) / (fits + TINY)
            best = np.argsort(-merits)[: min(MEMBERS, np.count_nonzero(merits))]
            if not len(best):
                return None
            shares = merits[best] / merits[best].sum()
            # Scaled so that the waveform is in pixels of a typical member.
            weights = shares / slopes[best] * (shares @ np.abs(slopes[best]))
            wave = cosines[:, best] @ weights
        peak = self.basis.peaks[rate] @ power[:, best] / self._noise[near[best]]
        around = np.sqrt(self.basis.peaks[rate]) * np.square(wave) + TINY
        period = float(HZ * around.sum() / (around @ self.basis.hz))
        filter = SpatialFilter(near[best], weights, shares, self.grid)
        depth = float(self.basis.wholes[rate] @ np.square(wave) / self.length) ** 0.5
        return Rhythm(filter, period, rate, wave, depth, float(peak.max() / self.floor[rate]))
