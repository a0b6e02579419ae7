"""Notices a picture that comes again though no frame does so exactly, as in a loop that was encoded anew.

All over a live picture, each tile's brightness wanders a little, and never the same way twice. Enough of that outlasts
an encoder. So each moment's pattern of rises and falls is held against those of the last minute, and a lag is sought
at which they agree. Two things tell that from a rhythm in the room:

- A chest, a toy or a clock agrees in a few zones of the picture, and a loop in most.
- A rocking bed or a flickering lamp draws much the same pattern at every moment, and a loop only at its own lag.

A night light that turns passes both, so the chest has the last word: see `repeated_chest`.
"""

from dataclasses import dataclass

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, middle
from breathcam.dsp.tiles import Grid
from breathcam.measuring.measurement import Measurement


@dataclass(frozen=True, slots=True)
class Scale:
    span: float  # seconds: a tile rises if its mean over so long is above that over as long before
    hz: int  # patterns a second
    longest: int  # seconds of lag


# Slow changes outlast an encoder best, but a short loop holds so few that they look like a rhythm.
SCALES = Scale(0.3, 10, 6), Scale(0.6, 5, 62)
# Seconds: the shortest loop, and the shortest lag at which two moments count as unrelated.
SHORTEST, UNRELATED = 1.8, 0.8
# Seconds of patterns that are made and compared at once.
BATCH = 2
# The usual likeness is also taken over so few seconds, since a rhythm may only just have begun; as is the best lag.
LATELY = 4
# The picture is cut into so many zones a side.
ZONES = 3
# A lag gains evidence while its likeness is over so many times the usual. A rhythm's reaches about twice the usual.
# Once it is a loop's, less will do.
STANDS_OUT, GOES_ON = 2.5, 1.8
# The usual counts as at least this: in a room that a codec holds still, only the key frames are alike at all.
LEAST_USUAL = 0.05
# The most evidence that a second adds, and what makes a loop: two like events, as of a lamp, are over too soon.
MOST_GAIN, ENOUGH = 0.7, 5.5


class ReencodedLoopCheck:
    def __init__(self, grid: Grid, scale: Scale) -> None:
        self._grid, self._scale = grid, scale
        rows, columns = grid.rows - 1, grid.columns - 1  # of the corners where four tiles meet
        y, x = np.indices((rows, columns)).reshape(2, -1)
        zones = y * ZONES // rows * ZONES + x * ZONES // columns
        members = [np.flatnonzero(zones == zone) for zone in range(ZONES**2)]
        self._corners = np.full((ZONES**2, max(map(len, members))), -1)  # each zone's, padded
        for corners, own in zip(self._corners, members, strict=True):
            corners[: len(own)] = own
        self._lags = np.arange(round(UNRELATED * scale.hz), scale.longest * scale.hz + 1)
        ring = ZONES**2, (scale.longest + BATCH) * scale.hz, self._corners.shape[1]
        self._patterns: Floats = np.zeros(ring, np.float32)
        self._frames: list[Measurement] = []
        self._second = self._first = 0  # the next to be judged, and the first that was
        self._evidence, self._loops = np.zeros(len(self._lags)), np.zeros(len(self._lags), np.bool_)
        self._agreement = np.zeros(len(self._lags))  # of late
        self.lag: float | None = None  # the seconds after which the picture comes again

    def feed(self, measurement: Measurement) -> None:
        if not self._frames or measurement.t - self._frames[-1].t > self._scale.longest:
            self._frames, self.lag = [], None
            self._first = self._second = int(measurement.t)
            for memory in self._patterns, self._evidence, self._loops, self._agreement:
                memory.fill(0)
        self._frames.append(measurement)
        while measurement.t - self._second >= BATCH:
            self._weigh(self._likeness(self._new_patterns()))
            self._second += BATCH
            while len(self._frames) > 1 and self._frames[1].t <= self._second - 2 * self._scale.span:
                del self._frames[0]

    def _new_patterns(self) -> Floats:
        """Zones by moments by corners: which way each corner went, scaled to a length of about one."""
        span, hz, times = self._scale.span, self._scale.hz, np.array([frame.t for frame in self._frames])
        moments = self._second + np.arange(1, BATCH * hz + 1) / hz
        # Each frame counts for as long as it stood, so the frame rate and lost frames do not matter.
        ramps = np.maximum(span - np.abs(moments[:, None] - span - times[1:]), 0).round(6).astype(np.float32)
        light = np.array([frame.light for frame in self._frames], np.float32)
        growth = (light[1:] - light[:-1]) / (light[1:] + light[:-1] + 1)
        rises = (ramps @ growth).reshape(-1, *self._grid.shape)
        # A change of light, even in bands, is the same on both diagonals of four tiles.
        down = rises[:, 1:] - rises[:, :-1]
        twists = (down[..., 1:] - down[..., :-1]).reshape(len(moments), -1).take(self._corners, 1)
        ways = np.sign(twists) * (self._corners >= 0)
        patterns: Floats = ways / np.sqrt(np.abs(ways).sum(2, keepdims=True) + 2)  # one or two agree by chance
        return patterns.swapaxes(0, 1)

    def _likeness(self, new: Floats) -> Floats:
        """Keeps the new patterns. Returns zones by moments by lags."""
        length, moments = self._patterns.shape[1], np.arange(new.shape[1])[:, None]
        places = self._second * self._scale.hz % length + moments
        self._patterns[:, places.ravel() % length] = new
        products = (new @ self._patterns.swapaxes(1, 2)).reshape(ZONES**2, -1)
        by_lag: Floats = products.take((places - self._lags) % length + moments * length, 1)
        return by_lag

    def _weigh(self, likeness: Floats) -> None:
        seconds, known = self._lags / self._scale.hz, self._second - self._first
        if known < LATELY:
            return
        whole = np.abs(likeness.sum(0)) / ZONES**2
        usual = max(middle(whole[:, :lags]) for lags in seconds.searchsorted((LATELY, known), "right"))
        agreement = np.sort(likeness.sum(1), 0)[ZONES**2 // 2] / likeness.shape[1]
        due = np.where(self._loops, GOES_ON, STANDS_OUT)
        gain = np.minimum(agreement / max(usual, LEAST_USUAL) - due, MOST_GAIN) * (seconds >= SHORTEST)
        self._evidence = np.minimum(np.maximum(self._evidence + BATCH * gain, 0), ENOUGH)
        self._loops = np.where(self._loops, self._evidence > 0, self._evidence == ENOUGH)
        self._agreement += (agreement - self._agreement) * BATCH / LATELY
        self.lag = self._best_lag() if self._loops.any() else None

    def _best_lag(self) -> float:
        """The top of a parabola, since a step between lags is a good part of a quick breath."""
        best = int(np.where(self._loops, self._agreement, -np.inf).argmax())
        before, top, after = self._agreement.take([best - 1, best, best + 1], mode="clip").tolist()
        offset = (after - before) / max(2 * (2 * top - before - after), 2 * abs(after - before), TINY)
        return float(self._lags[best] + offset) / self._scale.hz
