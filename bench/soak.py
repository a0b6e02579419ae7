"""Runs the whole service flat out through a simulated night. Exits with 1 if its memory is too large or grows.

Run from the checkout: python -m bench.soak
"""

import argparse
import logging
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from bench.budget import board, sink
from bench.budget.apart import apart
from bench.budget.figures import Spread
from bench.budget.unpaced import Unpaced
from bench.budget.yardsticks import Floor, usual_floor_ms
from breathcam.cli.main import Parser, guarded
from breathcam.cli.options import checked
from breathcam.cli.outputs import writing
from breathcam.config import CameraConfig, Config, MqttConfig
from breathcam.config.keys import KEYS
from breathcam.config.values import number
from breathcam.frame import Frame, Grey
from breathcam.monitor.lines import Event, EventKind, Reading
from breathcam.service.loop import Service
from breathcam.sources.simulator import Pause, Roll, Scene

MOST_MB, MOST_GROWTH_MB = 150, 2
HOUR_SECONDS = 3600
# The night is this episode over and over: simulating all of it would cost half as much again as watching it.
EPISODE = Scene(
    300, rolls=(Roll(60, dx=0.1, dy=0, degrees=30), Roll(220, dx=-0.1, dy=0, degrees=-30)), pauses=(Pause(140, 30),)
)
# The episode takes about 1 GB, and /tmp is often kept in memory.
DISK = "/var/tmp"


@dataclass(frozen=True, slots=True)
class Hour:
    rss_mb: float  # at its end
    peak_mb: float  # since the start
    frame: Spread
    floor_ms: float
    rates: int
    apneas: int

    def __str__(self) -> str:
        frame = self.frame
        return (
            f"{self.rss_mb:9.2f}{self.peak_mb:9.2f}{frame.mean_ms:9.2f}{frame.p99_ms:9.2f}"
            f"{frame.mean_ms / self.floor_ms:9.1f}{self.rates:9}{self.apneas:9}"
        )


class Night(Unpaced):
    """Episodes without end. `handed_over` is the thread's CPU time when the last frame had been read."""

    def __init__(self, episode: Path, fps: float) -> None:
        super().__init__(Frame(grey, number / fps) for number, grey in enumerate(self._replay(episode)))
        self.handed_over = 0.0

    def read(self, timeout: float) -> Frame:
        frame = super().read(timeout)
        self.handed_over = time.thread_time()
        return frame

    @staticmethod
    def _replay(episode: Path) -> Iterator[Grey]:
        while True:
            with episode.open("rb", buffering=0) as file:
                while file.readinto((grey := np.empty(EPISODE.size[::-1], np.uint8)).data):
                    yield grey


def record(scene: Scene, path: Path) -> Path:
    with writing(path), path.open("wb") as file:
        file.writelines(frame.grey.tobytes() for frame in scene.frames())
    return path


def soak(config: Config, episode: Path, seconds: float) -> list[Hour]:
    """Prints each hour as it ends. The last may be a part of one."""
    logging.disable()
    night, hours = Night(episode, config.camera.fps), list[Hour]()
    with Service(config, night) as service:
        for start in range(0, round(seconds), HOUR_SECONDS):
            hours.append(_run_until(min(start + HOUR_SECONDS, seconds), service, night))
            print(f"{len(hours):4}{hours[-1]}", flush=True)
    return hours


def _run_until(end: float, service: Service, night: Night) -> Hour:
    floor, times, floors, rates, apneas = Floor(), [], [], 0, 0
    while night.now() < end:
        lines = service.turn().lines
        times.append(1000 * (time.thread_time() - night.handed_over))
        for line in lines:
            if isinstance(line, Reading):
                floors.append(floor.time_ms())
                rates += line.rate is not None
            apneas += isinstance(line, Event) and line.event is EventKind.APNEA_START
    return Hour(board.memory_mb(), board.memory_mb(peak=True), Spread.of(times), usual_floor_ms(floors), rates, apneas)


def verdict(hours: list[Hour]) -> tuple[bool, str]:
    growth, peak = hours[-1].rss_mb - hours[0].rss_mb, max(hour.peak_mb for hour in hours)
    holds = growth < MOST_GROWTH_MB and peak <= MOST_MB
    return holds, (
        f"{'HOLDS' if holds else 'FAILS'}: at most {peak:.1f} MB (limit {MOST_MB}), "
        f"{growth:+.2f} MB from hour 1 to hour {len(hours)} (limit {MOST_GROWTH_MB})."
    )


def parse_arguments() -> argparse.Namespace:
    parser = Parser(prog="python -m bench.soak", description=__doc__)
    add, usual = parser.add_argument, Config()
    add("--hours", type=checked(number(0.001, 1000)), default=10, help="default: %(default)s")
    add("--fps", type=checked(KEYS["camera.fps"]), default=usual.camera.fps, help="default: %(default)s")
    add("--estimator", type=checked(KEYS["estimator"]), default=usual.estimator, help="default: %(default)s")
    return parser.parse_args()


def main() -> int:
    args = parse_arguments()
    print(f"Board: {board.describe()}\n{args.estimator}, 640x480 at {args.fps:g} frames a second; ms of CPU time")
    titles = "MB", "peak MB", "mean ms", "p99 ms", "floors", "rates", "apneas"
    print("hour", *(f"{title:>8}" for title in titles), flush=True)
    with sink.listening() as broker, tempfile.TemporaryDirectory(dir=DISK) as directory:
        camera, mqtt = CameraConfig(fps=args.fps), MqttConfig(broker.address)
        config = Config(estimator=args.estimator, state_dir=Path(directory), camera=camera, mqtt=mqtt)
        seconds = args.hours * HOUR_SECONDS
        scene = replace(EPISODE, seconds=min(EPISODE.seconds, seconds + 1), fps=args.fps)
        holds, words = verdict(apart(partial(soak, config, record(scene, Path(directory, "episode")), seconds)))
    print(f"Published: {broker.counts['reading']} readings, {broker.counts['event']} events.\n{words}")
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(guarded(main))
