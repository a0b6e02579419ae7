"""The two things that `analyze` can play to a monitor."""

import argparse
from collections.abc import Iterator

import numpy as np

from breathcam.blackbox.replay import Replay
from breathcam.cli.options import config_from_args
from breathcam.errors import InputError
from breathcam.evaluation.clock import Clock, clock_text
from breathcam.evaluation.summary import event_text
from breathcam.frame import Grey
from breathcam.monitor import Event, Line, Monitor, Settings
from breathcam.sources.files.video import VideoFile

# Seconds within which a replay's alarm is the service's.
SAME_ALARM = 3


def _facts(seconds: float, frames: int, settings: Settings) -> list[tuple[str, str]]:
    return [
        ("Length", f"{clock_text(seconds)} at {frames / max(seconds, 1e-3):.3g} frames a second"),
        ("Settings", f"profile {settings.profile}, estimator {settings.estimator}"),
    ]


class VideoRecording:
    def __init__(self, args: argparse.Namespace) -> None:
        config = config_from_args(args, with_password=False)
        self._room = [("Room", config.name)] if args.config else []
        self._video = VideoFile(args.video, config.camera, args.fps)
        self._picture: Grey = np.zeros((1, 1), np.uint8)
        self.monitor = Monitor(config.settings)
        self.fps, self.expected_seconds = self._video.fps, self._video.expected_seconds

    def play(self) -> Iterator[list[Line]]:
        for frame in self._video.frames():
            self._picture = frame.grey
            yield self.monitor.feed(frame)

    def picture(self) -> Grey:
        return self._picture

    def take_notes(self) -> list[str]:
        notes = list(self._video.notes)
        self._video.notes.clear()
        return notes

    def facts(self) -> list[tuple[str, str]]:
        return [*self._room, *_facts(self._video.seconds, self._video.frame_count, self.monitor.settings)]


class BlackBoxRecording:
    def __init__(self, args: argparse.Namespace) -> None:
        for option in ("config", "profile", "estimator", "roi", "fps"):
            if getattr(args, option) is not None:
                raise InputError(f"a .breath file is replayed with the settings that it holds; leave out --{option}")
        self._replay = replay = Replay(args.video)
        self._clock, self._notes = Clock(args.start), []
        if replay.label.estimator != replay.settings.estimator:
            self._notes.append(
                f"'{replay.label.estimator}' needs the pictures, so '{replay.settings.estimator}' plays it"
            )
        self.monitor, self.picture = replay.monitor, replay.picture
        self.fps, self.expected_seconds = replay.frame_count / max(replay.seconds, 1), replay.seconds

    def play(self) -> Iterator[list[Line]]:
        replay, repeated = self._replay, False
        for lines in replay.lines():
            events = (line for line in lines if isinstance(line, Event) and line.event is replay.label.event)
            repeated |= any(abs(event.t - replay.alarm_t) <= SAME_ALARM for event in events)
            yield lines
        if not repeated:
            self._notes.append(
                f"the replay did not repeat the service's alarm at {self._clock.text(replay.alarm_t)}; "
                "that alarm may rest on what came before the recording, or on another release"
            )

    def take_notes(self) -> list[str]:
        notes, self._notes = self._notes, []
        return notes

    def facts(self) -> list[tuple[str, str]]:
        replay = self._replay
        alarm = f"{event_text(Event(replay.alarm_t, replay.label.event))} at {self._clock.text(replay.alarm_t)}"
        return [
            ("Recorded for", f"{alarm} ({replay.label.time})"),
            *_facts(replay.seconds, replay.frame_count, replay.settings),
        ]


Recording = VideoRecording | BlackBoxRecording
