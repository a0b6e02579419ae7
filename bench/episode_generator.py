"""Seeded random nights for episodes.py."""

from dataclasses import dataclass, replace

import numpy as np

from bench.training.hazards import with_hazard
from bench.training.rooms import enliven, film, impostors, spread
from breathcam.frame import Region
from breathcam.profiles import PROFILES
from breathcam.sources.simulator import (
    Arm,
    Effect,
    Flicker,
    Lamp,
    Pause,
    Pose,
    Roll,
    Scene,
    Shadow,
    Shake,
    Shallow,
    Sway,
    Toy,
    Twitch,
    printed_clock,
)

STILL_AFTER_A_TURN = ("lost", "company", "couple")
KINDS = ("apnea", "sleep", "empty", *STILL_AFTER_A_TURN, "hazard")
RATES = {"infant": (20, 75), "child": (14, 40), "adult": (8, 26)}
# Seconds that the monitor gets to find the breathing before anything else happens.
LEAD_IN = 40
# Seconds at which one of a couple turns: the other's coming to bed has been forgotten by then.
COUPLE_TURNS_AT = 90
SLEEP_SECONDS = 300
EMPTY_SECONDS = 90
# Seconds that a sleeper lies still after a turn: past the longest that fidgets may put the alarm off.
LOST_SECONDS = 66
# Depth times the clothes' contrast over the noise, at 10 frames a second. Fainter breathing is often never found,
# and the monitor then does not arm: docs/limits.md.
FAINTEST = 0.4
# Smaller than a camera's, since a codec takes long. The sleeper is drawn larger to make up for it.
RICH_SIZE = 448, 320
# The sleeper's side of a shared bed.
OWN_SIDE = Region(0, 0, 0.65, 1)


@dataclass(frozen=True)
class Episode:
    kind: str
    profile: str
    scene: Scene
    apnea: Pause | None = None


def episode(kind: str, seed: int) -> Episode:
    rng = np.random.default_rng([KINDS.index(kind), seed])
    profile = str(rng.choice(list(RATES), p=[0.6, 0.15, 0.25]))
    scene = Scene(
        seed=seed,
        rate=rng.uniform(*RATES[profile]),
        fps=float(rng.choice([5, 10, 15], p=[0.15, 0.75, 0.1])),
        depth=spread(rng, 0.12, 2),
        irregularity=rng.uniform(0.03, 0.15),
        noise=rng.uniform(1, 4),
        pattern=spread(rng, 2, 20),
        pose=Pose(rng.uniform(0.28, 0.42), rng.uniform(0.4, 0.6), rng.uniform(0, 360), rng.uniform(0.7, 1.2)),
    )
    scene = replace(scene, depth=max(scene.depth, FAINTEST * scene.noise / scene.pattern * (10 / scene.fps) ** 0.5))
    limit = PROFILES[profile].apnea_seconds
    if kind == "empty":
        impostors = _impostors(rng, scene.pose, latest=30, least=1)
        return Episode(kind, profile, replace(scene, rate=None, seconds=EMPTY_SECONDS, effects=impostors))
    if kind == "sleep":
        return Episode(kind, profile, _ordinary_sleep(rng, scene, limit))
    if kind in STILL_AFTER_A_TURN:
        roll = _roll(rng, COUPLE_TURNS_AT if kind == "couple" else LEAD_IN)
        still = Pause(roll.at + roll.seconds, LOST_SECONDS)
        scene = replace(scene, seconds=still.at + still.seconds, pauses=(still,), rolls=(roll,))
        if kind == "company":
            return Episode(kind, profile, replace(scene, neighbour=_bedfellow(rng)), still)
        if kind == "couple":
            return Episode(kind, profile, replace(scene, neighbour=_partner(rng, scene)), still)
        return Episode(kind, profile, replace(scene, effects=_impostors(rng, scene.pose, latest=still.at + 20)), still)
    rolls = (_roll(rng, LEAD_IN),) if rng.random() < 0.25 else ()
    apnea = Pause(LEAD_IN + 40 * len(rolls) + rng.uniform(5, 15), limit + rng.uniform(8, 25))
    scene = replace(
        scene,
        seconds=apnea.at + apnea.seconds + 20,
        pauses=(apnea,),
        rolls=rolls,
        twitches=(_twitch(rng, apnea.at + rng.uniform(4, apnea.seconds - 4)),) if rng.random() < 0.4 else (),
        effects=_impostors(rng, scene.pose, latest=apnea.at + limit),
        neighbour=_neighbour(rng, rng.uniform(LEAD_IN - 8, apnea.at)) if rng.random() < 0.15 else None,
    )
    return Episode(kind, profile, replace(scene, neighbour=None, effects=()) if kind == "hazard" else scene, apnea)


def drawn(kind: str, seed: int, *, rich: bool) -> Episode:
    chosen = enriched(episode(kind, seed)) if rich else episode(kind, seed)
    if kind != "hazard" or not chosen.apnea:
        return chosen
    rng = np.random.default_rng([10, seed])
    return replace(chosen, scene=with_hazard(rng, chosen.scene, PROFILES[chosen.profile], chosen.apnea.at))


