"""Times the stages of the real service, by wrapping their functions. Use it in a process of its own."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from bench.budget.yardsticks import Floor
from breathcam.estimators import TRACKED
from breathcam.estimators.detector.tracker import Tracker
from breathcam.frame import Frame
from breathcam.hub.connection import Connection
from breathcam.hub.session import Session
from breathcam.measuring.frame_difference import FrameDifference
from breathcam.measuring.measurer import Measurer
from breathcam.measuring.row_scan import RowScan
from breathcam.monitor import Monitor, State
from breathcam.monitor.gate import MotionGate
from breathcam.monitor.picture import PictureCheck
from breathcam.service.loop import Service
from breathcam.service.watcher import Watcher
from breathcam.sources import intake
from breathcam.sources.files import video

LOCKED_STATES = (State.BREATHING, State.APNEA)


@dataclass(frozen=True, slots=True)
class Cost:
    """What one frame took, in ms of CPU time. Only `clock` is not: it is how long the loop was busy."""

    t: float
    phase: str | None  # None: the picture was unusable, and not analysed
    stages: dict[str, float]
    monitor: float
    process: float
    clock: float
    floor: float


class Meter:
    def __init__(self, estimator: str) -> None:
        method: object = Tracker
        if estimator not in TRACKED:  # imported only then, so that it does not count in the default's memory
            from breathcam.estimators.regional.method import RegionalMethod

            method = RegionalMethod
        wrapped: dict[str, list[tuple[object, str]]] = {
            "turn": [(Service, "turn")],
            "reading": [(Watcher, "wait_for_frame")],
            "downsample": [(video, "shape_picture"), (intake, "shape_picture")],
            "monitor": [(Monitor, "feed")],
            "measuring": [(Measurer, "measure")],
            "freshness": [(RowScan, "feed")],
            "looks": [(FrameDifference, "changed")],
            "picture": [(PictureCheck, "fault")],
            "gate": [(MotionGate, "feed")],
            "tracker": [(Tracker, "feed")],
            "estimator": [(method, "feed")],
            "network": [(Session, "speak"), (Session, "listen"), (Connection, "pump")],
        }
        # Running sums in seconds. Each is written by one thread only.
        self._spent = dict.fromkeys([*wrapped, "simulating", "on the clock"], 0.0)
        for name, functions in wrapped.items():
            for owner, function in functions:
                self._wrap(owner, function, name)
        self._floor = Floor()
        self._before: dict[str, float] | None = None

    def simulated(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """The same frames, their making left out of every figure."""
        source = iter(frames)
        while True:
            began = time.thread_time()
            frame = next(source, None)
            self._spent["simulating"] += time.thread_time() - began
            if frame is None:
                return
            yield frame

    def decoded(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """The same frames, their making counted as time that the loop is busy."""
        began = time.monotonic()
        for frame in frames:
            self._spent["on the clock"] += time.monotonic() - began
            yield frame
            began = time.monotonic()

    def turn(self, service: Service) -> Cost | None:
        """Turn the service once. If a frame came, returns all that was spent since the frame before."""
        first, before = self._before is None, self._before or self._sums()
        turn = service.turn()
        if turn.frame is None:
            return None
        self._spent["on the clock"] += turn.seconds
        self._before = self._sums()
        ms = {name: 1000 * (spent - before[name]) for name, spent in self._before.items()}
        process = ms["process"] - (ms["thread"] - ms["turn"]) - ms["simulating"]
        publish = ms["turn"] - ms["reading"] - ms["monitor"] + ms["network"]
        if first:  # opening the source is start-up
            process, ms["on the clock"] = ms["downsample"] + ms["monitor"] + publish, 1000 * turn.seconds
        stages = {
            "decode": max(0.0, process - ms["downsample"] - ms["monitor"] - publish),
            "downsample": ms["downsample"],
            "picture check": ms["freshness"] + ms["picture"],
            "motion gate": ms["looks"] + ms["gate"],
            "estimator": ms["measuring"] - ms["freshness"] - ms["looks"] + ms["estimator"] - ms["tracker"],
            "tracking": ms["tracker"],
            "rate and states": ms["monitor"] - ms["measuring"] - ms["picture"] - ms["gate"] - ms["estimator"],
            "publish": publish,
        }
        phase = "locked" if service.monitor.state in LOCKED_STATES else "searching"
        clock, floor = ms["on the clock"], self._floor.time_ms()
        return Cost(turn.frame.t, phase if ms["estimator"] else None, stages, ms["monitor"], process, clock, floor)

    def _sums(self) -> dict[str, float]:
        return self._spent | {"thread": time.thread_time(), "process": time.process_time()}

    def _wrap(self, owner: object, function: str, name: str) -> None:
        original, spent, clock = getattr(owner, function), self._spent, time.thread_time

        def timed(*arguments: Any, **options: Any) -> Any:
            began = clock()
            try:
                return original(*arguments, **options)
            finally:
                spent[name] += clock() - began

        setattr(owner, function, timed)
