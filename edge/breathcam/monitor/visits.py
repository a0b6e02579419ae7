"""Tells someone who comes to the bed from the sleeper's own motion, by where the motion begins."""

from collections import deque
from math import inf

import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.tiles import Grid, Mask
from breathcam.monitor.gate import BEGINS_AFTER, BODY_TILES, ENDS_AFTER, TILE_CHANGED

# Tiles of a hand that has only just come into view; and that a sleeper can cross from one look to the next.
HAND_TILES, STRIDE_TILES = 2, 2
# Seconds for which a visitor may stand still and be known again.
LINGER_SECONDS = 10
# Looks in a row that outlast the shadows of a lamp being switched.
OWN_LOOKS = 3
# Sleeves of the sheet's shade show only at the bars. Motion there for so many looks, before any joins it, is a visitor.
WAITING_LOOKS = 8
# A sleeper whose motion has spread by a body's worth in so many looks is on the move, and not kicking on the spot.
SPREAD_LOOKS = 8


class Visits:
    """The bed's edge is that of the watched area, or of the picture."""

    def __init__(self, grid: Grid, watched: Mask) -> None:
        self._grid, self._watched, self._nowhere = grid, watched, grid.none()
        inner = np.zeros(grid.shape, np.bool_)
        inner[1:-1, 1:-1] = True
        self._edge = ~(watched & inner.ravel())
        self._visitor, self._visitor_at = self._nowhere, -inf
        self.stirred_at = -inf  # the last large motion in the bed
        self._stirs = self._own_looks = 0
        self.attended = self.leaving = False  # in the last look a visitor moved at the sleeper; or they at the edge
        self.forget()

    @property
    def stirring(self) -> bool:
        """The last motion in the bed lasted."""
        return self._stirs >= BEGINS_AFTER

    @property
    def handled(self) -> bool:
        """A visitor has been at the chest. A sleeper who hurries off can pass for one, but only further on."""
        waited = self._approaches >= WAITING_LOOKS and self._touches >= OWN_LOOKS
        return self._grips >= BEGINS_AFTER or waited

    def forget(self) -> None:
        """With no sleeper to tell them from, whoever moves across the edge is a visitor."""
        self._sleeper = self._chest = self._nowhere
        self._shared = False
        self._extents: deque[int] = deque(maxlen=SPREAD_LOOKS)  # the sleeper's, in tiles
        self._approaches = self._touches = self._grips = 0  # looks with a visitor: apart, at the sleeper, at the chest
        self.trail = self._nowhere  # of the large motion in the bed since the last breath, also beyond its edge

    def note_breath(self, t: float, chest: Mask) -> None:
        """Counts afresh, unless the breath was confirmed while some motion was already going on."""
        if t - self.stirred_at > ENDS_AFTER and not self._own_looks:
            self.forget()
        self._sleeper, self._chest, self._shared = self._sleeper | chest, self._grid.around(chest, 1), False

    def note_neighbour(self, chest: Mask) -> None:
        """Of two sleepers only this one breathes. Their reaching for a phone is no visit to the other."""
        self._chest, self._shared = self._chest & ~self._grid.around(chest, STRIDE_TILES), True

    def feed(self, t: float, changed: NDArray[np.uint8]) -> None:
        grid, moved, sleeper = self._grid, changed >= TILE_CHANGED, self._sleeper
        self.attended = self.leaving = False
        if np.count_nonzero(moved) < HAND_TILES:
            self._own_looks = 0
            return
        joined = grid.around(moved, 1)  # only a body's outline and patterns show its motion
        in_bed, near = (grid.joined_to(seed, joined) & moved for seed in (moved & self._watched, sleeper))
        if large := np.count_nonzero(in_bed) >= BODY_TILES:
            self._stirs = self._stirs * (t - self.stirred_at <= ENDS_AFTER) + 1
            self.stirred_at, self.trail = t, self.trail | in_bed
        arriving = moved & self._edge & ~grid.around(sleeper, STRIDE_TILES)
        self._extents.append(int(np.count_nonzero(sleeper)))
        visitor = self._visitor if t - self._visitor_at <= LINGER_SECONDS else self._nowhere
        reach_known = self._own_looks >= OWN_LOOKS and self._extents[-1] - self._extents[0] < BODY_TILES
        if near.any() and not reach_known and not visitor.any():  # so a limb may show anywhere
            sleeper = self._sleeper = sleeper | arriving
            arriving = self._nowhere
        coming = grid.joined_to(visitor | arriving, joined) & moved
        if coming.any():
            self._visitor, self._visitor_at = visitor | coming, t
            self._approaches += not self._touches
        if large and (coming & (self._chest if self._shared else near if sleeper.any() else in_bed)).any():
            self._touches += 1
            self._grips += bool((coming & self._chest).any())
            self.attended = self.stirring and (self._touches >= BEGINS_AFTER or self.handled)
        own = near & ~coming
        self._own_looks = (self._own_looks + 1) * bool(own.any())
        if self._own_looks >= OWN_LOOKS:
            self._sleeper = sleeper | own
            self.leaving = self.stirring and bool((own & self._edge).any())
