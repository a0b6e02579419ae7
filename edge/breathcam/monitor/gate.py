"""The large-motion gate (Mattioli et al., section 3.2)."""

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.base import Upheaval
from breathcam.measuring.measurement import Measurement

# Share of a tile's pixels, out of 255, that must change.
TILE_CHANGED = 40
# Tiles that must move together to be a body or an arm, and the share of the breathing place that they must reach.
BODY_TILES = 6
PLACE_SHARE = 0.5
# Motion that comes within so many tiles of the breathing place reaches it too, if it lies all round it.
COVER_TILES = 2
# Seconds. A twitch, a knock or a lamp is over sooner than the first; a thrashing child rests less than the second.
BEGINS_AFTER = 1.1
ENDS_AFTER = 1.5
# A tile that moves in this share of the looks, while the sleeper does not, holds a toy or a curtain.
HABIT_SHARE = 0.3
HABIT_LOOKS = 50


class MotionGate:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._nowhere = grid, grid.none()
        self._began = self._last_stir = -np.inf
        self._trail = self._nowhere  # everywhere that the present motion has been
        self._seat = self._nowhere  # where the sleeper last breathed
        self.habit: Floats = np.zeros(grid.count, np.float32)
        self.moving = False
        self.moved: Mask | None = None  # as a view has it

    @property
    def habitual(self) -> Mask:
        return self.habit > HABIT_SHARE

    def feed(
        self, measurement: Measurement, place: Mask, watched: Mask, allowed: Mask, strangers: Mask | None = None
    ) -> Upheaval | None:
        """Motion counts where it reaches `place`, which is breathing, or else `watched`, where breathing is sought."""
        self._seat = place if place.any() else self._seat
        t, body, self.moved = measurement.t, self._nowhere, None
        if measurement.changed is not None:
            moved = (measurement.changed >= TILE_CHANGED) & allowed
            self.moved = self._nowhere
            if np.count_nonzero(moved) >= BODY_TILES:
                self.moved = moved & ~self._grid.around(self.habitual, 1)
                body = self._body(self._less_theirs(self.moved, strangers), place, watched)
            if body is not self._nowhere:
                if t - self._last_stir > ENDS_AFTER / 2 and not self.moving:
                    self._began = t
                self._last_stir, self._trail = t, self._trail | body
                self.moving |= t - self._began >= BEGINS_AFTER
            elif t - self._last_stir > ENDS_AFTER:
                self.settle()
            if not self.moving:
                self.habit = self.habit + (moved - self.habit) / HABIT_LOOKS
        return Upheaval(body, self._trail) if self.moving else None

    def settle(self) -> None:
        self.moving, self._trail = False, self._nowhere

    def _less_theirs(self, moved: Mask, strangers: Mask | None) -> Mask:
        """What lies mostly on a stranger's ground and stays clear of the sleeper is no sign of the sleeper's life."""
        if strangers is None:
            return moved
        apart = moved & ~self._grid.joined_to(self._seat, self._grid.around(moved, 1))
        return moved & ~self._grid.mostly_on(strangers, apart)

    def _body(self, moved: Mask, place: Mask, watched: Mask) -> Mask:
        grid = self._grid
        # Only a body's outline and patterns show its motion, so the gaps between them are filled.
        body = grid.joined_to(self._trail | (place if place.any() else watched), grid.around(moved, 1))
        reaches = self.moving or np.count_nonzero(body & place) >= PLACE_SHARE * np.count_nonzero(place)
        if not reaches:  # the middle of a plain cover shows none of it
            body = grid.filled(grid.joined_to(grid.around(place, COVER_TILES), grid.around(moved, 1)) & moved)
            reaches = body[place].all()
        return body if reaches and np.count_nonzero(body & moved) >= BODY_TILES else self._nowhere
