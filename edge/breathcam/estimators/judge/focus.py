"""Finds breathing that shows in a spot much smaller than a tile, where the still texture around it drowns it."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.evidence import Evidence
from breathcam.estimators.judge.examiner import CANDIDATES, Examiner
from breathcam.estimators.judge.focused_history import FocusedHistory
from breathcam.estimators.judge.history import HZ, History
from breathcam.estimators.judge.window import Rhythm, Window
from breathcam.profiles import Profile

# Seconds between looks at the quarters, at the least; and while nobody seems to be there.
LOOK_SECONDS, IDLE_LOOK_SECONDS = 2, 8
# A quarter stands in if its rhythm has this strength, and is so many times as strong as in the whole tile.
LEAST_STRENGTH, STRONGER = 10, 2
# Quarters that a spot can touch. What is wider shows in whole tiles, and a piece of a toy may look more like a chest.
WIDEST = 4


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
        history, tile_of = self._history, self._tile_of
        if self._found is not None:
            promising = history.focused[self._evidence.tiles[tile_of[history.focused]] > 0]
            quarters, self._found = np.array([*promising, *self._found], np.intp), None
            history.focus(quarters[np.unique(tile_of[quarters], return_index=True)[1]])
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
            if rhythm.strength > LEAST_STRENGTH and np.count_nonzero(rhythm.pattern.place) <= WIDEST:
                found += self._spot(rhythm, window)
            elif idle and rhythm.strength <= LEAST_STRENGTH:
                break  # the rest are mostly weaker still, and an empty room must cost little
            yield
        self._found = found

    def _spot(self, rhythm: Rhythm, window: Window) -> list[int]:
        """The quarters that do little else, and show it better than their tiles. None, unless its clearest does."""
        slopes = window.fit(rhythm.cosines, rhythm.rate, window.cosines, window.power)[0].reshape(2, -1)
        # A tile's step is about the mean of its quarters', each weighted by how sure it is.
        sureness = 1 / window.tile_chance
        sums = self._history.grid.sum_quarters(np.vstack([slopes * sureness, sureness]))
        in_quarter, in_tile = np.square(slopes).sum(0) * sureness, np.square(sums[:2]).sum(0) / sums[2]
        better = (in_quarter > STRONGER * in_tile[self._tile_of]) & window.followers(rhythm) & rhythm.pattern.place
        quarters = rhythm.pattern.tiles
        return quarters[better[quarters]].tolist() if better[quarters[0]] else []
