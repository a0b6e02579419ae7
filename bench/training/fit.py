"""Fits both of the detector's models on the simulator, and writes them into the package."""

import argparse
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from bench.training.decoys import crossed_scene, decoy_scene, draughty_scene, pulsing_scene, shaken_scene
from bench.training.digest import digests
from bench.training.scenes import training_scene
from bench.training.tables import Table, breathing_table, chest_table, tile_table
from bench.training.workers import add_worker_options, spread_out
from breathcam.dsp.arrays import Floats
from breathcam.estimators.detector import models
from breathcam.estimators.detector.spells import HINDSIGHT, SETTLED_AFTER, SURE

SCENES = 2700
# What each model is fitted on, and how many of each for one of those.
CHEST_MIX = {training_scene: 1, decoy_scene: 0.2, pulsing_scene: 0.18, draughty_scene: 0.09, shaken_scene: 0.13}
BREATHING_MIX = {training_scene: 1, crossed_scene: 0.075, shaken_scene: 0.13}
TILE_SCENES = 0.75
# One scene in so many is held out of the fit, to score it on.
HELD_OUT_EVERY = 10
# Of a usual breath's size.
LEAST_SHOWN = 0.16


def split(tables: list[Table]) -> tuple[Table, Table]:
    """To fit on, and to score on."""
    kept = (table for number, table in enumerate(tables) if number % HELD_OUT_EVERY)
    return Table.joined(kept), Table.joined(tables[::HELD_OUT_EVERY])


def scores(odds: Floats, true: Floats, threshold: float) -> dict[str, float]:
    taken, yes = odds > threshold, true > 0.5
    return {
        "examples": len(odds),
        "log_loss": round(float(np.logaddexp(0, np.where(yes, -odds, odds)).mean()), 4),
        "true_taken": round(float(taken[yes].mean()), 4),
        "false_taken": round(float(taken[~yes].mean()), 4),
    }


def only_what_shows(table: Table) -> Table:
    """Breathing that leaves the waveform flat is labelled as none, or a flat line would pass for it."""
    sizes = table.values[..., [table.names.index(name) for name in ("size_plain", "size_all_near")]].max(-1)
    shows = maximum_filter1d(sizes.astype(np.float32), 5) > 2 * np.log(LEAST_SHOWN)
    labels = table.labels.copy()
    labels[..., 0] *= shows
    return replace(table, labels=labels)


def chest_model(tables: list[Table]) -> dict[str, Any]:
    from bench.training.optimiser import fit_chest

    examples, held_out = split(tables)
    weights = fit_chest(examples.values, examples.labels)
    odds = models.chest_network(weights, models.scaled(weights, held_out.values))
    return {**weights, "names": examples.names, "scores": json.dumps(scores(odds, held_out.labels, 0))}


def breathing_model(pictures: list[Table], tiles: list[Table]) -> dict[str, Any]:
    """It is scored on the scenes with pictures, in the steps that a track relies on."""
    from bench.training.optimiser import fit_breathing

    examples, held_out = split(pictures)
    examples, held_out = only_what_shows(Table.joined([examples, *tiles])), only_what_shows(held_out)
    weights, relied_on = fit_breathing(examples.values, examples.labels), np.s_[:, -HINDSIGHT:-SETTLED_AFTER]
    odds = np.array([models.breathing_network(weights, models.scaled(weights, each)) for each in held_out.values])
    odds, labels = odds[relied_on], held_out.labels[relied_on]
    known = labels[..., 2] == 1
    scored = scores(odds[known, 0], labels[known, 0], SURE)
    return {**weights, "names": examples.names, "scores": json.dumps(scored)}


def save(folder: Path, name: str, model: dict[str, Any]) -> None:
    digest = digests()[name]
    np.savez_compressed(path := folder / f"{name}.npz", **model, digest=[digest[each] for each in model["names"]])
    print(f"Wrote {path}. On held-out scenes: {model['scores']}")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", choices=("chest", "breathing"))
    add("--scenes", type=int, default=SCENES, help="for both models; each one's own are in proportion")
    add("--output", type=Path, default=Path(models.__file__).parent, metavar="FOLDER", help="for the two .npz files")
    add_worker_options(parser)
    args = parser.parse_args(arguments)
    if args.scenes < 2 * HELD_OUT_EVERY:
        parser.error(f"give at least {2 * HELD_OUT_EVERY} scenes")
    if not args.output.is_dir():
        parser.error(f"there is no folder {args.output}; make it, or choose another --output")
    if not find_spec("optax"):
        parser.error("the models are fitted with JAX; run: .venv/bin/pip install -e '.[fit]'")

    def tables(of_seed: Callable[[int], Table], share: float) -> list[Table]:
        return list(spread_out(of_seed, range(round(share * args.scenes)), args.jobs))

    def mixed(table: Callable[..., Table], mix: Mapping[Any, float]) -> list[Table]:
        return [each for scenes, share in mix.items() for each in tables(partial(table, scenes, args.cache), share)]

    if args.only != "breathing":
        save(args.output, "chest", chest_model(mixed(chest_table, CHEST_MIX)))
    if args.only != "chest":
        pictures, tiles = mixed(breathing_table, BREATHING_MIX), tables(tile_table, TILE_SCENES)
        save(args.output, "breathing", breathing_model(pictures, tiles))


if __name__ == "__main__":
    main()
