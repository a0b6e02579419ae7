"""The examples of one scene, as arrays."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bench.training.examples import Take, breathing_examples, chest_examples, sampled
from bench.training.rooms import Rng
from bench.training.scenes import SECONDS, TrainingScene, front_ends_of, measured
from bench.training.tile_scenes import tile_scene
from bench.training.truth import Truth
from bench.training.variations import varied
from breathcam.dsp.arrays import Floats
from breathcam.measuring.measurement import Measurement
from breathcam.profiles import PROFILES

# Stretches for the breathing model against each baseline: in a scene with pauses, and in one without.
PAUSING_STRETCHES, PLAIN_STRETCHES = 12, 3
# Baselines that a picture scene with pauses gives. Tile-level scenes are cheap, and give one.
BASELINES = 4


@dataclass(frozen=True)
class Table:
    names: list[str]
    values: Floats  # by example, and last by feature
    labels: Floats

    @staticmethod
    def of(examples: Iterable[tuple[Mapping[str, Any], Any]]) -> "Table":
        features, labels = [*zip(*examples, strict=True)] or ((), ())
        values = np.array([np.array([*each.values()]).T for each in features], np.float16)
        return Table([*features[0]] if features else [], values, np.array(labels, np.float16))

    @staticmethod
    def joined(tables: Iterable["Table"]) -> "Table":
        filled = [table for table in tables if table.names]
        values, labels = (
            np.concatenate([each.values for each in filled]),
            np.concatenate([each.labels for each in filled]),
        )
        return Table(filled[0].names, values, labels)


def chest_table(scenes: Callable[[int], TrainingScene], cache: Path | None, seed: int) -> Table:
    chosen, rng = scenes(seed), np.random.default_rng([15, seed])
    takes = (_take(chosen, each) for each in measured(chosen.scene, front_ends_of(seed), cache).values())
    return Table.of(example for take in takes for example in chest_examples(rng, take))


def breathing_table(scenes: Callable[[int], TrainingScene], cache: Path | None, seed: int) -> Table:
    chosen, rng = scenes(seed), np.random.default_rng([16, seed])
    if not len(chosen.scene.breaths):
        return Table.of(())
    baselines, count = (BASELINES, PAUSING_STRETCHES) if chosen.scene.seconds > SECONDS else (1, PLAIN_STRETCHES)
    takes = [_take(chosen, each) for each in measured(chosen.scene, front_ends_of(seed), cache).values()]
    takes = [_varied(rng, chosen, take) for take in takes for _ in range(baselines)]
    return Table.of(example for take in takes for example in breathing_examples(rng, take, count))


def tile_table(seed: int) -> Table:
    (chosen, measurements), rng = tile_scene(seed), np.random.default_rng([17, seed])
    return Table.of(breathing_examples(rng, _varied(rng, chosen, _take(chosen, measurements)), 2 * PAUSING_STRETCHES))


def _take(chosen: TrainingScene, measurements: list[Measurement]) -> Take:
    return Take(PROFILES[chosen.profile], *sampled(measurements), Truth(chosen.scene))


def _varied(rng: Rng, chosen: TrainingScene, take: Take) -> Take:
    if rng.random() < 0.6:
        return take
    scene, samples = varied(rng, chosen.scene, take.samples)
    return replace(take, samples=samples, truth=Truth(scene))
