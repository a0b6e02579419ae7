"""Shifts a picture and turns it a little, as two shears. That takes a sixth of the time of a general warp."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from breathcam.dsp import kernel
from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Grid
from breathcam.frame import Grey

# Fractional bits of a shift, and the more that a shear's line has.
SHIFT_BITS, LINE_BITS = 8, 16
# Pixels. No row or column is shifted farther.
MARGIN = 64


def moved_back(grey: Grey, move: Floats) -> Grey:
    """`move` is in pixels: across, down, and by how much a turn moves the left and right edges. Edges are repeated."""
    (height, width), (across, down, edges) = grey.shape, move.tolist()
    turn = 2 * edges / width
    lines = down - turn * (across + width / 2), turn, across + turn * height / 2, -turn
    first_down, down_slope, first_across, across_slope = (round(part * 2 ** (SHIFT_BITS + LINE_BITS)) for part in lines)
    if compiled := kernel.kernel_for(Grid.of(grey.shape)):
        moved = np.empty(grey.shape, np.uint8)
        compiled.shear(kernel.in_rows(grey), first_down, down_slope, first_across, across_slope, moved)
        return moved
    sheared = _sheared(_sheared(grey.T, first_down, down_slope).T, first_across, across_slope)
    return (sheared + (1 << 2 * SHIFT_BITS - 1) >> 2 * SHIFT_BITS).astype(np.uint8)


def _sheared(picture: NDArray[np.integer], first: int, slope: int) -> NDArray[np.int32]:
    """Each row is read from farther along, between two pixels. The result has SHIFT_BITS more fractional bits."""
    rows, farthest = np.arange(len(picture)), MARGIN << SHIFT_BITS
    whole, part = np.divmod((first + slope * rows >> LINE_BITS).clip(-farthest, farthest), 1 << SHIFT_BITS)
    padded = np.pad(picture, ((0, 0), (MARGIN, MARGIN + 1)), "edge")
    pixels = sliding_window_view(padded, picture.shape[1] + 1, 1)[rows, whole + MARGIN]
    share = part.astype(np.int32)[:, None]
    sheared: NDArray[np.int32] = pixels[:, :-1] * ((1 << SHIFT_BITS) - share) + pixels[:, 1:] * share
    return sheared
