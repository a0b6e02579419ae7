"""Fixed pieces of work, whose times make those of different machines comparable."""

import time
from collections.abc import Sequence
from statistics import fmean, median

import cv2
import numpy as np

# Of the floor's samples. The slowest are interruptions, and would flatter every figure that is given in floors.
KEPT_SHARE = 0.98
FARNEBACK_RUNS = 5
FLOORS_A_RUN = 50


class Floor:
    """One cv2.pyrDown of a 640x480 grey frame: about the least that reads every pixel."""

    def __init__(self) -> None:
        self.picture = np.empty((480, 640), np.uint8)
        cv2.randu(self.picture, np.array(0.0), np.array(256.0))
        self._half = np.empty((240, 320), np.uint8)

    def run(self) -> None:
        cv2.pyrDown(self.picture, self._half)

    def time_ms(self) -> float:
        self.run()  # a cold cache would raise the floor
        began = time.thread_time()
        self.run()
        return 1000 * (time.thread_time() - began)


def usual_floor_ms(samples: Sequence[float]) -> float:
    return fmean(sorted(samples)[: round(KEPT_SHARE * len(samples))])


def run_farneback(floor: Floor) -> None:
    """Full-frame flow, with the settings of OpenCV's tutorial."""
    before = cv2.blur(floor.picture, (5, 5))
    flow = np.empty((*before.shape, 2), np.float32)
    cv2.calcOpticalFlowFarneback(before, np.roll(before, 1, 1), flow, 0.5, 3, 15, 3, 5, 1.2, 0)


def time_farneback() -> tuple[float, float]:
    """Its CPU time in ms, and in floors."""
    floor, times, floors = Floor(), [], []
    for _ in range(FARNEBACK_RUNS):
        began = time.thread_time()
        run_farneback(floor)
        times.append(1000 * (time.thread_time() - began))
        floors += [floor.time_ms() for _ in range(FLOORS_A_RUN)]
    return median(times), median(times) / usual_floor_ms(floors)
