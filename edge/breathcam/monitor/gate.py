"""The large-motion gate (Mattioli et al., section 3.2)."""

from dataclasses import dataclass

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Grid, Mask
from breathcam.measuring.measurement import Measurement
from breathcam.monitor.rocking import Rocking

# Share of a tile's pixels, out of 255, that must change.
TILE_CHANGED = 40
# Tiles that must move together to be a body or an arm, and the share of the breathing place that they must reach.
BODY_TILES = 6
PLACE_SHARE = 0.5
# Motion that comes within so many tiles of the breathing place reaches it too, if it lies all round it.
COVER_TILES = 2
# Looks, at five a second. A twitch, a knock, a lamp or a smeared frame and its mending show in fewer.
BEGINS_AFTER = 6
# Seconds. A thrashing child rests less.
ENDS_AFTER = 1.5
# A tile that moves in this share of the looks, while the sleeper does not, holds a toy or a curtain.
HABIT_SHARE = 0.3
HABIT_LOOKS = 50


@dataclass(frozen=True, slots=True)
class Upheaval:
    """Body motion. The sleeper may now be anywhere around its trail."""

    now: Mask
    trail: Mask  # everywhere that it has been


class MotionGate:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._nowhere = grid, grid.none()
        self._last_stir, self._stirs = -np.inf, 0
        self._trail = self._nowhere  # everywhere that the present motion has been
        self.habit: Floats = np.zeros(grid.count, np.float32)
        self.moving, self.rocking = False, Rocking()

    @property
    def habitual(self) -> Mask:
        return self.habit > HABIT_SHARE

    def feed(self, measurement: Measurement, places: list[Mask], sought: Mask, allowed: Mask) -> Upheaval | None:
        """Motion counts where it reaches one of the `places` of breathing, or where breathing is `sought`."""
        t, body = measurement.t, self._nowhere
        self.rocking.feed(measurement, moving=self.moving)
        if self.rocking.going_on:
            self.settle()
        if measurement.changed is not None:
            moved = (measurement.changed >= TILE_CHANGED) & allowed
            if np.count_nonzero(moved) >= BODY_TILES and not self.rocking.going_on:
                body = self._body(moved & ~self._grid.around(self.habitual, 1), places, sought)
            if body is not self._nowhere:
                if t - self._last_stir > ENDS_AFTER / 2 and not self.moving:
                    self._stirs = 0
                self._last_stir, self._trail = t, self._trail | body
                self._stirs += 1
                self.moving |= self._stirs >= BEGINS_AFTER
            elif t - self._last_stir > ENDS_AFTER:
                self.settle()
            if not self.moving:
                self.habit = self.habit + (moved - self.habit) / HABIT_LOOKS
        return Upheaval(body, self._trail) if self.moving else None

    def settle(self) -> None:
        self.moving, self._trail = False, self._nowhere

    def _body(self, moved: Mask, places: list[Mask], sought: Mask) -> Mask:
        grid = self._grid
        # Only a body's outline and patterns show its motion, so the gaps between them are filled.
        joined = grid.around(moved, 1)
        body = grid.joined_to(self._trail | sought if self.moving or not places else sought, joined)
        for place in places:
            over = grid.joined_to(self._trail | place, joined)
            if over[place].mean() < PLACE_SHARE:  # the middle of a plain cover shows none of it
                over = grid.filled(grid.joined_to(grid.around(place, COVER_TILES), joined) & moved)
                over &= over[place].all()
            body |= over
        return body if np.count_nonzero(body & moved) >= BODY_TILES else self._nowhere
