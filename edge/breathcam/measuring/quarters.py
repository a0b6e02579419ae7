"""What is kept of each quarter of a tile: no finer than its noise, so that a black box has room for all of them."""

import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.arrays import Ints
from breathcam.dsp.pyramid import LARGEST_STEP

# Three rows by the tiles of the quartered grid: the steps across and down in the units of a grade, and that grade.
Quarters = NDArray[np.int16]

# Each grade's chance, in pixels with PIXEL_BITS fractional bits. They are about half an octave apart.
CHANCES = np.array([0, *(size << octave for octave in range(6, 18) for size in (2, 3))][:-1], np.int32)
# Each grade's unit. Rounding to half the chance adds about a twentieth to the noise's power.
UNITS = np.maximum(CHANCES, CHANCES[1]) // 2
_COARSE_BITS = 5
_GRADE_OF = np.searchsorted(
    (CHANCES[:-1] + CHANCES[1:]) // 2, np.arange(0, LARGEST_STEP + 1, 1 << _COARSE_BITS), "right"
)


class Rounder:
    """What one frame's rounding leaves over goes into the next, so the sum of the steps never drifts."""

    def __init__(self, count: int) -> None:
        self._owed = np.zeros((2, count), np.int32)

    def rounded(self, steps: Ints, chance: Ints) -> Quarters:
        quarters, grades = np.empty((3, len(chance)), np.int16), _GRADE_OF.take(chance >> _COARSE_BITS)
        units = UNITS.take(grades)
        self._owed += steps.astype(np.int32)
        whole = (self._owed + (units >> 1)) // units
        self._owed -= whole * units
        quarters[:2], quarters[2] = whole, grades
        return quarters


def steps_and_chance(quarters: Quarters) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """In pixels with PIXEL_BITS fractional bits."""
    grades = quarters[2].astype(np.intp)
    return quarters[:2] * UNITS.take(grades), CHANCES.take(grades)
