"""What 1080p costs: the whole service, against nothing but decoding and scaling of the same file.

Run from the checkout: python -m bench.large_input
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import fmean, median

from bench.budget import board, sink
from bench.budget.apart import apart
from bench.budget.film import film
from bench.budget.trial import run_trial
from bench.budget.yardsticks import Floor
from breathcam.cli.main import Parser, guarded
from breathcam.config import CameraConfig, Config, MqttConfig
from breathcam.sources.decoding import decode, open_container
from breathcam.sources.shaping import shape_picture
from breathcam.sources.simulator import Scene

SECONDS = 30
SIZES = (640, 480), (853, 480), (1280, 720), (1920, 1080)


def bare_ms(video: Path) -> tuple[float, float, float]:
    """A frame's CPU time in the decoder, and from there to the 480p grey picture; the latter in floors too."""
    floor, camera, floors, resizing = Floor(), CameraConfig(), [], []
    with open_container(str(video)) as container:
        began, beside = time.thread_time(), 0.0
        for shot in filter(None, decode(container, live=True)):
            decoded = time.thread_time()
            if (picture := shot.picture()) is not None:
                shape_picture(picture, camera)
            resizing.append(1000 * (time.thread_time() - decoded))
            floors.append(floor.time_ms())
            beside += time.thread_time() - decoded
    return (
        1000 * (time.thread_time() - began - beside) / len(resizing),
        fmean(resizing),
        fmean(resizing) / median(floors),
    )


def row(video: Path, mqtt: MqttConfig) -> list[float]:
    config = Config(state_dir=None, camera=CameraConfig(str(video)), mqtt=mqtt)
    trial = apart(partial(run_trial, config, SECONDS, real_time=False))
    total = fmean(cost.process for cost in trial.costs)
    decode, resize = (fmean(cost.stages[stage] for cost in trial.costs) for stage in ("decode", "downsample"))
    return [*bare_ms(video), decode, resize, total - decode - resize, total, max(trial.rss_mb.values())]


def main() -> int:
    Parser(prog="python -m bench.large_input", description=__doc__).parse_args()
    print(f"Board: {board.describe()}\nMean ms of CPU time a frame, alone and in the service")
    titles = "decode alone", "resize alone", "in floors", "decode", "resize", "the rest", "total", "MB"
    print(f"{'input':10}", *(f"{title:>12}" for title in titles))
    with sink.listening() as broker, tempfile.TemporaryDirectory() as directory:
        for size in SIZES:
            video = film(Scene(SECONDS, size=size), Path(directory, "sleeper.mp4"))
            figures = row(video, MqttConfig(broker.address))
            print(f"{f'{size[0]}x{size[1]}':10}", *(f"{figure:12.2f}" for figure in figures), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(guarded(main))
