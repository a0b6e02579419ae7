"""Plots how much of a rich episode's breathing the tiles hold at all: `python -m bench.visible 50445 --out plot.png`.

The best tiles are fitted to the true breathing, which no monitor is told. It can hardly do better than this fit.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bench.accuracy.episode_generator import LEAD_IN, enriched, episode
from bench.judge.lessons import measure
from breathcam.dsp.arrays import TINY, Floats, likeness
from breathcam.estimators.judge.pattern import MEMBERS
from breathcam.sources.simulator import Scene

# Seconds before anything else happens in an episode. The fit for each part of them is made on the other parts.
SECONDS, PARTS = LEAD_IN - 8, 4


def true_and_seen(scene: Scene) -> tuple[Floats, Floats, Floats]:
    """Times; the chest's move over each last half breath; and the best guess at that from the tiles."""
    measurements = [each for each in measure(scene, ("pyramid",))["pyramid"] if each.t < SECONDS]
    lag = max(round(30 * scene.fps / (scene.rate or 60)), 1)
    places = np.cumsum([each.steps.ravel() for each in measurements], 0, float)
    levels = np.array([scene.breath(each.t) for each in measurements])
    moves, true = places[lag:] - places[:-lag], levels[lag:] - levels[:-lag]
    moves = (moves - moves.mean(0)) / (moves.std(0) + TINY)
    seen = np.zeros_like(true)
    for part in np.array_split(np.arange(len(true)), PARTS):
        other_moves, other_true = np.delete(moves, part, 0), np.delete(true, part)
        best = np.argsort(-np.abs(other_true @ other_moves))[:MEMBERS]
        seen[part] = moves[part][:, best] @ np.linalg.lstsq(other_moves[:, best], other_true, rcond=None)[0]
    return np.array([each.t for each in measurements[lag:]]), true, seen


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="+", help="of apnea episodes")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.png")
    args = parser.parse_args(arguments)
    if not args.out.parent.is_dir():
        parser.error(f"there is no folder {args.out.parent}; make it, or choose another --out")
    figure = Figure((9, 0.5 + 1.4 * len(args.seeds)), layout="constrained")
    for number, seed in enumerate(args.seeds, 1):
        times, true, seen = true_and_seen(enriched(episode("apnea", seed)).scene)
        axes = figure.add_subplot(len(args.seeds), 1, number, yticks=[])
        axes.set_title(f"Episode {seed}: correlation {likeness(true, seen):.2f}", loc="left")
        lines = axes.plot(times, true, "0.6", times, seen, "C0", linewidth=1)
    axes.set_xlabel("seconds")
    figure.legend(lines, ["true breathing", "best fit of the tiles"], loc="upper right", ncols=2)
    figure.savefig(args.out, dpi=80)


if __name__ == "__main__":
    main()
