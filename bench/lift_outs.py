"""Does the monitor tell an emptied bed from a sleeper who lies still? Run it as `python -m bench.lift_outs`."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from pathlib import Path

import numpy as np

from bench.intervals import share
from bench.training.scenes import measured
from bench.training.workers import add_worker_options, spread_out
from breathcam.frame import Region
from breathcam.measuring.measurement import Measurement
from breathcam.monitor import Command, Event, EventKind, Line, Monitor, Reading, Saved, Settings
from breathcam.monitor.lines import ALARMING
from breathcam.sources.simulator import Bedding, Blanket, Effect, Hands, Lift, Pan, Pause, Pose, Relight, Roll, Scene

LIFTS = ("asleep", "crying", "lamp")
STAYS = ("tuck", "blanket", "flat", "roll to the edge", "crawl out of view", "lamp", "bump", "away too soon", "small")
# The range of a cover's grey, and of its shading. The sheet's grey is 150.
COVERS = {"blanket": ((120, 180), (0.03, 0.2)), "flat": ((145, 155), (0, 0.03))}
# Seconds: of teaching in each light, of sleep before anything happens, and after that until an alarm is overdue.
TEACHING, SLEEP, AFTERWARDS = 11, 24, 38
FEED, NAP = 55, 50


@dataclass(frozen=True)
class Room:
    scene: Scene
    roi: Region | None
    daylight: Relight
    rng: np.random.Generator

    @staticmethod
    def drawn(seed: int, *, small: bool = False) -> "Room":
        """Half of the rooms have the bed drawn, and none with a small sleeper."""
        rng = np.random.default_rng([seed, 31])
        scale = rng.uniform(0.3, 0.5) if small else rng.uniform(0.6, 1.2)
        pose = Pose(rng.uniform(0.4, 0.6), rng.uniform(0.42, 0.58), rng.uniform(0, 360), scale)
        bedding = Bedding(sheet=rng.uniform(0, 8), blanket=rng.random() < 0.3)
        scene = Scene(
            0, rng.uniform(30, 50), 5, (320, 240), seed, depth=0.5, noise=rng.uniform(1, 2), pose=pose, bedding=bedding
        )
        roi = Region(0.12, 0.1, 0.76, 0.8) if rng.random() < 0.5 and not small else None
        return Room(scene, roi, Relight(0, gain=rng.uniform(0.6, 1), slope=rng.uniform(-0.6, 0.6), seed=seed), rng)

    def hands(self, at: float) -> Hands:
        pose, rng = self.scene.pose, self.rng
        return Hands(at, pose.x, pose.y, rng.uniform(0, 360), rng.uniform(6, 10), grey=rng.uniform(60, 200))

    def creases(self, at: float, seconds: float = inf) -> Relight:
        """The sheet never lies quite as it did, and the light has drifted."""
        rng = self.rng
        gain, slope, depth, size = rng.uniform((0.8, -0.15, 0.01, 0.04), (1.15, 0.15, 0.035, 0.12))
        return Relight(at, seconds, gain, slope, depth, size, int(rng.integers(1 << 30)))

    def taught(self, cache: Path | None, *, creased: bool) -> Saved:
        """One `away` in each light. A creased sheet is harder to know again, and a smooth one to tell from a cover."""
        effects = replace(self.daylight, at=TEACHING), *[self.creases(0)] * creased
        empty = replace(self.scene, seconds=2 * TEACHING, rate=None, effects=effects)
        monitor = Monitor(Settings(roi=self.roi))
        _play(monitor, _measured(empty, cache), away=(0, TEACHING))
        return monitor.saved


def _measured(scene: Scene, cache: Path | None) -> list[Measurement]:
    return measured(scene, ("pyramid",), cache)["pyramid"]


def _play(monitor: Monitor, measurements: Iterable[Measurement], away: tuple[float, ...] = ()) -> list[Line]:
    lines = []
    for measurement in measurements:
        lines += monitor.replay(measurement)
        if measurement.t in away:
            lines += monitor.command(Command.AWAY)
    return lines


def lift_out(room: Room, kind: str) -> Scene:
    rng, hands = room.rng, room.hands(SLEEP + 8 * (kind == "crying"))
    lamp = replace(room.daylight, at=SLEEP - rng.uniform(0, 4) if kind == "lamp" else rng.choice([0, inf]))
    kicks = (Roll(SLEEP, 12, 0, 0, 15),) * (kind == "crying")
    effects = Lift(hands), lamp, room.creases(hands.at + 4)
    return replace(room.scene, seconds=hands.at + hands.seconds + AFTERWARDS, rolls=kicks, effects=effects)


def stay(room: Room, kind: str) -> Scene:
    """Something happens to the sleeper, who then breathes no more."""
    rng, pose, at = room.rng, room.scene.pose, SLEEP + 36 * (kind == "away too soon")
    hands, lamp = room.hands(at), replace(room.daylight, at=rng.choice([0, inf]))
    way = np.cos(angle := rng.uniform(0, 2 * np.pi)), np.sin(angle)
    reach = {"roll to the edge": 0.45 / max(np.abs(way)), "crawl out of view": 1.2}.get(kind, rng.uniform(0, 0.1))
    roll = Roll(at + 2, hands.seconds - 3, reach * way[0], reach * way[1], rng.uniform(-40, 40))
    effects: list[Effect] = [hands]
    kicks: tuple[Roll, ...] = ()
    match kind:
        case "crawl out of view":  # unaided, at any pace, and half the time after kicking on the spot
            roll, effects = replace(roll, at=at + 6, seconds=rng.uniform(4, 16)), []
            kicks = (Roll(at, 8, 0, 0, 15),) * (rng.random() < 0.5)
        case "blanket" | "flat":
            radius, grey, shading = (rng.uniform(*span) for span in ((0.45, 0.55), *COVERS[kind]))
            effects.insert(0, Blanket(at + 2, pose.x + roll.dx, pose.y + roll.dy, radius * pose.scale, grey, shading))
        case "lamp":
            lamp = replace(lamp, at=at + rng.uniform(-3, 6))
        case "bump":
            effects.append(Pan(at + 3, 0.4, *rng.uniform(-0.15, 0.15, 2)))
        case "away too soon":  # the look is taught with the lamp on, which is on again when the sleeper is tucked in
            effects += [replace(room.daylight, at=SLEEP - 1, seconds=10.5), replace(room.daylight, at=at)]
            lamp, roll = replace(lamp, at=inf), replace(roll, dx=0, dy=0, degrees=0)
    end = max(at + hands.seconds, roll.at + roll.seconds)
    effects += [lamp, room.creases(at + 4)]
    return replace(
        room.scene,
        seconds=end + AFTERWARDS,
        pauses=(Pause(end - 2, 999),),
        rolls=(*kicks, roll),
        effects=tuple(effects),
    )


def outcome(cache: Path | None, job: tuple[bool, int]) -> tuple[str, str]:
    """The scene's kind, and what came of it."""
    lifted, seed = job
    kind = (kinds := LIFTS if lifted else STAYS)[seed % len(kinds)]
    room = Room.drawn(seed, small=kind == "small")
    scene = (lift_out if lifted else stay)(room, kind)
    monitor = Monitor(Settings(roi=room.roi), room.taught(cache, creased=lifted))
    lines = _play(monitor, _measured(scene, cache), away=(SLEEP,) * (kind == "away too soon"))
    began = scene.rolls[0].at if scene.rolls else SLEEP
    if not any(line.armed for line in lines if isinstance(line, Reading) and line.t == int(began)):
        return kind, "unarmed"
    events = {line.event for line in lines if isinstance(line, Event)}
    return kind, "bed_empty" if EventKind.BED_EMPTY in events else "alarm" if events & {*ALARMING} else "silent"


