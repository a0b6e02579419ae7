"""Finds breathing that shows in a spot much smaller than a tile, where the still texture around it drowns it."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from breathcam.dsp.arrays import Indices
from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.evidence import Evidence
from breathcam.estimators.judge.examiner import CANDIDATES, Examiner
from breathcam.estimators.judge.focused_history import FocusedHistory
from breathcam.estimators.judge.history import HZ, History
from breathcam.estimators.judge.obstacles import HOPEFUL
from breathcam.estimators.judge.pattern import Pattern
from breathcam.estimators.judge.window import Rhythm, Window
from breathcam.profiles import Profile

# Seconds between looks at the quarters, at the least; and while nobody seems to be there.
LOOK_SECONDS, IDLE_LOOK_SECONDS = 2, 8
# A quarter stands in if its rhythm has this strength, and is so many times as strong as in the whole tile.
LEAST_STRENGTH, STRONGER = 10, 2
# Quarters that a spot can touch. What is wider shows in whole tiles, and a piece of a toy may look more like a chest.
WIDEST = 4
# The log odds of a chest that it must add. The better of two views would flatter anything by a little.
MARGIN = 1


class Focus:
    """It looks beside the search and never holds that up. The search still decides what is a chest."""

    def __init__(self, history: FocusedHistory, profile: Profile, examiner: Examiner, evidence: Evidence) -> None:
        self._history, self._profile, self._examiner, self._evidence = history, profile, examiner, evidence
        self._tile_of = history.grid.tile_of_quarter
        self._look: Iterator[None] = iter(())
        self._looked_at = 0
        self._found: list[int] | None = None  # the quarters of a look that is over, the likeliest first

    def begin_search(self, seconds: int, off_limits: Mask, *, idle: bool) -> None:
        """Only while no chest is followed, since its waveform would change. A quarter that shows promise stays."""
        history, tile_of, promising = self._history, self._tile_of, self._evidence.tiles > 0
        if self._found is not None:
            quarters = np.array([*history.focused[promising[tile_of[history.focused]]], *self._found], np.intp)
            # While some place shows promise, a spot elsewhere would only compete with it.
            history.focus(quarters[promising[tile_of[quarters]]] if promising.any() else quarters)
            self._found = None
        if history.quarters and history.now - self._looked_at >= (IDLE_LOOK_SECONDS if idle else LOOK_SECONDS) * HZ:
            self._look, self._looked_at = self._stages(history.quarters, seconds, off_limits, idle), history.now

    def advance(self) -> None:
        """Once a sample."""
        next(self._look, None)

    def _stages(self, quarters: History, seconds: int, off_limits: Mask, idle: bool) -> Iterator[None]:
        window, found = Window(quarters, seconds * HZ, self._profile), []
        usable, claims = self._examiner.usable(window, off_limits), self._evidence.claims()
        yield
        for rhythm in islice(window.rhythms(claims[self._tile_of], usable[self._tile_of]), CANDIDATES):
            if idle and rhythm.strength <= LEAST_STRENGTH:
                break  # the rest are mostly weaker still, and an empty room must cost little
            spot = self._spot(rhythm, window)
            yield
            if spot and (yield from self._helps(spot, window.length, usable)):
                found += spot.tiles.tolist()
        self._found = found

    def _spot(self, rhythm: Rhythm, window: Window) -> Pattern | None:
        """Its quarters that do little else, and show it better than their tiles. None, unless its clearest does."""
        pattern = rhythm.pattern
        if rhythm.strength <= LEAST_STRENGTH or np.count_nonzero(pattern.place) > WIDEST:
            return None
        slopes = window.fit(rhythm.cosines, rhythm.rate, window.cosines, window.power)[0].reshape(2, -1)
        # A tile's step is about the mean of its quarters', each weighted by how sure it is.
        sureness = 1 / window.tile_chance
        sums = self._history.grid.sum_quarters(np.vstack([slopes * sureness, sureness]))
        in_quarter, in_tile = np.square(slopes).sum(0) * sureness, np.square(sums[:2]).sum(0) / sums[2]
        better = (in_quarter > STRONGER * in_tile[self._tile_of]) & window.followers(rhythm) & pattern.place
        return pattern.within(better) if better[pattern.tiles[0]] else None

    def _helps(self, spot: Pattern, length: int, usable: Mask) -> Generator[None, None, bool]:
        """It may be a chest, and looks more like one with these quarters standing in than in whole tiles."""
        count = self._history.grid.count
        in_tiles = replace(spot, members=self._tile_of[spot.tiles] + spot.members // spot.count * count, count=count)
        focused = self._odds(in_tiles, spot.tiles, length, usable)
        yield
        if focused <= HOPEFUL:
            return False
        whole = self._odds(in_tiles, spot.tiles[:0], length, usable)
        yield
        return focused > whole + MARGIN

    def _odds(self, pattern: Pattern, quarters: Indices, length: int, usable: Mask) -> float:
        """Of a chest, if these quarters stood in. The history is left as it was."""
        history, before = self._history, self._history.focused
        history.focus(quarters)
        window = Window(history, length, self._profile)
        rhythm = window.like(pattern, usable)
        odds = self._examiner.examine(rhythm, window)[0] if rhythm else -np.inf
        history.focus(before)
        return odds
