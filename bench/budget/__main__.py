"""Times the real service on this board, frame by frame. Exits with 1 if the board cannot keep up."""

import argparse
import json
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from bench.budget import board, sink, text
from bench.budget.apart import apart
from bench.budget.figures import summarise
from bench.budget.plot import save_plot
from bench.budget.trial import SIMULATOR, run_trial
from bench.budget.yardsticks import time_farneback
from breathcam.cli.main import Parser, guarded
from breathcam.cli.options import checked
from breathcam.cli.outputs import check_outputs, writing
from breathcam.config import Config, MqttConfig, load_config
from breathcam.config.keys import KEYS
from breathcam.config.values import choice, number
from breathcam.dsp import kernel
from breathcam.errors import InputError
from breathcam.estimators import ESTIMATORS
from breathcam.redact import redact

# Long enough to fill the monitor's memory of 32 s, and for a p99 to rest on several frames.
DEFAULT_SECONDS = 60
LONGEST_SECONDS = 3600
PLOT_SUFFIXES = (".png", ".jpg", ".jpeg")


def parse_arguments() -> argparse.Namespace:
    parser = Parser(prog="bench/run.sh", description=__doc__)
    add = parser.add_argument
    add(
        "--source",
        type=checked(KEYS["camera.source"]),
        help="picamera[:N], /dev/videoN, rtsp://..., http://... or a video file (default: the simulator)",
    )
    add(
        "--estimator",
        nargs="+",
        action="extend",
        type=checked(choice([*ESTIMATORS, "all"])),
        metavar="NAME",
        help=f"{', '.join(ESTIMATORS)} or all (default: {Config().estimator})",
    )
    add(
        "--seconds",
        type=checked(number(1, LONGEST_SECONDS)),
        default=DEFAULT_SECONDS,
        help=f"of the source, for each estimator; of the simulator, for each phase (default: {DEFAULT_SECONDS})",
    )
    add("--config", type=Path, metavar="FILE", help="take the source and settings from a room's file")
    add("--fps", type=checked(KEYS["camera.fps"]), help=f"frames to analyse a second (default: {Config().camera.fps})")
    add("--real-time", action="store_true", help="play a file or the simulator at a camera's pace, not flat out")
    add("--shaking", action="store_true", help="shake the simulator's camera, so that the picture must be held still")
    add("--plot", type=Path, metavar="FILE.png", help="save a plot of each frame's time")
    add("--json", action="store_true", help="print the figures as JSON, and nothing else")
    return parser.parse_args()


def choose_config(args: argparse.Namespace) -> Config:
    given = {"camera.source": args.source or (None if args.config else SIMULATOR), "camera.fps": args.fps}
    config = load_config(args.config, {key: value for key, value in given.items() if value}, with_password=False)
    if args.shaking and config.camera.source != SIMULATOR:
        raise InputError("--shaking shakes only the simulator; leave it out, and shake your camera by hand")
    if args.plot:
        if args.plot.suffix.lower() not in PLOT_SUFFIXES:
            raise InputError(f"cannot save a plot as {args.plot}; give it a name that ends in .png")
        check_outputs([args.plot], [Path(config.camera.source)])
    return replace(config, state_dir=None)  # the room's own monitor must stay armed, or not, as it was


def main() -> int:
    args = parse_arguments()
    config = choose_config(args)
    wanted = set(args.estimator or [config.estimator])

    def say(*lines: str) -> None:
        if not args.json:
            print(*lines, sep="\n", flush=True)

    say(f"Board: {board.describe()}", f"Kernel: {kernel.in_use()}", f"Source: {redact(config.camera.source)}\n")
    trials, results = [], []
    with sink.listening() as broker:
        for estimator in (name for name in ESTIMATORS if {name, "all"} & wanted):
            measured = replace(config, estimator=estimator, mqtt=MqttConfig(broker.address))
            trials.append(apart(partial(run_trial, measured, args.seconds, args.real_time, args.shaking)))
            results.append(summarise(trials[-1]))
            say(text.tables(trials[-1], results[-1]))
    flow_ms, flow_floors = time_farneback()
    say(f"For scale, Farneback flow over a 640x480 frame: {flow_ms:.1f} ms, {flow_floors:.0f} floors.\n")
    say(*map(text.verdict, results))
    rows = [figures for phases in results for figures in phases]
    if args.json:
        shared = {"farneback_ms": round(flow_ms, 2), "board": board.describe(), "kernel": kernel.in_use()}
        print(json.dumps([figures.as_json() | shared for figures in rows], indent=1))
    if args.plot:
        with writing(args.plot):
            save_plot(trials, [phases[0].budget_ms for phases in results], args.plot)
    return 0 if all(figures.keeps_up for figures in rows) else 1


if __name__ == "__main__":
    sys.exit(guarded(main))
