"""Takes out of a waveform what else moves the same tiles: a swaying body, a shadow, what is left of a shake.

Each of those moves the tiles in other proportions than the breath does, so some sum of channels holds it and no
breath. Of the few strong movements near the chest, that mixture is sought whose spectrum is most like a breath's.
"""

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, middle
from breathcam.dsp.cosines import cosines_of_columns
from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.history import HZ, LEAST_CHANCE, History
from breathcam.estimators.judge.pattern import Pattern
from breathcam.estimators.judge.window import REACH, WANDER, clipped, distances

# Breaths, and samples, that it takes to tell a breath's spectrum from a drift's; and the most samples that are used.
FEWEST_BREATHS, FEWEST_SAMPLES, MOST_SAMPLES = 3.5, 12 * HZ, 30 * HZ
# The strongest so many channels are used, and so many movements in them: the breath, and a sway across and down.
CHANNELS, MOVEMENTS = 40, 3
# A movement must have this many times the power that noise would reach, and noise counts so many times in a mixture.
OVER_NOISE = 8
# A mixture is taken if it is this many times as like a breath as the plain waveform, for less is luck; and if it keeps
# this share of the plain waveform's power at the breath's rate, or it may be another rhythm.
BETTER, KEPT = 1.2, 0.65
# Samples over which a correction's worth is seen: half a breath, within these bounds.
QUICKEST, SLOWEST = 0.8 * HZ, 2 * HZ


class Restraint:
    """Lets a correction take movement out of the plain waveform, and never put any in.

    The weights are learnt from what moved before. What starts later in their tiles, such as a toy, would pass.
    """

    def __init__(self) -> None:
        self._plain = self._correction = 0.0  # positions, which leak so that drift is forgotten
        self._opposed = self._power = 0.0

    def step(self, plain: float, correction: float, period: float) -> float:
        """The waveform's step, from those of its two parts."""
        kept, new = 1 - 3 / max(period, 6), 1 / min(max(period / 2, QUICKEST), SLOWEST)
        self._plain, self._correction = kept * self._plain + plain, kept * self._correction + correction
        self._opposed += (-self._plain * self._correction - self._opposed) * new
        self._power += (self._correction**2 - self._power) * new
        # Beyond twice the least-squares gain, the sum has more power than the plain waveform.
        return plain + correction * min(max(2 * self._opposed / (self._power + TINY), 0), 1)


def canceller(history: History, first: int, pattern: Pattern, period: float, allowed: Mask) -> Floats | None:
    """Weights to add to the pattern's, by channel of motion; None if the samples from `first` on are too few."""
    length = min(history.now - first + 1, MOST_SAMPLES) // 2 * 2
    if length < max(FEWEST_SAMPLES, min(FEWEST_BREATHS * period, MOST_SAMPLES)):
        return None
    rows, plain = history.rows(history.now - length + 1, history.now), pattern.dense
    near = np.flatnonzero(
        np.tile(allowed & (distances(history.grid, int(pattern.tiles[0])) <= REACH), 2) | (plain != 0)
    )
    cosines, cycles = _spectra(rows[:, near], period)
    chance = rows[::3, history.chance].mean(0)[near % pattern.count] + LEAST_CHANCE
    powers = np.square(cosines).mean(1) / chance
    noise = np.sqrt(chance * max(np.sort(powers)[len(near) // 4], 0.25))
    chosen = np.argsort(-np.where(plain[near] != 0, np.inf, powers))[:CHANNELS]
    channels, noise = near[chosen], noise[chosen]
    whitened = cosines[chosen] / noise[:, None]
    strengths, movements = np.linalg.eigh(whitened @ whitened.T / len(cycles))
    # The edge of the Marchenko-Pastur law is the most that noise gives.
    strong = strengths[-MOVEMENTS:] > OVER_NOISE * (1 + (len(channels) / len(cycles)) ** 0.5) ** 2
    added = np.zeros_like(plain)
    if np.count_nonzero(strong) > 1:
        parts = np.vstack([plain[channels] * noise, movements.T[-MOVEMENTS:][strong]]).astype(np.float64)
        mixture = _most_like_breath(parts @ whitened, OVER_NOISE * parts @ parts.T, cycles, period / length)
        added[channels] = mixture @ parts / noise - plain[channels]
    return added


def _spectra(steps: Floats, period: float) -> tuple[Floats, Floats]:
    """The cosine transform of each channel's position, as channels by cosines; and each cosine's cycles a breath."""
    steps = clipped(steps)
    cycles = np.arange(len(steps), dtype=np.float32) * (period / 2 / len(steps))
    kept = slice(1, int(min(3.5 / period, 0.4) * 2 * len(steps)))
    cosines = cosines_of_columns((steps - steps.mean(0)).cumsum(0))[:, kept]
    return cosines / np.sqrt(1 + (0.35 / cycles[kept]) ** 4), cycles[kept]


def _most_like_breath(waves: Floats, noise: Floats, cycles: Floats, resolution: float) -> Floats:
    """The likeliest mixture of the waves, for a source with a breath's spectrum. The first wave is the plain one."""
    width = max(WANDER, 0.6 * resolution)
    usual = np.exp(-0.5 * ((cycles - 1) / width) ** 2) + 0.15 * np.exp(-0.5 * ((cycles - 2) / width / 1.5) ** 2) + 0.05
    plain: Floats = np.eye(len(waves))[0]
    mixture = plain
    for _ in range(3):
        own = np.convolve(np.square(mixture @ waves), (0.25, 0.5, 0.25), "same") + TINY
        spectrum = 0.7 * usual / usual.mean() + 0.3 * own / own.mean()
        like = waves * spectrum @ waves.T / len(cycles)
        unlike = waves / spectrum @ waves.T / (1 / spectrum).sum() + noise
        mixture = np.linalg.lstsq(unlike, like @ mixture, rcond=None)[0]
        # Scaled to be the breath's part of the plain waveform.
        mixture *= (plain @ like @ mixture) / (mixture @ like @ mixture + TINY)
    kept, left = (mixture @ form @ mixture / (form[0, 0] + TINY) for form in (like, unlike))
    if kept <= max(BETTER * left, KEPT):
        return plain
    # One sigh can hold most of the power, and a mixture that is fitted to it would take all other breaths out.
    return mixture if _usually_kept(np.array([waves[0], mixture @ waves]) * np.sqrt(usual)) > KEPT else plain


def _usually_kept(cosines: Floats) -> float:
    """The median over time of the share of one wave that a second holds. They are the two rows."""
    first, second = np.fft.rfft(cosines, 2 * cosines.shape[1])  # their analytic signals
    return middle((second * first.conj()).real / (np.square(np.abs(first)) + TINY))
