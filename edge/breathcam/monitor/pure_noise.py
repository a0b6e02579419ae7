"""Notices noise in place of a picture. A room's shading is smooth and stays; noise has none, and is drawn ever anew."""

import numpy as np

from breathcam.dsp.arrays import Floats, middle
from breathcam.measuring.measurement import Measurement

LOOK_SECONDS = 0.45
# Fewer tiles look like noise by chance.
FEWEST_TILES = 24
# In noise, a tile is 1.4 times as far from its neighbour, and from itself a look ago, as from the picture's median.
# In a room it is about half as far from its neighbour. A codec smooths noise, so it takes the second figure to end it.
UNLIKE, SMOOTH = 0.9, 0.7
# A tile that is so many times farther from the median than most shows a thing. A caption fills less than this share.
THING, CAPTION_SHARE = 6, 0.15
# Looks that make it noise, and that end it.
BEGINS_AFTER, ENDS_AFTER = 3, 2
# Seconds for which a starved codec may hold its noise still, from one key frame to the next.
HELD_SECONDS = 12


class NoiseCheck:
    def __init__(self) -> None:
        self._before: Floats | None = None
        self._live = np.zeros(0, np.bool_)  # the tiles that changed when most last did: black bars never do
        self._looked = self._renewed = -np.inf
        self._noisy = self._shaded = 0  # looks

    @property
    def only_noise(self) -> bool:
        return self._noisy >= BEGINS_AFTER

    def feed(self, measurement: Measurement) -> None:
        if measurement.t - self._looked < LOOK_SECONDS or measurement.grid.count < FEWEST_TILES:
            return
        light = measurement.light.reshape(measurement.grid.shape).astype(float)
        before, self._before, self._looked = self._before, light, measurement.t
        if before is None:
            return
        if most_changed := 2 * np.count_nonzero(changed := light != before) > light.size:
            self._live = changed
        if most_changed or self._noisy:
            self._look(light, before, measurement.detailed)
        if self._shaded >= ENDS_AFTER or self._looked - self._renewed > HELD_SECONDS:
            self._noisy = 0

    def _look(self, light: Floats, before: Floats, detailed: int) -> None:
        live = self._live
        off = _from_median(light[live])
        spread = middle(off)
        unevenness = middle(np.abs(light[:, 1:] - light[:, :-1])[live[:, 1:] | live[:, :-1]])
        things = np.count_nonzero(off > THING * spread)
        self._shaded = self._shaded + 1 if things > CAPTION_SHARE * light.size or unevenness <= SMOOTH * spread else 0
        # A lit sleeper in a black and grainy room is most of its detail.
        if self._shaded or things > detailed / 2 or unevenness <= UNLIKE * spread:
            return
        if middle(_from_median((light - before)[live])) > UNLIKE * spread:
            self._noisy, self._renewed = self._noisy + 1, self._looked


def _from_median(values: Floats) -> Floats:
    distances: Floats = np.abs(values - middle(values))
    return distances
