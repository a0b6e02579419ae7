"""A look inside the monitor, for aiming and for reports."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, slots=True)
class Insight:
    """A copy, safe to hand to another thread. The maps share one grid of tiles that spans the frame."""

    breathing: NDArray[np.float32]  # 0 to 1: how much each tile adds to the waveform
    other_motion: NDArray[np.bool_]  # something that is no guarded chest keeps moving here
    times: NDArray[np.float64]  # of the waveform's last 30 s or less; empty until breathing is found
    waveform: NDArray[np.float64]  # a usual breath spans about 1
    brightness: float  # the picture's mean, 0 to 255
    fault: str | None  # why the picture is unusable: one of the camera faults of `Why`
    other_chests: tuple[NDArray[np.bool_], ...] = ()  # that are guarded too
