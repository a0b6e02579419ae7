"""One estimator's run through the whole service."""

import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from bench.budget import board
from bench.budget.meter import Cost, Meter
from bench.budget.unpaced import Unpaced
from breathcam.config import Config
from breathcam.errors import BreathcamError
from breathcam.frame import Frame
from breathcam.profiles import PROFILES
from breathcam.service.health import board_temperature
from breathcam.service.loop import Service
from breathcam.sources import Source, open_source
from breathcam.sources.files.video import VideoFile
from breathcam.sources.playback import Playback
from breathcam.sources.simulator import Scene, Shake, Sway

SIMULATOR = "simulator"
# How long the simulated sleeper waits to be found: several times what any estimator needs.
FINDING_SECONDS = 90
# How long a camera may give no picture. A camera module takes some seconds to open on a slow board.
PATIENCE_SECONDS = 30
# Once a camera has said what is wrong, there is time for one more attempt to open it.
PROBLEM_SECONDS = 5
# Simulated frames are made so many at a time, or the simulator would push the monitor out of the cache at every one.
BATCH_FRAMES = 10
# Hard enough that the picture is held still, which is the dearest that a frame gets.
SHAKE = Shake(Sway(0.9), 3)


@dataclass
class Trial:
    estimator: str
    real_time: bool
    size: tuple[int, int] = (0, 0)
    costs: list[Cost] = field(default_factory=list)
    intervals: list[float] = field(default_factory=list)  # seconds between the frames that were due for analysis
    dropped: int = 0
    rss_mb: dict[str | None, float] = field(default_factory=dict)  # the highest, by phase
    temperature_c: float | None = None
    throttling: str | None = None

    def total_ms(self, cost: Cost) -> float:
        """Flat out, the scheduler interrupts a frame far more often than at a camera's pace: that is not counted."""
        return max(cost.process, cost.clock) if self.real_time else cost.process


def run_trial(config: Config, seconds: float, real_time: bool, shaking: bool = False) -> Trial:
    """`seconds` of the source; of the simulator, that long in each phase."""
    logging.disable()
    meter = Meter(config.estimator)
    source = _open(config, seconds, real_time, shaking, meter)
    trial = Trial(config.estimator, real_time=not isinstance(source, Unpaced))
    simulated, locked_frames = config.camera.source == SIMULATOR, 0
    with Service(config, source) as service:
        service.observers.append(lambda turn: _note_size(trial, turn.frame))
        for cost in _costs(service, source, meter):
            if trial.costs:
                trial.intervals.append((cost.t - trial.costs[-1].t) / (1 + source.dropped - trial.dropped))
                if not simulated and cost.t - trial.costs[0].t >= seconds:
                    break
            if cost.phase not in trial.rss_mb or len(trial.costs) % BATCH_FRAMES == 0:
                trial.rss_mb[cost.phase] = max(trial.rss_mb.get(cost.phase, 0), board.memory_mb())
            trial.costs.append(cost)
            trial.dropped = source.dropped
            locked_frames += cost.phase == "locked"
            if simulated and locked_frames >= seconds * config.camera.fps:
                break
        trial.temperature_c, trial.throttling = board_temperature(), board.throttling()
    if not trial.intervals or not any(cost.phase for cost in trial.costs):
        raise BreathcamError("the source gave no usable pictures to time; try it with 'breathcam check'")
    return trial


def _note_size(trial: Trial, frame: Frame | None) -> None:
    if frame:
        trial.size = frame.grey.shape[1], frame.grey.shape[0]


def _costs(service: Service, source: Source, meter: Meter) -> Iterator[Cost]:
    last_frame = time.monotonic()
    while service.ending is None:
        if cost := meter.turn(service):
            yield cost
            last_frame = time.monotonic()
        elif not isinstance(source, Playback) and (
            time.monotonic() - last_frame > (PROBLEM_SECONDS if source.problem else PATIENCE_SECONDS)
        ):
            raise BreathcamError(f"no picture: {source.problem or 'the camera does not answer; check its cable'}")


def _open(config: Config, seconds: float, real_time: bool, shaking: bool, meter: Meter) -> Source:
    if config.camera.source == SIMULATOR:
        night = _night(config, seconds, shaking)
        frames = meter.simulated(night if real_time else _in_batches(night))
    elif isinstance(source := open_source(config.camera), Playback):
        frames = meter.decoded(VideoFile(Path(config.camera.source).expanduser(), config.camera).frames())
    else:
        return source
    return Playback(frames) if real_time else Unpaced(frames)


def _night(config: Config, seconds: float, shaking: bool) -> Iterator[Frame]:
    """An empty bed, and then a sleeper in it."""
    fps, profile = config.camera.fps, PROFILES[config.profile]
    effects = (SHAKE,) if shaking else ()
    yield from Scene(seconds, rate=None, fps=fps, effects=effects).frames()
    laid_down = round(seconds * fps) / fps
    rate = round((profile.slowest_rate * profile.fastest_rate) ** 0.5)
    for frame in Scene(FINDING_SECONDS + seconds, rate, fps, effects=effects).frames():
        yield Frame(frame.grey, laid_down + frame.t)


def _in_batches(frames: Iterator[Frame]) -> Iterator[Frame]:
    while batch := list(islice(frames, BATCH_FRAMES)):
        yield from batch