def enriched(plain: Episode) -> Episode:
    """The episode with a sleeper, a camera and impostors from the whole range of the simulator.

    One sleeper in ten is then drawn down to a third of the edge of faintness.
    """
    scene = replace(
        plain.scene, size=RICH_SIZE, effects=tuple(e for e in plain.scene.effects if isinstance(e, Arm | Lamp))
    )
    rng = np.random.default_rng([9, KINDS.index(plain.kind), scene.seed])
    latest = plain.apnea.at if plain.apnea else scene.seconds / 2
    others = impostors(
        rng, int(rng.integers(plain.kind == "empty", 3)), latest, None if plain.kind == "empty" else scene.pose
    )
    scene = film(
        rng, replace(scene, effects=scene.effects + others, pose=replace(scene.pose, scale=1.3 * scene.pose.scale))
    )
    faint = FAINTEST * scene.noise / scene.pattern / scene.light
    depth = faint * spread(rng, 0.33, 1) if rng.random() < 0.1 else max(scene.depth, faint)
    return replace(plain, scene=enliven(rng, replace(scene, depth=min(depth, 4))))


def _ordinary_sleep(rng: np.random.Generator, scene: Scene, limit: float) -> Scene:
    """Something happens about every 40 s, which is far busier than a real night."""
    scene = replace(scene, seconds=SLEEP_SECONDS, effects=_impostors(rng, scene.pose, latest=SLEEP_SECONDS / 2))
    for t in range(LEAD_IN, SLEEP_SECONDS - 30, 40):
        at = t + rng.uniform(0, 5)
        match rng.integers(7):
            case 0:
                drift = sum(roll.dx for roll in scene.rolls), sum(roll.dy for roll in scene.rolls)
                roll = _roll(rng, at)
                scene = replace(
                    scene, rolls=(*scene.rolls, replace(roll, dx=roll.dx - drift[0], dy=roll.dy - drift[1]))
                )
            case 1:
                scene = replace(scene, twitches=(*scene.twitches, _twitch(rng, at)))
            case 2:
                scene = replace(scene, pauses=(*scene.pauses, Pause(at, limit * rng.uniform(0.25, 0.65))))
            case 3:
                spell = Shallow(at, rng.uniform(15, 35), rng.uniform(0.3, 0.6))
                scene = replace(scene, shallows=(*scene.shallows, spell))
            case 4:
                arm = Arm(at, rng.uniform(4, 20), scene.pose.x, scene.pose.y)
                scene = replace(scene, effects=(arm, *scene.effects))
            case 5:
                scene = replace(scene, effects=(*scene.effects, Lamp(at, rng.uniform(5, 35), spread(rng, 0.5, 1.3))))
    return scene


def _roll(rng: np.random.Generator, at: float) -> Roll:
    return Roll(at, rng.uniform(1.5, 9), rng.uniform(-0.1, 0.1), rng.uniform(-0.12, 0.12), rng.uniform(-50, 50))


def _twitch(rng: np.random.Generator, at: float) -> Twitch:
    return Twitch(at, rng.uniform(0.3, 1), spread(rng, 0.3, 3))


def _neighbour(rng: np.random.Generator, at: float) -> Scene:
    """An adult who slides in from the right."""
    return Scene(
        seconds=SLEEP_SECONDS,
        seed=int(rng.integers(1 << 30)),
        rate=rng.uniform(12, 25),
        depth=1.5,
        pose=Pose(1.4, 0.5, 90),
        rolls=(Roll(at, 4, -0.55, 0, 0),),
    )


def _bedfellow(rng: np.random.Generator) -> Scene:
    """An adult who moves about when the sleeper turns: to lie down beside them, or in a turn of their own."""
    at, came_before = rng.uniform(LEAD_IN - 10, LEAD_IN + 25), rng.random() < 0.5
    adult = _neighbour(rng, LEAD_IN / 2 if came_before else at)
    arrival = replace(adult.rolls[0], dx=rng.uniform(-0.65, -0.5))
    rolls = (arrival, _roll(rng, at)) if came_before else (arrival,)
    return replace(adult, rolls=rolls, depth=spread(rng, 0.5, 3))


def _partner(rng: np.random.Generator, sleeper: Scene) -> Scene:
    """One who has long lain beside the sleeper and breathes much as they do. Half turn at about the same time."""
    partner = _neighbour(rng, LEAD_IN / 2)
    arrival = replace(partner.rolls[0], dx=rng.uniform(-0.65, -0.5))
    turn = _roll(rng, COUPLE_TURNS_AT + rng.uniform(-10, 25))
    return replace(
        partner,
        rolls=(arrival, turn) if rng.random() < 0.5 else (arrival,),
        rate=(sleeper.rate or 0) * spread(rng, 0.75, 1.33),
        irregularity=rng.uniform(0.03, 0.15),
        depth=spread(rng, 0.5, 3),
    )


def _impostors(rng: np.random.Generator, pose: Pose, latest: float, least: int = 0) -> tuple[Effect, ...]:
    """Up to two. Half are there from the start, and one swing in four is gusty."""

    def sway() -> Sway:
        at = rng.uniform(0, latest) if rng.random() < 0.5 else -1
        return Sway(spread(rng, 0.2, 1.3), at, rng.uniform(0.2, 0.6) if rng.random() < 0.25 else 0)

    def beside() -> tuple[float, float]:
        return pose.x + rng.uniform(0.25, 0.45), rng.uniform(0.2, 0.8)

    choices: list[Effect] = [
        Toy(*beside(), sway(), spread(rng, 0.3, 15), rng.uniform(15, 35)),
        Shadow(*beside(), sway(), spread(rng, 3, 30), 70, rng.uniform(0.1, 0.35), rng.uniform(15, 60)),
        Flicker(sway(), rng.uniform(0.01, 0.1)),
        Shake(sway(), spread(rng, 0.05, 1)),
        Lamp(rng.uniform(0, latest), gain=spread(rng, 0.6, 1.3)),
        printed_clock,
    ]
    chosen = rng.choice(len(choices), rng.integers(least, 3), replace=False)
    return tuple(choices[index] for index in sorted(chosen))
