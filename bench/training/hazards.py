"""Seeded random troubles that cross the sleeper, or take in the whole picture."""

from dataclasses import replace

from bench.training.rooms import Rng, sometimes, spread
from breathcam.profiles import Profile
from breathcam.sources.simulator import Dots, Draught, Effect, Lens, Rocking, Scene, Smear, Sway, Swing, Thread

HAZARDS = "lens", "rocking", "thread", "dots", "smear"


def with_hazard(rng: Rng, scene: Scene, profile: Profile, latest: float, kind: str | None = None) -> Scene:
    """Half begin after the start, and by the `latest` second."""
    kind = kind or str(rng.choice(HAZARDS, p=[0.28, 0.3, 0.17, 0.15, 0.1]))
    at, seed = rng.uniform(0, latest) if rng.random() < 0.5 else -1, int(rng.integers(1 << 30))
    hz = spread(rng, 0.8 * profile.slowest_rate, profile.fastest_rate) / 60
    uneven = Draught(hz, at, spread(rng, 0.08, 0.9), seed)
    swing: Swing = uneven if rng.random() < 0.35 else Sway(hz, at, sometimes(rng, 0.55, 0.2, 1))
    effect: Effect
    match kind:
        case "lens":
            effect = Lens(swing, spread(rng, 0.15, 2.5), sometimes(rng, 0.7, 0.0003, 0.008))
        case "rocking":
            degrees, shift = spread(rng, 0.02, 3), tuple(rng.normal(0, spread(rng, 0.1, 8), 2))
            way = rng.choice(["turns", "shifts", "both"])
            about, size = (rng.uniform(0, 1), rng.uniform(-0.3, 1.3)), (rng.uniform(0.5, 0.95), rng.uniform(0.6, 0.97))
            effect = Rocking(swing, degrees * (way != "shifts"), (0, 0) if way == "turns" else shift, about, size)
        case "thread":
            x, slant = scene.pose.x + rng.normal(0, 0.07), rng.uniform(-1, 1)
            stirs = uneven if rng.random() < 0.6 else swing
            effect = Thread(x, stirs, spread(rng, 0.3, 10), slant, spread(rng, 1.2, 6), spread(rng, 8, 80), at)
        case "dots":
            speed, count = spread(rng, 0.5, 12) * rng.choice([-1, 1]), round(spread(rng, 8, 120))
            about = rng.uniform(-0.2, 1.2), rng.uniform(-0.2, 1.2)
            effect = Dots(speed, count, int(rng.integers(2, 8)), spread(rng, 8, 60), about, at, seed)
        case _:
            return replace(scene, camera=(*scene.camera, Smear(spread(rng, 2, 20), spread(rng, 0.5, 4), seed)))
    return replace(scene, effects=(effect, *scene.effects))
