"""Fits the vigil in rounds. Each round's lessons are followed by the network of the round before.

What a follower learns as usual depends on what its vigil believed. Where that was the truth, the cues give the truth
away, and a network that is fitted on them only ever confirms itself. So the first round serves to start, and no more.
"""

from dataclasses import dataclass
from functools import partial
from math import ceil
from pathlib import Path

import numpy as np

from bench.judge.vigil.drills import Drill, filmed_drills, sketched_drills
from bench.judge.vigil.recurrent_training import fit_network, mean_of
from bench.training.workers import spread_out
from breathcam.estimators.judge.vigil import Network

# The hindsight, in beats, at which a network is tested.
TESTED_AFTER = 12


@dataclass(frozen=True, slots=True)
class Round:
    filmed: range  # seeds
    sketched: range
    steps: int
    networks: int = 1  # that are fitted, and then joined
    weight: int = 1  # how much more often its lessons are shown than others


ROUNDS = (
    Round(range(557), range(1200), 2500),
    Round(range(200), range(2000, 3400), 2000),
    Round(range(200, 557), range(3400, 9000), 5000),
    Round(range(0), range(9000, 10600), 5000, networks=3),
    Round(range(1000, 1600), range(0), 6000, networks=2, weight=3),
)


def fit_in_rounds(share: float, test_every: int, cache: Path | None, jobs: int) -> Network:
    """`share` scales the lessons and the steps."""
    pupil: Network | None = None
    fitted: list[Drill] = []
    tested: list[Drill] = []
    for number, this in enumerate(ROUNDS):
        if number == 1:
            fitted, tested = [], []
        for seeds, drills_of in (
            (this.filmed, partial(filmed_drills, cache and cache / "vigil", pupil)),
            (this.sketched, partial(sketched_drills, pupil)),
        ):
            seeds = seeds[: ceil(share * len(seeds))]
            for seed, drills in zip(seeds, spread_out(drills_of, seeds, jobs), strict=True):
                if seed % test_every:
                    fitted += drills * this.weight
                else:
                    tested += drills
        steps = ceil(share * this.steps)
        pupil = mean_of([fit_network(fitted, steps, np.random.default_rng(seed)) for seed in range(this.networks)])
    assert pupil
    print(f"vigil: {_mistakes(pupil, tested)}")
    return pupil


def _mistakes(network: Network, drills: list[Drill]) -> str:
    counts = np.zeros((2, 2), int)  # by the truth, and by what is said
    for drill in drills:
        weigh = network.weigher()
        odds = [weigh(dict(zip(drill.names, cues, strict=True)), 0)[TESTED_AFTER] for cues in drill.cues]
        for true, said in zip(drill.breathing, odds[TESTED_AFTER:], strict=False):
            counts[int(true > 0.5), int(said > 0)] += 1
    still, breathing = (f"{said[1]} of {said.sum()}" for said in counts)
    return f"of other scenes' beats it takes {breathing} that breathe, and {still} that do not"
