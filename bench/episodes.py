"""Scores the monitor on seeded random simulated episodes. Run it as `python -m bench.episodes`."""

import argparse
import sys
from dataclasses import dataclass, field
from functools import partial
from math import ceil
from pathlib import Path

import numpy as np

from bench.episode_generator import KINDS, OWN_SIDE, STILL_AFTER_A_TURN, Episode, drawn
from bench.hard_episodes import HARD
from bench.intervals import per_hour, share
from bench.training.scenes import measured
from bench.training.workers import add_worker_options, spread_out
from breathcam.estimators import ESTIMATORS, TRACKED
from breathcam.monitor import Event, Line, Monitor, Reading, Settings, Timing
from breathcam.monitor.gate import ENDS_AFTER
from breathcam.monitor.lines import ALARMING
from breathcam.profiles import PROFILES

# Seconds past the limit within which an alarm is on time, and before it from which one is no longer false.
ON_TIME = 3
# A rate stands for the last 20 s, and the next breath may be this late before it is clear that none comes.
RATE_LINGERS = 8


@dataclass
class Score:
    kind: str
    seed: int
    seconds: float
    delay: float | None = None  # of the alarm, after the limit
    guarded_seconds: int = 0
    unarmed: bool = False  # when the apnea began or, with none, throughout
    false_alarms: int = 0
    false_rate_seconds: int = 0
    errors: list[float] = field(default_factory=list)  # of the rate, for each second that has one
    faults: list[str] = field(default_factory=list)


def play(chosen: Episode, estimator: str, cache: Path | None = None, *, box: bool = False) -> list[Line]:
    monitor = Monitor(Settings(chosen.profile, estimator, OWN_SIDE if box and chosen.scene.neighbour else None))
    if not cache or estimator not in TRACKED:
        return [line for frame in chosen.scene.frames() for line in monitor.feed(frame)]
    return [line for each in measured(chosen.scene, (estimator,), cache)[estimator] for line in monitor.replay(each)]


def score(chosen: Episode, seed: int, lines: list[Line]) -> Score:
    result = Score(chosen.kind, seed, chosen.scene.seconds)
    readings = [line for line in lines if isinstance(line, Reading)]
    alarms = [line.t for line in lines if isinstance(line, Event) and line.event in ALARMING]
    result.guarded_seconds = sum(reading.armed for reading in readings)
    before = [reading for reading in readings if not chosen.apnea or reading.t <= chosen.apnea.at]
    result.unarmed = chosen.kind != "empty" and not before[-1].armed
    still_from, still_until = (0.0, np.inf) if chosen.kind == "empty" else (0.0, 0.0)
    if apnea := chosen.apnea:
        still_from, still_until = apnea.at, apnea.at + apnea.seconds
        due = apnea.at + PROFILES[chosen.profile].apnea_seconds
        soonest = due - ON_TIME
        if chosen.kind in STILL_AFTER_A_TURN:  # a turn that goes unnoticed leaves an apnea, which is due sooner
            soonest, due = apnea.at, apnea.at + ENDS_AFTER + Timing().reacquire_seconds
        raised = [t for t in alarms if soonest <= t <= still_until]
        alarms = [t for t in alarms if t not in raised]
        # One that came too soon is a false alarm. If it is still on when one is due, nothing is missed as well.
        if not raised and any(reading.alarm for reading in readings if reading.t == ceil(soonest)):
            raised = [t for t in alarms if t < due][-1:]
        if not raised:
            result.faults += ["missed"] * (not result.unarmed)
        elif not all(reading.alarm for reading in readings if raised[0] < reading.t < still_until):
            result.faults.append("alarm not held")
        else:
            result.delay = raised[0] - due
            result.faults += ["late"] * (result.delay > ON_TIME)
        still_from += RATE_LINGERS
    result.false_alarms = len(alarms)
    result.faults += [f"false alarm at {t:.0f} s" for t in alarms]
    for reading in readings:
        recent = chosen.scene.breaths[(chosen.scene.breaths > reading.t - 20) & (chosen.scene.breaths <= reading.t)]
        if reading.rate is not None and still_from <= reading.t < still_until:
            result.false_rate_seconds += 1
        elif reading.rate is not None and len(recent) > 1:
            result.errors.append(reading.rate - 60 * (len(recent) - 1) / float(np.ptp(recent)))
    result.faults += [f"{result.false_rate_seconds} s of false rate"] * (result.false_rate_seconds > 0)
    if result.unarmed:
        result.faults.append(f"unarmed ({before[-1].why})")
    return result


