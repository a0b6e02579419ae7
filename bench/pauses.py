"""How well pauses of 4 to 60 s are listed, on seeded random simulated sleepers. Run it as `python -m bench.pauses`."""

import argparse
import sys
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bench.episode_generator import Episode, episode
from bench.episodes import play
from bench.intervals import per_hour, share
from bench.training.rooms import spread
from bench.training.workers import add_worker_options, spread_out
from breathcam.monitor import Line, Pause, Reading
from breathcam.monitor.pauses import BREATHS
from breathcam.sources import simulator

# Seconds: from which a pause is due, if it also lasts half a breath over the least; and a good error of its length.
DUE_FROM, CLOSE = 6, 2
PAUSES_EACH = 3


@dataclass(frozen=True)
class Score:
    errors: list[float | None]  # of the length of each pause that is due; None if it is not listed
    invented: int
    guarded_seconds: int


def pausing_sleeper(seed: int) -> Episode:
    chosen, rng = episode("hazard", seed), np.random.default_rng([22, seed])
    period, t, pauses = 60 / (chosen.scene.rate or 60), 30.0, []
    for _ in range(PAUSES_EACH):
        pauses.append(simulator.Pause(t, spread(rng, 4, 60)))
        t += pauses[-1].seconds + max(rng.uniform(10, 25), 4 * period)
    scene = replace(chosen.scene, seconds=t, size=(320, 240), pauses=tuple(pauses), rolls=(), twitches=())
    return Episode("apnea", chosen.profile, replace(scene, pose=replace(scene.pose, scale=1.5 * scene.pose.scale)))


def score(scene: simulator.Scene, lines: list[Line]) -> Score:
    listed, errors = [line for line in lines if isinstance(line, Pause)], []
    for true in scene.pauses:
        inside = [each for each in listed if true.at < each.t + each.seconds / 2 < true.at + true.seconds]
        listed = [each for each in listed if each not in inside[:1]]
        if true.seconds >= max(DUE_FROM, (BREATHS + 0.5) * 60 / (scene.rate or 60)):
            errors.append(inside[0].seconds - true.seconds if inside else None)
    return Score(errors, len(listed), sum(line.armed for line in lines if isinstance(line, Reading)))


def _play_and_score(args: argparse.Namespace, seed: int) -> Score:
    chosen = pausing_sleeper(seed)
    return score(chosen.scene, play(chosen, "pyramid", args.cache))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=200, help="sleepers")
    add_worker_options(parser)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.count)
    scores = list(spread_out(partial(_play_and_score, args), seeds, args.jobs))
    for seed, each in zip(seeds, scores, strict=True):
        if each.invented or any(error is None or abs(error) > CLOSE for error in each.errors):
            print(f"{seed}: {each}", file=sys.stderr)
    due = [error for each in scores for error in each.errors]
    errors, hours = [abs(error) for error in due if error is not None], sum(e.guarded_seconds for e in scores) / 3600
    print("listed:", share(len(errors), len(due)))
    print(f"within {CLOSE} s of their length:", share(sum(error <= CLOSE for error in errors), len(errors)))
    print("invented:", per_hour(sum(each.invented for each in scores), hours))


if __name__ == "__main__":
    main()
