"""The cues in the guesses at a chest's waveform: how large each is, whether they agree, and whether they keep time."""

import cmath
from collections import deque
from collections.abc import Mapping
from math import asinh, exp, log, pi, sqrt

from breathcam.dsp.arrays import TINY
from breathcam.estimators.judge.scorer import Signs

# Periods over which a wave's size and agreement are taken; its pace and its repeating; and its drift.
SIZE_PERIODS, PACE_PERIODS, DRIFT_PERIODS = 0.85, 1.5, 2
# More than the beats in the slowest breath.
KEPT_BEATS = 24
# The cues whose names begin so change their sign with the waveform. No other does.
SIGNED = "wave_"


class WaveCues:
    def __init__(self, size: float) -> None:
        self._first_power = size * size
        self._powers: dict[str, float] = {}
        self._shared: dict[str, float] = {}  # with the plain wave
        self._earlier = deque([0.0], maxlen=KEPT_BEATS)  # the unmixed wave, the latest first
        self._repeats = {"breath_ago": 0.0, "half_breath_ago": 0.0}
        self._drift, self._pace_power, self._at_pace = 0.0, size * size, 0j

    @property
    def size(self) -> float:
        """The plain wave's rms over the last breath."""
        return sqrt(self._powers["plain"])

    def cues(self, waves: Mapping[str, float], usual: float, turn: float) -> Signs:
        """`usual` is the plain wave's usual size, and `turn` the beat's share of a period."""
        plain, unmixed, share = waves["plain"], waves["unmixed"], min(turn / SIZE_PERIODS, 1)
        self._drift = self._drift * exp(-turn / DRIFT_PERIODS) + waves["plain_move"] / 2
        cues, least = {}, 1e-3 * usual * usual + TINY
        for name, wave in (*waves.items(), ("drift", self._drift)):
            power, shared = self._powers.get(name, self._first_power), self._shared.get(name, 0)
            power = self._powers[name] = power + (wave * wave - power) * share
            shared = self._shared[name] = shared + (wave * plain - shared) * share
            cues[SIGNED + name] = asinh(2 * wave / usual)
            cues["size_" + name] = log((power + least) / (usual * usual + TINY))
            if name != "plain":
                cues["agreement_" + name] = shared / (sqrt(power * self._powers["plain"]) + least)
        self._earlier.appendleft(unmixed)
        share = min(turn / PACE_PERIODS, 1)
        self._pace_power += (unmixed * unmixed - self._pace_power) * share
        self._at_pace = self._at_pace * (1 - share) * cmath.exp(2j * pi * turn) + unmixed * share
        for name, periods in (("breath_ago", 1), ("half_breath_ago", 0.5)):
            earlier = self._earlier[min(round(periods / turn), len(self._earlier) - 1)]
            self._repeats[name] += (unmixed * earlier - self._repeats[name]) * share
            cues[SIGNED + name] = asinh(2 * earlier / usual)
            cues["like_" + name] = asinh(self._repeats[name] / (self._pace_power + least))
        cues["size_at_pace"] = log((2 * abs(self._at_pace) ** 2 + least) / (usual * usual + TINY))
        return cues
