"""Remembers a body that turned in bed, so that whoever lies down beside it is not guarded in its stead."""

from dataclasses import dataclass

import numpy as np

from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.company import VISITOR_TILES
from breathcam.estimators.judge.history import HZ, History
from breathcam.estimators.judge.window import REACH, Rhythm, Window, distances

# Seconds that a turn takes: a knock is over sooner, and a mobile goes on longer. And the calm that ends a motion.
SHORTEST_TURN, LONGEST_TURN, ENDS_AFTER = 1, 20, 1.5
# Tiles along the edge of the view. Whoever comes or goes begins or ends there.
RIM = 2
# A body that lies otherwise leaves so many tiles brighter by this share, and as many darker. A toy or a curtain falls
# back as it was, and a lamp changes them one way.
CHANGED_TILES, LIES_OTHERWISE = 3, 0.05
# Seconds for which a turn is remembered. Most sleepers turn again by then, and a mistake must not last all night.
KEPT_SECONDS = 30 * 60


@dataclass(slots=True)
class _Motion:
    first: int  # samples
    last: int
    trail: Mask
    from_within: bool
    to_within: bool


class Occupant:
    """It needs no sight of their breathing, and so covers a sleeper who is too faint to be found."""

    def __init__(self, history: History, allowed: Mask) -> None:
        self._history, self._grid = history, history.grid
        self._within, self._edge = self._grid.within(allowed, RIM), ~self._grid.within(allowed, 1)
        self._motion: _Motion | None = None
        self._seat: int | None = None  # the middle of their last turn
        self._ground = self._entered = self._grid.none()  # where they turned, and where others have come in since
        self._turned_at = 0

    def see(self, moved: Mask) -> None:
        """Anyone's motion, at each of the gate's looks."""
        now, motion = self._history.now, self._motion
        if moved.any() and (body := self._grid.in_groups_of(VISITOR_TILES, moved)).any():
            within = bool(self._within[self._grid.middle_of(body)])
            motion = self._motion = motion or _Motion(now, now, body, within, within)
            motion.last, motion.trail, motion.to_within = now, motion.trail | body, within
        elif motion and now - motion.last > ENDS_AFTER * HZ:
            self._motion = None
            self._weigh(motion)
        if now - self._turned_at > KEPT_SECONDS * HZ:
            self._seat = None

    def came_before(self, rhythm: Rhythm, window: Window) -> bool:
        """What moves the place where they lie is their own breathing."""
        seat, tile = self._seat, rhythm.pattern.tiles[0]
        if seat is None or not (self._entered & ~self._ground)[tile]:
            return False
        return bool(distances(self._grid, seat)[tile] > REACH + 1 and not window.followers(rhythm)[seat])

    def _weigh(self, motion: _Motion) -> None:
        ground = self._grid.filled(motion.trail)
        if self._seat is not None and not ground[self._seat]:
            if (ground & (self._edge | self._entered)).any():
                self._entered = self._entered | self._grid.around(ground, 1)
        elif self._is_turn(motion):
            self._entered = self._grid.none() if self._seat is None else self._entered
            self._seat, self._ground, self._turned_at = self._grid.middle_of(motion.trail), ground, motion.last
        elif not (motion.from_within and motion.to_within):  # they may have left, or been lifted out
            self._seat = None

    def _is_turn(self, motion: _Motion) -> bool:
        history, seconds = self._history, (motion.last - motion.first) / HZ
        if not (motion.from_within and motion.to_within and SHORTEST_TURN <= seconds <= LONGEST_TURN):
            return False
        changes = history.rows(max(motion.first - HZ, 1), history.now)[:, history.light].sum(0)
        changes = changes[motion.trail] - np.median(changes)
        return bool(min(np.count_nonzero(way * changes > LIES_OTHERWISE) for way in (1, -1)) >= CHANGED_TILES)
