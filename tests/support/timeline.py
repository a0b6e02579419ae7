"""Plays frames to the monitor, and reads back what it said."""

import numpy as np

from breathcam.monitor import Breath, Event, Monitor, Reading, Saved, Settings

ALARMS = {"apnea_start", "signal_lost", "camera_fault"}


class Timeline:
    def __init__(self, frames, armed=False, **settings):
        self.monitor = Monitor(Settings(**settings), Saved(armed=armed))
        self.lines = []
        self.play(frames)

    def play(self, frames):
        self.lines += [line for frame in frames for line in self.monitor.feed(frame)]

    def readings(self, start=0, end=np.inf):
        return [line for line in self.lines if isinstance(line, Reading) and start <= line.t < end]

    def states(self, start=0, end=np.inf):
        return {reading.state for reading in self.readings(start, end)}

    def rates(self, start=0, end=np.inf):
        return [reading.rate for reading in self.readings(start, end) if reading.rate is not None]

    def times(self, event):
        return [line.t for line in self.lines if isinstance(line, Event) and line.event == event]

    @property
    def alarms(self):
        return [line for line in self.lines if isinstance(line, Event) and line.event in ALARMS]

    @property
    def breaths(self):
        return np.array([line.t for line in self.lines if isinstance(line, Breath)])

    def share_right(self, scene, start, end):
        """Of the seconds in between, those with a rate within 2 breaths/min of the scene's own."""
        right = 0
        for reading in self.readings(start, end):
            recent = scene.breaths[(scene.breaths > reading.t - 20) & (scene.breaths <= reading.t)]
            right += reading.rate is not None and abs(reading.rate - 60 / np.diff(recent).mean()) <= 2
        return right / (end - start)

    def assert_one_apnea(self, pause, limit=20):
        assert [alarm.event for alarm in self.alarms] == ["apnea_start"]
        assert abs(self.alarms[0].t - pause.at - limit) <= 3
        assert self.states(pause.at + limit + 3, pause.at + pause.seconds) == {"apnea"}
        assert not self.rates(pause.at + 8, pause.at + pause.seconds)


def watch(scene, **settings):
    return Timeline(scene.frames(), **settings)
