"""Tells the sleeper's motion from anyone else's, by whether it is joined to the place where the sleeper breathed."""

import numpy as np

from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.base import Upheaval

# So many tiles that move together and apart from the sleeper, for so many looks, may be somebody else. The parts of one
# body that begins to turn join up sooner, and a crease that its cover drags along is smaller.
VISITOR_TILES, APART_LOOKS = 6, 4
# Seconds of the sleeper's breathing after which a visit is forgotten. Whoever stays has time to be noted a stranger.
VISIT_SECONDS = 45


class Company:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._nowhere = grid, grid.none()
        self._seat = self._moving = self._reach = self._nowhere  # the sleeper's: last seen, now, and since then
        self._looks_apart = 0
        self._visit_seconds = np.zeros(grid.count, np.float32)

    def settle(self, place: Mask, seconds: float = 0, *, confirmed: bool) -> None:
        """The sleeper breathes there, and has done so for so many seconds more."""
        self._seat, self._reach = self._grid.around(place, 1), self._nowhere if confirmed else self._reach
        self._visit_seconds = np.maximum(self._visit_seconds - seconds, 0)

    def turn(self, upheaval: Upheaval) -> None:
        """This motion is the sleeper's, though under a plain cover it may show only far from the chest."""
        self._moving, self._reach = self._moving | upheaval.now, self._reach | upheaval.trail

    def see(self, moved: Mask) -> None:
        if np.count_nonzero(moved) < VISITOR_TILES or self._seat is self._nowhere:
            self._moving, self._looks_apart = self._nowhere, 0
            return
        bodies = self._grid.around(moved, 1)
        # What begins wholly where the sleeper has just been is their next move.
        within_reach = ~self._grid.joined_to(moved & ~self._reach, bodies)
        self._moving = self._grid.joined_to(self._seat | self._moving | within_reach, bodies)
        self._reach = self._reach | self._moving
        apart = self._grid.in_groups_of(VISITOR_TILES, moved & ~self._moving)
        self._looks_apart = self._looks_apart + 1 if apart.any() else 0
        if self._looks_apart >= APART_LOOKS:
            self._visit_seconds[self._grid.around(apart, 1)] = VISIT_SECONDS

    def was_visited(self, tile: int) -> bool:
        return bool(self._visit_seconds[tile] and not self._seat[tile])

    def is_within_reach(self, tile: int) -> bool:
        return bool(self._reach[tile])