def day(cache: Path | None, seed: int) -> list[str]:
    """Three feeds by night and three by day, a restart during the fifth, and then an apnea.

    The parent says `away` whenever it rings over the empty bed. Returned is all that they hear or have to do.
    """
    room, starts = Room.drawn(seed), [NAP + number * (FEED + NAP) for number in range(6)]
    lifts = [Lift(room.hands(start), room.hands(start + FEED), room.rng.uniform(-30, 30)) for start in starts]
    apnea, restart = starts[-1] + FEED + NAP, starts[4] + FEED - 8
    effects = replace(room.daylight, at=starts[3] - 15), *(room.creases(start + 4, FEED + NAP) for start in starts)
    scene = replace(room.scene, seconds=apnea + 30, pauses=(Pause(apnea, 99),), effects=(*lifts, *effects))
    monitor, origin, heard = Monitor(Settings(roi=room.roi)), 0.0, []
    for measurement in _measured(scene, cache):
        if measurement.t == restart:
            monitor, origin = Monitor(monitor.settings, monitor.saved), restart
        for line in monitor.replay(replace(measurement, t=measurement.t - origin)):
            if isinstance(line, Event) and line.event in (*ALARMING, EventKind.UNGUARDED):
                out = any(0 < measurement.t - start < FEED for start in starts)
                heard.append("away" if out else "apnea" if measurement.t > apnea else "false alarm")
                if out:
                    monitor.command(Command.AWAY)
    return heard


