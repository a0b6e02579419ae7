"""What a few rows show of a whole frame: whether it is new, and how sharp. A hunting lens fakes motion everywhere."""

import cv2
import numpy as np

from breathcam.dsp import kernel
from breathcam.dsp.tiles import Grid
from breathcam.frame import Grey

# One row in so many is compared with the frame before. The smallest block that a codec renews spans one.
FRESH_ROWS = 4
# One row in so many is compared with the pixels this far to its right and below.
SHARP_ROWS, APART = 8, 2
FRACTION_BITS = 8


class RowScan:
    def __init__(self, grid: Grid) -> None:
        self._compiled = kernel.kernel_for(grid)
        self._rows: Grey | None = None

    def feed(self, grey: Grey) -> tuple[bool, int]:
        """Whether it differs from the last; and the mean squared difference of nearby pixels, with FRACTION_BITS."""
        first, rows = self._rows is None, grey[:-APART:SHARP_ROWS, :-APART]
        if self._rows is None:
            self._rows = grey[::FRESH_ROWS].copy()
        if self._compiled:
            differs, squares = self._compiled.scan_rows(kernel.in_rows(grey), self._rows)
        else:
            differs, self._rows[:] = not np.array_equal(self._rows, grey[::FRESH_ROWS]), grey[::FRESH_ROWS]
            others = grey[:-APART:SHARP_ROWS, APART:], grey[APART::SHARP_ROWS, :-APART]
            squares = sum(round(cv2.norm(rows, other, cv2.NORM_L2SQR)) for other in others)
        return first or differs, (squares << FRACTION_BITS) // (2 * rows.size)
