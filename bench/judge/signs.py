"""Plots each sign that the judge goes by, for the simulator and your own videos: `python -m bench.judge.signs`.

Where a video's signs lie outside the simulator's range, the simulator lacks something.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bench.judge.examples import Example, views
from bench.judge.fit import examples_of
from bench.judge.vigil.drills import sketched_drills
from bench.training.workers import add_worker_options, spread_out
from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Grid
from breathcam.estimators.judge.examiner import fitted_odds
from breathcam.estimators.judge.judge import Judge
from breathcam.estimators.judge.scorer import Signs
from breathcam.estimators.judge.vigil import Weigher, fitted_network
from breathcam.estimators.judge.window import Rhythm, Window
from breathcam.measuring.measurer import Measurer
from breathcam.profiles import PROFILES
from breathcam.sources.files.video import VideoFile

COLUMNS = 8
# The simulator's range of a sign is taken between these percentiles.
RANGE = 0.5, 99.5


def simulated_signs(cache: Path | None, seed: int) -> dict[str, list[Example]]:
    beats = [
        Example(dict(zip(drill.names, cues, strict=True)), true > 0.5)
        for drill in sketched_drills(fitted_network(), seed)
        for cues, true in zip(drill.cues, drill.breathing, strict=True)
    ]
    return {"chest": examples_of(cache, seed), "vigil": beats}


def signs_of(profile: str, path: Path) -> dict[str, list[Signs]]:
    """Of the first rhythm that each search examines, and the cues of every beat."""
    found: dict[str, list[Signs]] = {"chest": [], "vigil": []}
    searched: list[Window | None] = [None]

    def chest_odds(signs: Signs, rhythm: Rhythm, window: Window) -> float:
        found["chest"] += [signs] * (window is not searched[0])
        searched[0] = window
        return fitted_odds(signs, rhythm, window)

    def weigher() -> Weigher:
        weigh = fitted_network().weigher()

        def noting(cues: Signs, sample: int) -> Floats:
            found["vigil"].append(cues)
            return weigh(cues, sample)

        return noting

    measurer, measurements = None, []
    for frame in VideoFile(path).frames():
        measurer = measurer or Measurer("pyramid", Grid.of(frame.grey.shape))
        measurements.append(measurer.measure(frame))
    judge = Judge(PROFILES[profile], measurements[0].grid, chest_odds, weigher)
    for view in views(measurements):
        judge.feed(view)
    return found


def plot(groups: dict[str, list[Signs]], path: Path) -> None:
    names = list(groups["simulated, true"][0])
    figure = Figure((2.6 * COLUMNS, 1.5 * (len(names) // COLUMNS + 1)), layout="constrained")
    for number, name in enumerate(names, 1):
        axes = figure.add_subplot(len(names) // COLUMNS + 1, COLUMNS, number, title=name, yticks=[])
        for row, (label, signs) in enumerate(groups.items()):
            low, first, third, high = np.percentile([sign[name] for sign in signs], (RANGE[0], 25, 75, RANGE[1]))
            axes.plot((low, high), (-row, -row), f"C{row}", linewidth=1)
            axes.plot((first, third), (-row, -row), f"C{row}", linewidth=7, label=label if number == 1 else None)
    figure.legend(loc="lower right")
    figure.savefig(path, dpi=80)


def outside(simulated: list[Signs], seen: list[Signs]) -> dict[str, float]:
    """For each sign, the share of those seen that lies beyond the simulator's range."""
    shares = {}
    for name in simulated[0]:
        low, high = np.percentile([signs[name] for signs in simulated], RANGE)
        shares[name] = float(np.mean([not low <= signs[name] <= high for signs in seen]))
    return shares


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--breathing", type=Path, nargs="*", default=[], metavar="VIDEO", help="with a sleeper")
    parser.add_argument("--empty", type=Path, nargs="*", default=[], metavar="VIDEO", help="with none")
    parser.add_argument("--profile", choices=PROFILES, default="infant")
    parser.add_argument("--lessons", type=int, default=300, help="simulated scenes")
    parser.add_argument("--out", type=Path, required=True, metavar="FOLDER")
    add_worker_options(parser)
    args = parser.parse_args(arguments)
    args.out.mkdir(parents=True, exist_ok=True)
    lessons = list(spread_out(partial(simulated_signs, args.cache), range(args.lessons), args.jobs))
    breathing, empty = (
        list(spread_out(partial(signs_of, args.profile), paths, args.jobs)) for paths in (args.breathing, args.empty)
    )
    for scorer in ("chest", "vigil"):
        groups: dict[str, list[Signs]] = {}
        for true, label, videos in ((True, "breathing", breathing), (False, "empty", empty)):
            simulated = [example.signs for examples in lessons for example in examples[scorer] if example.true == true]
            groups[f"simulated, {str(true).lower()}"] = simulated
            if seen := [signs for video in videos for signs in video[scorer]]:
                groups[f"videos, {label}"] = seen
                worst = sorted(outside(simulated, seen).items(), key=lambda pair: -pair[1])[:3]
                print(
                    f"{scorer}, {label}: most often outside are",
                    ", ".join(f"{name} ({share:.0%})" for name, share in worst),
                )
        plot(groups, args.out / f"{scorer}.png")


if __name__ == "__main__":
    main()
