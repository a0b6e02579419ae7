"""What is kept of a frame. The gate, the picture check and the detector see nothing else."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.tiles import Grid

# Seconds between frames beyond which the time in between counts as not watched.
LONGEST_GAP = 1.5


@dataclass(frozen=True, slots=True)
class Measurement:
    """Arrays are over the grid's tiles, and never written to. Lengths are pixels with PIXEL_BITS fractional bits."""

    t: float
    grid: Grid
    steps: NDArray[np.int32]  # across and down since the frame before, less the camera's own
    chance: NDArray[np.int32]  # the spread of the steps that noise would fake, if it changed the tile as much
    light: NDArray[np.int32]  # proportional to the mean brightness
    shake: NDArray[np.int32]  # the camera's own step, across and down; only a share of it while the picture is held
    changed: NDArray[np.uint8] | None  # how much of the tile has moved far, out of 255; None between looks
    fresh: bool  # the frame differs from the one before
    brightness: int  # the picture's mean grey value
    detailed: int  # how many tiles show any detail
    sharpness: int = 0  # see `RowScan`; 0 in a black box that did not keep it