def _until_armed(args: argparse.Namespace, count: int, *, lifted: bool) -> Counter[tuple[str, str]]:
    """A scene in which it never armed shows nothing about the bed, so another is drawn in its place."""
    outcomes: Counter[tuple[str, str]] = Counter()
    while (missing := count - sum(n for (_, what), n in outcomes.items() if what != "unarmed")) > 0:
        if (drawn := outcomes.total()) > 4 * count:
            sys.exit("It arms in too few of the scenes: see `python -m bench.episodes`")
        jobs = [(lifted, args.first_seed + drawn + number) for number in range(missing)]
        for (_, seed), result in zip(jobs, spread_out(partial(outcome, args.cache), jobs, args.jobs), strict=True):
            outcomes[result] += 1
            if result[1] not in ("unarmed", "bed_empty" if lifted else "alarm"):
                print(f"{'lift-out' if lifted else 'stay'} {seed}, {': '.join(result)}", file=sys.stderr, flush=True)
    return outcomes


def _report(title: str, outcomes: Counter[tuple[str, str]], kinds: tuple[str, ...]) -> None:
    totals = Counter(what for _, what in outcomes.elements())
    unarmed = totals.pop("unarmed", 0)
    print(f"{title}, besides {unarmed} in which it had not armed:")
    for what in ("bed_empty", "alarm", "silent"):
        some = ", ".join(f"{kind} {outcomes[kind, what]}" for kind in kinds if outcomes[kind, what])
        print(f"  {what}: {share(totals[what], totals.total())}{some and '; '}{some}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--lifts", type=int, default=200, help="scenes in which the sleeper is taken out")
    parser.add_argument("--stays", type=int, default=400, help="scenes in which the sleeper stays, and lies still")
    parser.add_argument("--days", type=int, default=10, help="days of six lift-outs")
    add_worker_options(parser)
    args = parser.parse_args()
    _report("Lift-outs", _until_armed(args, args.lifts, lifted=True), LIFTS)
    _report("Stays", _until_armed(args, args.stays, lifted=False), STAYS)
    seeds = range(args.first_seed, args.first_seed + args.days)
    days = list(spread_out(partial(day, args.cache), seeds, args.jobs))
    for seed, heard in zip(seeds, days, strict=True):
        if heard != ["away", "away", "apnea"]:
            print(f"day {seed}: {', '.join(heard)}", file=sys.stderr)
    quiet = sum(heard.count("away") <= 2 and "false alarm" not in heard for heard in days)
    print(f"Days:\n  one `away` in each light, and no other alarm: {share(quiet, len(days))}")
    print(f"  the apnea alarmed: {share(sum('apnea' in heard for heard in days), len(days))}")


if __name__ == "__main__":
    main()
