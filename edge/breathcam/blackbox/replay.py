"""Plays a recording to a new monitor."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from breathcam.blackbox.file import read
from breathcam.estimators import TRACKED
from breathcam.frame import Grey
from breathcam.monitor import Line, Monitor, Settings


class Replay:
    """Its times count from the last whole second before the recording's start."""

    def __init__(self, path: Path) -> None:
        self.label, self._reels = read(path)
        label, first = self.label, self._reels[0]
        self._origin = math.floor(first.start)
        self.seconds, self.alarm_t = self._reels[-1].until - self._origin, label.t - self._origin
        self.frame_count = sum(len(reel.measurements) for reel in self._reels)
        # The other methods need the frames, but are measured as `pyramid` is.
        estimator = label.estimator if label.estimator in TRACKED else TRACKED[0]
        self.settings = Settings(label.profile, estimator, first.roi, first.ignore, label.timing)
        early = first.start - self._origin
        breathless, waited = (max(spent - early, 0) for spent in (first.saved.breathless_for, first.saved.waited_for))
        saved = replace(first.saved, apnea=False, breathless_for=breathless, waited_for=waited)
        self.monitor = Monitor(self.settings, saved)

    def lines(self) -> Iterator[list[Line]]:
        monitor = self.monitor
        for reel in self._reels:
            if (reel.roi, reel.ignore) != (monitor.settings.roi, monitor.settings.ignore):
                monitor.set_regions(reel.roi, reel.ignore)
            for measurement in reel.measurements:
                yield monitor.replay(replace(measurement, t=measurement.t - self._origin))
            yield monitor.advance(reel.until - self._origin)
            for command in reel.commands:
                yield monitor.command(command)
            if reel.inherited:
                yield monitor.inherit(reel.inherited)

    def picture(self) -> Grey:
        """All that the recording holds of the sight: one grey value for each tile."""
        if not (last := self.monitor.measurement):
            return np.zeros((1, 1), np.uint8)
        grey = (last.light * (last.brightness / max(last.light.mean(), 1))).clip(0, 255).astype(np.uint8)
        size = last.grid.columns * last.grid.tile, last.grid.rows * last.grid.tile
        return np.asarray(cv2.resize(grey.reshape(last.grid.shape), size, interpolation=cv2.INTER_NEAREST), np.uint8)
