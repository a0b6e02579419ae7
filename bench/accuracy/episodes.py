"""Scores the monitor on seeded random simulated episodes. Run it as `python -m bench.episodes`."""

import argparse
import sys
from dataclasses import dataclass, field
from functools import partial
from math import ceil
from pathlib import Path

import numpy as np

from bench.accuracy.episode_generator import KINDS, STILL_AFTER_A_TURN, Episode, enriched, episode
from bench.judge.lessons import measure
from bench.training.workers import add_worker_options, cached, spread_out
from breathcam.estimators import ESTIMATORS, JUDGED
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


def play(chosen: Episode, estimator: str) -> list[Line]:
    monitor = Monitor(Settings(chosen.profile, estimator))
    return [line for frame in chosen.scene.frames() for line in monitor.feed(frame)]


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


def _play_and_score(estimator: str, rich: bool, cache: Path | None, job: tuple[str, int]) -> Score:
    chosen = enriched(episode(*job)) if rich else episode(*job)
    if not cache or estimator not in JUDGED:
        return score(chosen, job[1], play(chosen, estimator))
    name = "-".join(map(str, (*job, "rich" if rich else "plain", estimator)))
    measurements = cached(cache, name, lambda: measure(chosen.scene, (estimator,))[estimator])
    monitor = Monitor(Settings(chosen.profile, estimator))
    return score(chosen, job[1], [line for measurement in measurements for line in monitor.replay(measurement)])


def report(scores: list[Score]) -> str:
    by_kind = ([score for score in scores if score.kind == kind] for kind in KINDS)
    apneas, sleeps, empties, losts, companies, couples = by_kind
    rows = []
    if apneas:
        armed = [score for score in apneas if not score.unarmed]
        delays = [score.delay for score in armed if score.delay is not None]
        on_time = sum(abs(delay) <= ON_TIME for delay in delays)
        spread = "{:.1f} s median, {:.1f} s at most".format(*np.percentile(delays or [np.nan], [50, 100]))
        rows += [
            f"apneas that began while it was armed: {len(armed)} of {len(apneas)}",
            f"those with an alarm, held: {len(delays)}",
            f"alarm delay after the limit: {spread}; {on_time} within {ON_TIME} s",
            f"false rate in apneas: {sum(score.false_rate_seconds for score in apneas)} s",
            f"false alarms around apneas: {sum(score.false_alarms for score in apneas)}",
        ]
    if sleeps:
        hours, alarms = (
            sum(score.guarded_seconds for score in sleeps) / 3600 or np.nan,
            sum(score.false_alarms for score in sleeps),
        )
        errors = np.abs([error for score in sleeps for error in score.errors])
        rows += [
            f"sleepers never found: {sum(score.unarmed for score in sleeps)} of {len(sleeps)}",
            f"false alarms in ordinary sleep: {alarms} in {hours:.1f} h armed ({alarms / hours:.2f} an hour)",
            f"rate in sleep: MAE {errors.mean():.2f} breaths/min, in {len(errors) / hours / 3600:.0%} of seconds",
        ]
    if empties:
        seconds = sum(score.false_rate_seconds for score in empties)
        rooms = sum(score.false_rate_seconds > 0 for score in empties)
        rows.append(f"false rate in empty rooms: {seconds} s, in {rooms} of {len(empties)}")
    rows += _still_after_a_turn("sleepers who lay still after a turn", losts)
    rows += _still_after_a_turn("sleepers who did so beside someone else", companies)
    rows += _still_after_a_turn("sleepers who did so beside a partner", couples)
    return "\n".join(rows)


def _still_after_a_turn(title: str, scores: list[Score]) -> list[str]:
    if not (armed := [score for score in scores if not score.unarmed]):
        return []
    delays = [score.delay for score in armed if score.delay is not None]
    return [
        f"{title}, while it was armed: {len(armed)} of {len(scores)}",
        f"those with an alarm, held: {len(delays)}; {sum(delay <= ON_TIME for delay in delays)} on time",
        f"those with a false rate: {sum(score.false_rate_seconds > 0 for score in armed)}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=100, help="episodes of each kind")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--estimator", choices=ESTIMATORS, default="pyramid")
    parser.add_argument("--rich", action="store_true", help="draw on the whole simulator, codec too (needs ffmpeg)")
    add_worker_options(parser)
    args = parser.parse_args()
    jobs = [(kind, args.first_seed + number) for kind in args.kinds for number in range(args.count)]
    scores = []
    for result in spread_out(partial(_play_and_score, args.estimator, args.rich, args.cache), jobs, args.jobs):
        scores.append(result)
        if result.faults:
            print(f"{result.kind} {result.seed}: {'; '.join(result.faults)}", file=sys.stderr, flush=True)
    print(report(scores))


if __name__ == "__main__":
    main()
