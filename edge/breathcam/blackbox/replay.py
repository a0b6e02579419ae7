"""Plays a recording to a new monitor."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np

from breathcam.blackbox.file import read
from breathcam.blackbox.segment import Segment
from breathcam.estimators import TRACKED
from breathcam.frame import Grey
from breathcam.monitor import Line, Monitor, Settings

# A lift-out that was over within so many seconds of the start began before a replay could have found the sleeper.
LIFT_OUT_SECONDS = 60


def _after_a_cut_lift_out(segments: list[Segment]) -> list[Segment]:
    """Without its beginning a lift-out would ring, as it did not in the room."""
    for number, (before, segment) in enumerate(pairwise(segments), 1):
        if not before.saved.armed or before.saved.alarm or segment.start - segments[0].start > LIFT_OUT_SECONDS:
            break
        if segment.saved.empty and not before.commands:
            return segments[number:]
    return segments


class Replay:
    """Its times count from the last whole second before the recording's start."""

    def __init__(self, path: Path) -> None:
        self.label, segments = read(path)
        self._segments = _after_a_cut_lift_out(segments)
        label, first = self.label, self._segments[0]
        self._origin = math.floor(first.start)
        self.seconds, self.alarm_t = self._segments[-1].until - self._origin, label.t - self._origin
        self.frame_count = sum(len(segment.measurements) for segment in self._segments)
        # The other methods need the frames, but are measured as `pyramid` is.
        estimator = label.estimator if label.estimator in TRACKED else TRACKED[0]
        self.settings = Settings(label.profile, estimator, first.roi, first.ignore, label.timing)
        early = first.start - self._origin
        breathless, waited = (max(spent - early, 0) for spent in (first.saved.breathless_for, first.saved.waited_for))
        saved = replace(first.saved, apnea=False, breathless_for=breathless, waited_for=waited)
        self.monitor = Monitor(self.settings, saved)

    def lines(self) -> Iterator[list[Line]]:
        monitor = self.monitor
        for segment in self._segments:
            if (segment.roi, segment.ignore) != (monitor.settings.roi, monitor.settings.ignore):
                monitor.set_regions(segment.roi, segment.ignore)
            for measurement in segment.measurements:
                yield monitor.replay(replace(measurement, t=measurement.t - self._origin))
            yield monitor.advance(segment.until - self._origin)
            for command in segment.commands:
                yield monitor.command(command)
            if segment.inherited:
                yield monitor.inherit(segment.inherited)

    def picture(self) -> Grey:
        """All that the recording holds of the sight: one grey value for each tile."""
        if not (last := self.monitor.measurement):
            return np.zeros((1, 1), np.uint8)
        grey = (last.light * (last.brightness / max(last.light.mean(), 1))).clip(0, 255).astype(np.uint8)
        size = last.grid.columns * last.grid.tile, last.grid.rows * last.grid.tile
        return np.asarray(cv2.resize(grey.reshape(last.grid.shape), size, interpolation=cv2.INTER_NEAREST), np.uint8)
