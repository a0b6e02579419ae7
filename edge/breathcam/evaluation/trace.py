"""All that the monitor said and saw in a recording, kept compactly: ten hours take 3 MB."""

import math
from array import array
from bisect import bisect_left
from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.frame import Grey
from breathcam.measuring.measurement import LONGEST_GAP
from breathcam.monitor import Monitor
from breathcam.monitor.insight import Insight
from breathcam.monitor.lines import Breath, Event, EventKind, Line, Pause, Reading, State

WAVEFORM_HZ = 10
# The state `breathing` outlasts the last breath by the whole apnea limit. Looking back, those seconds were a pause.
PAUSE = "pause"
STATES = (*State, PAUSE)
_USUAL_REACH = 0.75  # of a breath from its middle
_DRIFT_SECONDS = 2  # the width of the smoothing that is taken for drift; it spares half of the slowest breath
_UNNOTICED_SECONDS = 2  # that a roll has been going on when it is called motion
_MAX_SAMPLE_SECONDS = 0.5  # samples further apart have a gap between them


class Trace:
    def __init__(self) -> None:
        self.seconds = array("l")
        self.states = array("b")  # each an index into STATES
        self.rates = array("d")  # NaN where none was given
        self.breaths = array("d")
        self.apneas = array("d")  # the time of each alarm
        self.waveform = array("f")  # from t = 0 at WAVEFORM_HZ; NaN where there was none
        self.breathing: NDArray[np.float32] | None = None  # by tile, summed over the seconds of breathing
        self.picture: Grey | None = None  # from when breathing was first seen, else the first
        self._followed: Insight | None = None  # the latest, while a chest is followed

    def record(self, picture: Callable[[], Grey], lines: list[Line], monitor: Monitor) -> None:
        """Take note of one frame, and of what the monitor said to it."""
        if self.picture is None:
            self.picture = picture()
        for line in lines:
            self.add(line)
            if isinstance(line, Reading) and line.state in (State.BREATHING, State.APNEA):
                self._look_back(line, monitor)
        if monitor.state is State.MOTION and self._followed:
            self._cut_roll(self._followed, monitor.t - _UNNOTICED_SECONDS)
        if monitor.state not in (State.BREATHING, State.APNEA):
            self._followed = None
        elif any(isinstance(line, Reading) for line in lines):
            insight = self._followed = monitor.insight()
            self.add_waveform(insight.times, insight.waveform)
            if monitor.state is State.BREATHING:
                self._add_map(insight, picture)

    def add(self, line: Line) -> None:
        if isinstance(line, Reading):
            self.seconds.append(line.t)
            self.states.append(STATES.index(line.state))
            self.rates.append(math.nan if line.rate is None else line.rate)
        elif isinstance(line, Breath):
            self.breaths.append(line.t)
        elif isinstance(line, Pause):
            self._repaint(line.t, line.t + line.seconds, PAUSE)
        elif isinstance(line, Event) and line.event is EventKind.APNEA_START:
            self.apneas.append(line.t)

    def add_waveform(self, times: NDArray[np.float64], values: NDArray[np.float64]) -> None:
        """Append what is newer than the kept waveform, without the slow drift of the body."""
        if len(times) < 2 or times[-1] - times[0] < 1:
            return
        first = max(0, math.ceil(times[0] * WAVEFORM_HZ))
        grid = np.arange(first, math.floor(times[-1] * WAVEFORM_HZ) + 1) / WAVEFORM_HZ
        even = np.interp(grid, times, values)
        drift = _smoothed(even)
        level = even - _smoothed(even.clip(drift - _USUAL_REACH, drift + _USUAL_REACH))  # or a sigh lifts the drift
        after = np.searchsorted(times, grid).clip(1, len(times) - 1)
        level[times[after] - times[after - 1] > _MAX_SAMPLE_SECONDS] = math.nan
        # The drift under the newest samples was only a guess, so they are written again.
        start = max(first, len(self.waveform) - 2 * _DRIFT_SECONDS * WAVEFORM_HZ)
        del self.waveform[start:]
        self.waveform.extend([math.nan] * (start - len(self.waveform)))
        self.waveform.extend(level[start - first :].tolist())

    def _look_back(self, reading: Reading, monitor: Monitor) -> None:
        """Take back `breathing` for the seconds in which none was seen."""
        # In a gap of the video, the readings come only with the frame that ends it.
        if not monitor.sees or monitor.t - reading.t > LONGEST_GAP:
            self._repaint(reading.t, reading.t + 1, State.BLIND)
        elif reading.state is State.APNEA:  # the recording may end before its pause does
            self._repaint(reading.t - min(monitor.still_for, 2 * monitor.apnea_seconds), reading.t, PAUSE)

    def _repaint(self, start: float, end: float, state: str) -> None:
        for at in range(bisect_left(self.seconds, start), bisect_left(self.seconds, end)):
            if STATES[self.states[at]] is State.BREATHING:
                self.states[at] = STATES.index(state)

    def _cut_roll(self, before: Insight, began: float) -> None:
        """Its start dwarfs any breath."""
        calm = before.times < began
        del self.waveform[max(round(began * WAVEFORM_HZ), 0) :]
        self.add_waveform(before.times[calm], before.waveform[calm])

    def _add_map(self, insight: Insight, picture: Callable[[], Grey]) -> None:
        if self.breathing is None or self.breathing.shape != insight.breathing.shape:
            self.breathing, self.picture = np.zeros_like(insight.breathing), picture()
        self.breathing += insight.breathing


def _smoothed(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(cv2.GaussianBlur(values[np.newaxis], (0, 1), _DRIFT_SECONDS * WAVEFORM_HZ)[0], np.float64)
