"""Scores estimators on a folder of videos with references: a table, and a plot of error against CPU cost."""

import argparse
import csv
import math
import multiprocessing
import os
import re
import signal
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from breathcam.cli.main import Parser, guarded, hold_to_one_thread
from breathcam.cli.options import checked
from breathcam.cli.outputs import writing
from breathcam.cli.progress import Progress
from breathcam.config.keys import KEYS
from breathcam.config.values import choice, number
from breathcam.errors import BreathcamError, InputError
from breathcam.estimators import ESTIMATORS
from breathcam.evaluation.columns import Hints
from breathcam.evaluation.reference import load_reference
from breathcam.evaluation.scores import Comparison, compare, pool
from breathcam.evaluation.trace import Trace
from breathcam.extras import require
from breathcam.monitor import Monitor
from breathcam.monitor.settings import Settings
from breathcam.sources.files.video import VideoFile

VIDEO_SUFFIXES = {".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".ts", ".mts", ".mpg", ".h264", ".h265", ".mjpeg"}
# The better kind first: marked breaths before a waveform.
REFERENCE_ENDINGS = (".breaths.csv", ".hdf5", ".h5", ".edf", ".csv", ".tsv", ".txt")
# Each measure's heading and format.
COLUMNS = {
    "coverage": ("coverage", ".0%"),
    "mae": ("MAE", ".2f"),
    "rmse": ("RMSE", ".2f"),
    "nrmse_db": ("nRMSE dB", ".1f"),
    "pearson_r": ("r", ".2f"),
    "bias": ("bias", "+.2f"),
    "lower_limit": ("lower limit", "+.2f"),
    "upper_limit": ("upper limit", "+.2f"),
    "phase_coherence": ("coherence", ".2f"),
    "breath_f1": ("breath F1", ".2f"),
    "cpu_ms": ("CPU ms a frame", ".2f"),
}
Measures = dict[str, float]


@dataclass(frozen=True, slots=True)
class Result:
    video: Path
    estimator: str
    comparison: Comparison
    cpu_seconds: float  # in the monitor: without decoding
    frames: int
    notes: list[str]


def find_recordings(folder: Path) -> tuple[dict[Path, Path], list[str]]:
    """Each video's reference, and a note for each video that has none.

    AIR-125 has `S01/001.mp4` beside `S01/001.hdf5`; copies have `S01/videos/001_720p.mp4` and `S01/hdf5/001.hdf5`.
    """
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; name one that holds videos and their references")
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and not path.name.startswith("."))
    videos = [path for path in paths if path.suffix.lower() in VIDEO_SUFFIXES]
    by_name = defaultdict(list)
    for path in paths:
        by_name[path.name.lower()].append(path)
    # A sibling folder with videos of its own is another subject's, whose clips have the same numbers.
    with_videos = {video.parent for video in videos}
    recordings, notes = {}, []
    for video in videos:
        stems = video.stem.lower(), re.sub(r"_\d{3,4}p$", "", video.stem.lower())
        named = [path for stem in stems for ending in REFERENCE_ENDINGS for path in by_name[stem + ending]]
        beside = [path for path in named if path.parent == video.parent]
        apart = [path for path in named if path.parent.parent == video.parent.parent and path.parent not in with_videos]
        is_only_video_folder = sum(other.parent == video.parent.parent for other in with_videos) == 1
        if beside or (is_only_video_folder and len({path.parent for path in apart}) == 1):
            recordings[video] = (beside or apart)[0]
        else:
            notes.append(f"{video} has no reference, and is left out")
    if not recordings:
        raise InputError(f"{folder} holds no video with a reference; put night.csv or night.hdf5 beside night.mp4")
    return recordings, notes


def score(path: Path, reference_path: Path, settings: Settings) -> Result:
    video, profile = VideoFile(path), settings.room_profile
    reference = load_reference(reference_path, profile, Hints(video.fps, video.expected_seconds))
    monitor, trace, cpu_seconds = Monitor(settings), Trace(), 0.0
    for frame in video.frames():
        before = time.thread_time()
        lines = monitor.feed(frame)
        cpu_seconds += time.thread_time() - before
        trace.record(partial(getattr, frame, "grey"), lines, monitor)
    comparison = compare(trace, reference, profile)
    return Result(
        path, settings.estimator, comparison, cpu_seconds, video.frame_count, [*video.notes, *reference.notes]
    )


