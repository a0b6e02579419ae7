"""A history in which a quarter of a tile can stand in for the whole."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from breathcam.dsp.arrays import Indices
from breathcam.dsp.tiles import Grid
from breathcam.estimators.judge.history import SAMPLES, History
from breathcam.measuring.measurement import Measurement
from breathcam.measuring.quarters import steps_and_chance


class FocusedHistory(History):
    """A quarter stands in with its motion and chance, and in the past samples too: nothing has to be seen again."""

    def __init__(self, grid: Grid) -> None:
        super().__init__(grid)
        self.quarters: History | None = None  # of the quartered grid, if that is measured
        self.focused: Indices = np.empty(0, np.intp)  # the quarters that stand in, no two of one tile
        self._covered = self._covering = self.focused  # columns here, and those of the quarters' history
        self._hidden = self._rows[:, self._covered]
        self._unlit = np.zeros(grid.quartered.count, np.int32)

    def feed(self, measurement: Measurement) -> Iterator[None]:
        if measurement.quarters is None:
            yield from super().feed(measurement)
            return
        quarters = self.quarters = self.quarters or History(self.grid.quartered)
        steps, chance = steps_and_chance(measurement.quarters)
        fine = replace(measurement, steps=steps, chance=chance, light=self._unlit)
        for _ in zip(super().feed(measurement), quarters.feed(fine), strict=True):
            if len(self.focused):
                self._cover(quarters, slice(self.now % SAMPLES, None, SAMPLES))
            yield

    def focus(self, chosen: Indices) -> None:
        """These quarters stand in from now on, of each tile the first, and all other tiles are whole again."""
        if not (quarters := self.quarters):
            return
        self._rows[:, self._covered] = self._hidden
        tiles, firsts = np.unique(self.grid.tile_of_quarter[chosen], return_index=True)
        self.focused = chosen[firsts]
        self._covered, self._covering = _columns(self, tiles), _columns(quarters, self.focused)
        self._hidden = np.empty((len(self._rows), len(self._covered)), np.float32)
        self._cover(quarters, slice(None))

    def is_focused(self, tile: int) -> bool:
        return tile in self.grid.tile_of_quarter[self.focused]

    def _cover(self, quarters: History, rows: slice) -> None:
        self._hidden[rows] = self._rows[rows, self._covered]
        self._rows[rows, self._covered] = quarters._rows[rows, self._covering]


def _columns(history: History, tiles: Indices) -> Indices:
    return np.concatenate([tiles, tiles + history.grid.count, tiles + history.chance.start])