def _play_and_score(args: argparse.Namespace, job: tuple[str, int, bool]) -> Score:
    kind, seed, rich = job
    chosen = drawn(kind, seed, rich=rich)
    return score(chosen, seed, play(chosen, args.estimator, args.cache, box=args.box))


def report(scores: list[Score]) -> str:
    rows = []
    for kind in KINDS:
        if some := [score for score in scores if score.kind == kind]:
            figures = {"sleep": _of_sleep, "empty": _of_empty_rooms}.get(kind, _of_pauses)(some)
            rows += [f"{kind}:", *(f"  {name}: {value}" for name, value in figures.items())]
    return "\n".join(rows)


def _of_pauses(scores: list[Score]) -> dict[str, str]:
    """A sleeper who was never armed gets no alarm, no less than one who is missed."""
    armed = [score for score in scores if not score.unarmed]
    delays = [score.delay for score in armed if score.delay is not None]
    early = ON_TIME if scores[0].kind not in STILL_AFTER_A_TURN else np.inf
    return {
        "ended in an alarm": share(sum(score.delay is not None for score in scores), len(scores)),
        "unarmed when the pause began": share(len(scores) - len(armed), len(scores)),
        "missed while armed": share(len(armed) - len(delays), len(armed)),
        f"on time within {ON_TIME} s": share(sum(-early <= delay <= ON_TIME for delay in delays), len(armed)),
        "with a false alarm": share(sum(score.false_alarms > 0 for score in scores), len(scores)),
        "with a false rate": _false_rates(scores),
    }


def _of_sleep(scores: list[Score]) -> dict[str, str]:
    seconds, errors = sum(each.guarded_seconds for each in scores), [abs(e) for each in scores for e in each.errors]
    return {
        "never armed": share(sum(score.unarmed for score in scores), len(scores)),
        "false alarms": per_hour(sum(score.false_alarms for score in scores), seconds / 3600),
        "rate": f"MAE {np.mean(errors or np.nan):.2f} breaths/min, in {len(errors) / max(seconds, 1):.0%} of seconds",
    }


def _of_empty_rooms(scores: list[Score]) -> dict[str, str]:
    return {"with a rate": _false_rates(scores)}


def _false_rates(scores: list[Score]) -> str:
    seconds = [score.false_rate_seconds for score in scores]
    return f"{share(sum(map(bool, seconds)), len(scores))}; {sum(seconds)} s in all"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=100, help="episodes of each kind")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--estimator", choices=ESTIMATORS, default="pyramid")
    parser.add_argument("--rich", action="store_true", help="draw on the whole simulator, codec too")
    parser.add_argument("--box", action="store_true", help="watch only the sleeper's side of a shared bed")
    parser.add_argument("--hard", action="store_true", help="play the episodes that are known to be hard instead")
    add_worker_options(parser)
    args = parser.parse_args()
    fresh = [(kind, args.first_seed + number, args.rich) for kind in args.kinds for number in range(args.count)]
    jobs, scores = [job for job in HARD if job[0] in args.kinds] if args.hard else fresh, []
    for result in spread_out(partial(_play_and_score, args), jobs, args.jobs):
        scores.append(result)
        if result.faults:
            print(f"{result.kind} {result.seed}: {'; '.join(result.faults)}", file=sys.stderr, flush=True)
    print(report(scores))


if __name__ == "__main__":
    main()
