"""Plots how much of a rich episode's breathing the tiles hold at all: `python -m bench.visible 50445 --out plot.png`.

The best tiles are fitted to the true breathing, which no monitor is told. It can hardly do better than this fit.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bench.episode_generator import LEAD_IN, enriched, episode
from bench.training.scenes import measured
from breathcam.dsp.arrays import TINY, Floats, likeness
from breathcam.dsp.tiles import Mask
from breathcam.estimators.detector.spatial_filter import MEMBERS
from breathcam.sources.simulator import Scene, Shallow

# Seconds before anything else happens in an episode. The fit for each part of them is made on the other parts.
SECONDS, PARTS = LEAD_IN - 8, 4
# Seconds before a shallow spell that its fit is made on. The event before it is mostly over by then.
BEFORE_SPELL = 20


def true_and_seen(scene: Scene) -> tuple[Floats, Floats, Floats]:
    """Times; the chest's move over each last half breath; and the best guess at that from the tiles."""
    times, true, moves = _moves(scene, 0, SECONDS)
    parts = np.arange(len(times)) * PARTS // len(times)
    return times, true, np.concatenate([_guess(true, moves, parts != part)[parts == part] for part in range(PARTS)])


def true_and_seen_in(spell: Shallow, scene: Scene) -> tuple[Floats, Floats, Floats]:
    """The same for a shallow spell and the breaths before it, which alone are fitted."""
    times, true, moves = _moves(scene, spell.at - BEFORE_SPELL, spell.at + spell.seconds)
    return times, true, _guess(true, moves, times < spell.at)


def _moves(scene: Scene, start: float, end: float) -> tuple[Floats, Floats, Floats]:
    measurements = [each for each in measured(scene, ("pyramid",), None)["pyramid"] if start <= each.t < end]
    lag = max(round(30 * scene.fps / (scene.rate or 60)), 1)
    places = np.cumsum([each.steps.ravel() for each in measurements], 0, float)
    levels = np.array([scene.breath(each.t) for each in measurements])
    return np.array([each.t for each in measurements[lag:]]), levels[lag:] - levels[:-lag], places[lag:] - places[:-lag]


def _guess(true: Floats, moves: Floats, fitted: Mask) -> Floats:
    moves = (moves - moves[fitted].mean(0)) / (moves[fitted].std(0) + TINY)
    best = moves[:, np.argsort(-np.abs(true[fitted] @ moves[fitted]))[:MEMBERS]]
    guess: Floats = best @ np.linalg.lstsq(best[fitted], true[fitted], rcond=None)[0]
    return guess


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="+", help="of apnea episodes")
    parser.add_argument("--shallow", action="store_true", help="plot the first shallow spell of sleep episodes instead")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.png")
    args = parser.parse_args(arguments)
    if not args.out.parent.is_dir():
        parser.error(f"there is no folder {args.out.parent}; make it, or choose another --out")
    scenes = [enriched(episode("sleep" if args.shallow else "apnea", seed)).scene for seed in args.seeds]
    if args.shallow and (without := [scene.seed for scene in scenes if not scene.shallows]):
        parser.error(f"sleep {without[0]} has no shallow spell; choose another seed")
    figure = Figure((9, 0.5 + 1.4 * len(scenes)), layout="constrained")
    for number, scene in enumerate(scenes, 1):
        axes = figure.add_subplot(len(scenes), 1, number, yticks=[])
        times, true, seen = true_and_seen_in(scene.shallows[0], scene) if args.shallow else true_and_seen(scene)
        # The breath that is under way when a spell begins keeps its depth.
        scored = times > (scene.shallows[0].at + 90 / (scene.rate or 60) if args.shallow else 0)
        if args.shallow:
            axes.axvspan(times[scored][0], times[-1], color="0.93")
        axes.set_title(f"Episode {scene.seed}: correlation {likeness(true[scored], seen[scored]):.2f}", loc="left")
        lines = axes.plot(times, true, "0.6", times, seen, "C0", linewidth=1)
    axes.set_xlabel("seconds")
    figure.legend(lines, ["true breathing", "best fit of the tiles"], loc="upper right", ncols=2)
    figure.savefig(args.out, dpi=80)


if __name__ == "__main__":
    main()
