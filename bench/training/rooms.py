"""Seeded random sleepers, cameras and impostors, over wider ranges than any real room is likely to show."""

from dataclasses import replace

import numpy as np

from breathcam.profiles import Profile
from breathcam.sources.simulator import (
    Bands,
    Bedding,
    Build,
    Clock,
    Codec,
    Curtain,
    Denoiser,
    Draught,
    Dust,
    Effect,
    Flame,
    Flicker,
    Grain,
    Lamp,
    Leaves,
    Manner,
    Pose,
    Scene,
    Shadow,
    Shake,
    Stage,
    Steps,
    Sway,
    Swing,
    Toy,
)

Rng = np.random.Generator


def spread(rng: Rng, low: float, high: float) -> float:
    """As likely to be doubled as halved."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def sometimes(rng: Rng, chance: float, low: float, high: float) -> float:
    """Else 0."""
    return spread(rng, low, high) * (rng.random() < chance)


def enliven(rng: Rng, scene: Scene) -> Scene:
    """The scene with a sleeper who breathes, is built and is bedded in a way of their own."""
    hitch = sometimes(rng, 0.15, 0.05, 0.25) * rng.choice([-1, 1]) * ((scene.rate or 0) < 30)
    manner = Manner(
        rest=rng.uniform(0.01, 0.3),
        drift=sometimes(rng, 0.6, 0.03, 0.3),
        wander=sometimes(rng, 0.6, 0.04, 0.4),
        hitch=hitch,
        sinking=sometimes(rng, 0.5, 0.2, 1),
        heartbeat=spread(rng, 0.01, 0.04),
    )
    wide = rng.random() < 0.22
    build = Build(
        spread=spread(rng, 60, 130) if wide else spread(rng, 14, 60),
        shading=spread(rng, 0.001, 0.12) / max(1, scene.depth),
        bulge=rng.uniform(0, 0.7),
        belly=sometimes(rng, 0.6, 0.1, 0.7),
        sway=sometimes(rng, 0.35, 0.03, 0.3) * min(scene.depth, 2),
    )
    bedding = Bedding(
        spread(rng, 0.1, 12), spread(rng, 4, 20), int(rng.integers(7)), rng.random() < (0.7 if wide else 0.15)
    )
    return replace(scene, manner=manner, build=build, bedding=bedding)


def film(rng: Rng, scene: Scene) -> Scene:
    """The scene through a camera module, a network camera, or both that and a second recording."""
    stages: list[Stage] = []
    kind = rng.choice(["module", "network", "recorded"], p=[0.35, 0.35, 0.3])
    if kind != "module" and rng.random() < 0.65:
        stages.append(
            Denoiser(scene.noise * spread(rng, 0.4, 1.3), int(rng.choice([4, 8, 16])), spread(rng, 0.005, 0.1))
        )
    if kind != "module":
        stages.append(_codec(rng, scene, 17, 31))
    if kind == "recorded":
        stages.append(Grain(spread(rng, 0.7, 4)))
        if rng.random() < 0.4:
            stages.append(_codec(rng, scene, 15, 27))
    light = spread(rng, 0.2, 1) if rng.random() < 0.35 else 1
    # No real exposure is quite steady.
    exposure = Flicker(Draught(spread(rng, 0.05, 1), -1, 1.2, scene.seed), sometimes(rng, 0.7, 0.0005, 0.015))
    return replace(
        scene, camera=tuple(stages), light=light, shot_noise=rng.random() < 0.5, effects=(*scene.effects, exposure)
    )


def _codec(rng: Rng, scene: Scene, finest: float, coarsest: float) -> Codec:
    key_frames, preset = round(scene.fps * spread(rng, 0.8, 8)), str(rng.choice(["superfast", "veryfast"]))
    return Codec(rng.uniform(finest, coarsest), key_frames, preset, b_frames=3 * (rng.random() < 0.15))


def shake(rng: Rng, latest: float) -> Shake:
    """So slight that it may not be known for one."""
    at, seed = rng.uniform(-latest, latest), int(rng.integers(1 << 30))
    swing = Draught(spread(rng, 0.15, 1), at, 0.7, seed) if rng.random() < 0.5 else Sway(spread(rng, 0.15, 1.2), at)
    return Shake(swing, spread(rng, 0.03, 0.6), rng.uniform(0, 180))


def impostors(rng: Rng, count: int, latest: float, beside: Pose | None, sly: bool = False) -> tuple[Effect, ...]:
    """Half are there from the start. Things that hide what is behind them keep clear of the pose.

    With `sly`, those that look most like a chest come more often.
    """

    def start() -> float:
        return rng.uniform(0, latest) if rng.random() < 0.5 else -1

    def draught(low: float = 0.15, high: float = 2, narrowest: float = 0.4) -> Draught:
        return Draught(spread(rng, low, high), start(), spread(rng, narrowest, 1.2), int(rng.integers(1 << 30)))

    def sway() -> Swing:
        if rng.random() < 0.3:
            return draught()
        return Sway(spread(rng, 0.15, 1.6), start(), sometimes(rng, 0.35, 0.2, 0.6))

    def steps() -> Steps:
        return Steps(spread(rng, 0.15, 1.5), start(), int(rng.integers(1 << 30)))

    def anywhere() -> tuple[float, float]:
        return rng.uniform(0.1, 0.9), rng.uniform(0.1, 0.9)

    def clear() -> tuple[float, float]:
        return (beside.x + rng.uniform(0.27, 0.5), rng.uniform(0.15, 0.85)) if beside else anywhere()

    choices: list[Effect] = [
        Toy(*clear(), sway(), spread(rng, 0.15, 2), rng.uniform(12, 40), spread(rng, 10, 90)),
        Toy(*clear(), sway(), spread(rng, 1, 15), rng.uniform(12, 40), spread(rng, 10, 90)),
        Leaves(*clear(), draught(), spread(rng, 0.1, 5), int(rng.uniform(30, 80)), spread(rng, 8, 50)),
        Leaves(*clear(), draught(0.4, 2, 0.12), spread(rng, 0.1, 3), 60 if beside else 140, spread(rng, 15, 50)),
        Flame(*clear(), draught(), spread(rng, 0.5, 12), rng.uniform(5, 14)),
        Curtain(draught(0.1, 1), spread(rng, 0.2, 10), rng.uniform(0.1, 0.3), spread(rng, 5, 20)),
        Shadow(
            *anywhere(), sway(), spread(rng, 2, 30), spread(rng, 40, 120), rng.uniform(0.1, 0.4), spread(rng, 8, 60)
        ),
        Flicker(sway(), spread(rng, 0.005, 0.12)),
        Flicker(steps(), spread(rng, 0.01, 0.3)),
        Bands(spread(rng, 0.15, 1.5), spread(rng, 0.005, 0.05), spread(rng, 1, 8)),
        Lamp(rng.uniform(0, latest), spread(rng, 3, 60), spread(rng, 0.4, 1.5)),
        Shake(sway(), spread(rng, 0.03, 1.5), rng.uniform(0, 180)),
        Shake(draught(0.15, 4), spread(rng, 0.05, 3), rng.uniform(0, 180)),
        Clock(rng.uniform(0, 0.6), rng.uniform(0, 0.85), spread(rng, 0.12, 1)),
    ]
    odds = np.array([{Shadow: 4, Shake: 2, Toy: 1.5}.get(type(choice), 1) for choice in choices], float)
    chosen = rng.choice(len(choices), count, replace=False, p=odds / odds.sum() if sly else None)
    return tuple(choices[index] for index in sorted(chosen))


def look_alikes(rng: Rng, profile: Profile, beside: Pose) -> tuple[Effect, ...]:
    """One or two impostors at their likest to a chest: slight, and fairly even at a rate of the profile's."""

    def hz() -> float:
        return spread(rng, profile.slowest_rate, profile.fastest_rate) / 60

    def draught() -> Draught:
        return Draught(hz(), -1, spread(rng, 0.12, 0.8), int(rng.integers(1 << 30)))

    def sway() -> Swing:
        return draught() if rng.random() < 0.4 else Sway(hz(), -1, sometimes(rng, 0.6, 0.2, 0.6))

    def clear() -> tuple[float, float]:
        return beside.x + rng.uniform(0.3, 0.5), rng.uniform(0.15, 0.85)

    choices: list[Effect] = [
        Toy(*clear(), sway(), spread(rng, 0.1, 2.5), rng.uniform(12, 40), spread(rng, 10, 90)),
        Leaves(*clear(), draught(), spread(rng, 0.1, 2), int(rng.uniform(30, 80)), spread(rng, 8, 50)),
        Curtain(sway(), spread(rng, 0.1, 3), rng.uniform(0.1, 0.3), spread(rng, 5, 20)),
        Shadow(*clear(), sway(), spread(rng, 2, 20), spread(rng, 40, 120), rng.uniform(0.1, 0.4), spread(rng, 8, 60)),
        Bands(hz(), spread(rng, 0.005, 0.05), spread(rng, 1, 8)),
        Shake(sway(), spread(rng, 0.03, 0.8), rng.uniform(0, 180)),
    ]
    chosen = rng.choice(len(choices), rng.integers(1, 3), replace=False, p=[0.32, 0.3, 0.12, 0.1, 0.08, 0.08])
    return tuple(choices[index] for index in sorted(chosen))


def lights(rng: Rng, profile: Profile) -> tuple[Effect, ...]:
    """One or two of: dust in the lamp's beam, flicker or bands at a rate of the profile's, and a screen."""
    hz, seed = spread(rng, profile.slowest_rate, profile.fastest_rate) / 60, int(rng.integers(1 << 30))
    swing = Sway(hz, -1, sometimes(rng, 0.3, 0.2, 0.6)) if rng.random() < 0.8 else Draught(hz, -1, 0.3, seed)
    choices: list[Effect] = [
        Dust(spread(rng, 0.4, 6), spread(rng, 1, 8), spread(rng, 8, 120), spread(rng, 2, 16), spread(rng, 8, 90), seed),
        Flicker(swing, spread(rng, 0.006, 0.08)),
        Flicker(Steps(spread(rng, 0.2, 1.2), -1, seed), spread(rng, 0.01, 0.08)),
        Bands(hz, spread(rng, 0.008, 0.05), spread(rng, 1, 8)),
    ]
    chosen = rng.choice(len(choices), 1 + (rng.random() < 0.3), replace=False, p=[0.36, 0.38, 0.12, 0.14])
    return tuple(choices[index] for index in sorted(chosen))