def score_all(recordings: dict[Path, Path], methods: list[Settings], jobs: int) -> tuple[list[Result], set[str]]:
    """The results, and why some are missing. One bad recording does not cost the others."""
    hold_to_one_thread()  # the workers start afresh, and so take it up
    results, failures = [], set()
    context = multiprocessing.get_context("spawn")
    workers = ProcessPoolExecutor(jobs, context, signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        runs = [workers.submit(score, *recording, method) for recording in recordings.items() for method in methods]
        with Progress() as progress:
            progress.show(0, f"0 of {len(runs)} runs")
            for done, run in enumerate(as_completed(runs), 1):
                try:
                    results.append(run.result())
                except InputError as error:
                    failures.add(str(error))
                progress.show(done / len(runs), f"{done} of {len(runs)} runs")
    finally:
        workers.shutdown(cancel_futures=True)
    return sorted(results, key=lambda result: (result.video, result.estimator)), failures


def measure(results: Sequence[Result]) -> Measures:
    cpu_ms = 1000 * sum(result.cpu_seconds for result in results) / max(1, sum(result.frames for result in results))
    return {**pool([result.comparison for result in results]).measures(), "cpu_ms": cpu_ms}


def markdown_table(by_estimator: dict[str, Measures]) -> str:
    rows = [["estimator", *(heading for heading, _ in COLUMNS.values())], ["---"] * (len(COLUMNS) + 1)]
    for name, measures in by_estimator.items():
        cells = ("-" if math.isnan(measures[key]) else format(measures[key], COLUMNS[key][1]) for key in COLUMNS)
        rows.append([name, *cells])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("| " + " | ".join(map(str.ljust, row, widths)) + " |\n" for row in rows)


def write_recordings(results: list[Result], folder: Path, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["video", "estimator", *COLUMNS])
        for result in results:
            measures = measure([result])
            cells = ("" if math.isnan(measures[key]) else round(measures[key], 4) for key in COLUMNS)
            table.writerow([result.video.relative_to(folder), result.estimator, *cells])


def write_plot(by_estimator: dict[str, Measures], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.add_subplot()
    for (name, measures), marker in zip(by_estimator.items(), "osD^vP*" * len(by_estimator), strict=False):
        label = f"{name} (a rate in {measures['coverage']:.0%} of seconds)"
        axes.plot(measures["cpu_ms"], measures["rmse"], marker, markersize=8, label=label)
    costs = [measures["cpu_ms"] for measures in by_estimator.values()]
    axes.set(xscale="log", xlim=(min(costs) / 2, max(costs) * 2), xlabel="CPU ms a frame", ylabel="RMSE, breaths/min")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    figure.savefig(path, dpi=130)


def parse_arguments() -> argparse.Namespace:
    parser = Parser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="videos, each with a reference of the same name beside it or in a sibling folder")
    names = checked(choice([*ESTIMATORS, "all"]))
    add("--estimator", type=names, nargs="+", action="extend", metavar="NAME", help="one or more (default: all)")
    add("--profile", type=checked(KEYS["profile"]), default="infant", help="who is sleeping (default: infant)")
    add("--jobs", type=checked(number(1, 256, whole=True)), default=os.cpu_count() or 1, help="default: one a core")
    add("--out", type=Path, default=Path("accuracy"), metavar="FOLDER", help="for the results (default: accuracy)")
    return parser.parse_args()


def main() -> int:
    args = parse_arguments()
    require("matplotlib", "the plot")
    recordings, notes = find_recordings(args.folder)
    with writing(args.out):
        args.out.mkdir(parents=True, exist_ok=True)
    chosen = [name for name in ESTIMATORS if {name, "all"} & set(args.estimator or ["all"])]
    results, failures = score_all(recordings, [Settings(args.profile, name) for name in chosen], args.jobs)
    for line in sorted({*notes, *(note for result in results for note in result.notes), *failures}):
        print(line, file=sys.stderr)
    if not results:
        raise BreathcamError("no recording could be scored; mend those above")

    by_estimator = {name: measure([result for result in results if result.estimator == name]) for name in chosen}
    seconds = sum(len(result.comparison.rates) for result in results) // len(chosen)
    table = f"{len(results) // len(chosen)} recordings, {seconds} s scored\n\n{markdown_table(by_estimator)}"
    print(table, end="")
    with writing(args.out):
        (args.out / "accuracy.md").write_text(table, encoding="utf-8")
        write_recordings(results, args.folder, args.out / "recordings.csv")
        write_plot(by_estimator, args.out / "accuracy.png")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(guarded(main))
