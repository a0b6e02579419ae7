"""What the searches have shown about each place, added up over time."""

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Grid, Mask

# Log odds times seconds: no place is held to be surer than the first, or less likely than the second.
SUREST, LEAST_LIKELY = 30, -15
# The evidence at which a chest is found.
FOUND = 6
# The most that one second can show.
MOST_A_SECOND = 5
# Below 0 doubt grows only at this share of the pace: a chest often looks like nothing for a while.
DOUBT = 0.25
# What is left a second later of the evidence for a place, and against it, if no search looks there.
KEPT_FOR, KEPT_AGAINST = 0.7, 0.97
# The log of a tile's claim in a search, for a unit of evidence for it and against it.
CLAIM_FOR, CLAIM_AGAINST = np.float32(0.25), np.float32(0.15)


def added(evidence: float, odds: float, seconds: float) -> float:
    total = evidence + min(odds, MOST_A_SECOND) * seconds
    floor = min(evidence, 0)
    if total < floor:
        total = floor + DOUBT * (total - floor)
    return min(max(total, LEAST_LIKELY), SUREST)


class Evidence:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.tiles = np.zeros(grid.count, np.float32)
        self._before = self.tiles.copy()
        self._seen = grid.none()
        self._seconds = 0.0

    @property
    def impostors(self) -> Mask:
        return self.tiles < LEAST_LIKELY / 2

    def claims(self) -> Floats:
        """By how much each tile's rhythm is scaled in a search, so that impostors do not crowd a likely chest out."""
        return np.exp(np.minimum(self.tiles, 0) * CLAIM_AGAINST + np.clip(self.tiles, 0, FOUND) * CLAIM_FOR)

    def begin_search(self, seconds: float) -> None:
        self._before, self._seconds, self._seen = self.tiles, seconds, self._grid.none()
        self.tiles = self.tiles * np.where(
            self.tiles > 0, np.float32(KEPT_FOR**seconds), np.float32(KEPT_AGAINST**seconds)
        )

    def add(self, place: Mask, odds: float) -> float:
        """Returns all that speaks for the place now. Where two rhythms of one search meet, the likelier counts."""
        evidence = added(float(self._before[place].mean()), odds, self._seconds)
        around = self._grid.around(place, 1)
        self.tiles[around & (~self._seen | (self.tiles < evidence))] = evidence
        self._seen |= around
        return evidence

    def clear(self, tiles: Mask) -> None:
        self.tiles[tiles] = self._before[tiles] = 0
