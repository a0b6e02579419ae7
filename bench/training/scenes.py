"""The scenes that both models are fitted on. Every seed draws from one mixture, so any seeds are a fair sample."""

from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import TypeVar

import numpy as np

from bench.training.hazards import with_hazard
from bench.training.rooms import Rng, enliven, film, impostors, lights, look_alikes, shake, sometimes, spread
from bench.training.spells import eventful, slowness, twitching
from bench.training.workers import cached
from breathcam.dsp.tiles import Grid
from breathcam.measuring.measurement import Measurement
from breathcam.measuring.measurer import Measurer
from breathcam.profiles import PROFILES, Profile
from breathcam.sources.simulator import Codec, Denoiser, Draught, Fidget, Grain, Pause, Pose, Roll, Scene, Shallow

# One scene in so many is measured as `pic` does, too.
PIC_EVERY = 3
# Mostly small, which is quicker. The last two have tiles of half the size.
SIZES = {(384, 304): 0.5, (640, 480): 0.025, (240, 176): 0.435, (192, 112): 0.04}
FRAME_RATES = {5: 0.14, 6: 0.05, 10: 0.73, 12.5: 0.04, 15: 0.04}
# Who is there: nobody; a body that only sways and twitches; one that breathes throughout; one that stops and starts.
SLEEPERS = {"nobody": 0.38, "still": 0.07, "breathing": 0.27, "pausing": 0.28}
# Seconds of a scene, and of one with pauses.
SECONDS, PAUSING_SECONDS = 25, 50

T = TypeVar("T")


@dataclass(frozen=True)
class TrainingScene:
    profile: str
    scene: Scene


def draw(rng: Rng, shares: dict[T, float]) -> T:
    return list(shares)[rng.choice(len(shares), p=list(shares.values()))]


def training_scene(seed: int) -> TrainingScene:
    rng = np.random.default_rng([14, seed])
    profile, who = draw(rng, {"infant": 0.6, "child": 0.1, "adult": 0.3}), draw(rng, SLEEPERS)
    scene = sleeper(rng, profile, seed)
    if who == "pausing":
        scene = eventful(rng, replace(scene, seconds=PAUSING_SECONDS * slowness(scene.rate or 60)))
    elif who == "still":
        scene = twitching(rng, replace(scene, pauses=(Pause(-9, 2 * SECONDS),)))
    elif who == "breathing":
        spell = Shallow(rng.uniform(0, SECONDS), SECONDS, sometimes(rng, 0.15, 0.25, 0.6) or 1)
        scene = twitching(rng, replace(scene, shallows=(spell,)))
    scene = replace(scene, rate=None) if who == "nobody" else _restless(rng, scene)
    if who != "nobody" and rng.random() < 0.07:
        scene = replace(scene, neighbour=_neighbour(rng, scene, PROFILES[profile]))
    return TrainingScene(profile, _room(rng, scene, PROFILES[profile], troubled=who in ("nobody", "still")))


def sleeper(rng: Rng, profile: str, seed: int) -> Scene:
    slowest, fastest = PROFILES[profile].slowest_rate, PROFILES[profile].fastest_rate
    close, size = rng.random() < (0.25 if profile == "adult" else 0.04), draw(rng, SIZES)
    scale = spread(rng, 1.6, 6) if close else spread(rng, 0.6, 1.7)
    scene = Scene(
        seconds=SECONDS,
        rate=spread(rng, 1.1 * slowest, 0.95 * fastest if rng.random() < 0.7 else 3.5 * slowest),
        fps=draw(rng, FRAME_RATES),
        size=size,
        seed=seed,
        depth=spread(rng, 0.8, 10) if close else spread(rng, 0.08, 3) * (1 if size[1] >= 300 else 0.6),
        irregularity=spread(rng, 0.025, 0.28),
        noise=spread(rng, 0.8, 4),
        pattern=spread(rng, 1.5, 30),
        pose=Pose(rng.uniform(0.2, 0.45), rng.uniform(0.25, 0.75), rng.uniform(0, 360), scale),
    )
    scene = film(rng, scene)
    if rng.random() < 0.2:  # a camera module, which is also the quickest to simulate
        scene = replace(scene, camera=())
    # A breath that leaves no trace teaches nothing, so few are drawn far below the edge of faintness.
    faint = min(spread(rng, 0.2, 1) * scene.noise / scene.pattern / scene.light, 4)
    scene = enliven(rng, replace(scene, depth=max(scene.depth, faint)))
    manner = replace(scene.manner, rest=rng.uniform(0.01, 0.42), slow_in=rng.uniform(-0.05, 0.14))
    scene = replace(scene, manner=replace(manner, heartbeat=spread(rng, 0.01, 0.06)))
    match draw(rng, {"any": 0.52, "slight": 0.27, "patterned": 0.11, "swaying": 0.1}):
        case "slight":
            return _slight(rng, scene)
        case "patterned":  # a blanket that holds most of the picture's detail
            return replace(
                scene,
                depth=spread(rng, 0.2, 4) if profile == "infant" else spread(rng, 0.6, 12),
                pattern=spread(rng, 8, 40),
                irregularity=spread(rng, 0.025, 0.12),
                pose=replace(scene.pose, scale=spread(rng, 1.3, 3 if profile == "infant" else 6)),
                build=replace(scene.build, spread=spread(rng, 50, 120), shading=spread(rng, 0.001, 0.01)),
                bedding=replace(scene.bedding, blanket=rng.random() < 0.6),
            )
        case "swaying":
            return replace(scene, build=replace(scene.build, sway=spread(rng, 0.06, 0.35) * min(scene.depth, 2)))
    return scene


def _slight(rng: Rng, scene: Scene) -> Scene:
    """As a real infant from afar: the breath shows in a crease or two, and through a baby camera in jerks."""
    scene = replace(
        scene,
        depth=spread(rng, 0.05, 0.35) * scene.noise / scene.light,
        pattern=spread(rng, 1, 5),
        pose=replace(scene.pose, scale=spread(rng, 0.8, 1.6)),
        build=replace(scene.build, spread=spread(rng, 10, 24), sway=0),
        bedding=replace(scene.bedding, creases=12),
    )
    denoiser = Denoiser(scene.noise * spread(rng, 0.5, 1.3), int(rng.choice([4, 8])), spread(rng, 0.005, 0.1))
    codec = Codec(rng.uniform(16, 27), round(scene.fps * spread(rng, 1, 8)), "superfast")
    stages = (denoiser, codec, Grain(spread(rng, 0.7, 3)))[: rng.integers(1, 4)]
    return replace(scene, camera=stages) if rng.random() < 0.4 else scene


def _restless(rng: Rng, scene: Scene) -> Scene:
    """Some turn, after which the camera and the codec must get over it; some fidget."""
    if rng.random() < 0.14:
        at = rng.uniform(-2, 6) if scene.seconds > SECONDS else rng.uniform(-2, 0.5 * SECONDS)
        roll = Roll(at, rng.uniform(1.5, 4), rng.uniform(0, 0.1), rng.uniform(-0.1, 0.1), rng.uniform(-50, 50))
        return replace(scene, rolls=(roll,))
    for at in rng.uniform(4, scene.seconds, rng.poisson(scene.seconds / 110)):
        x, y = rng.normal((scene.pose.x, scene.pose.y), 0.07)
        across, down = (Draught(spread(rng, 0.2, 1.3), -1, 0.8, int(seed)) for seed in rng.integers(1 << 30, size=2))
        pixels, radius = min(scene.depth * spread(rng, 0.5, 10), 5), rng.uniform(0.08, 0.3) * scene.size[1]
        fidget = Fidget(at, spread(rng, 0.5, 6), x, y, pixels, radius, (across, down))
        scene = replace(scene, effects=(fidget, *scene.effects))
    return scene


def _neighbour(rng: Rng, scene: Scene, profile: Profile) -> Scene:
    pose = Pose(rng.uniform(0.72, 0.9), rng.uniform(0.3, 0.7), rng.normal(90, 15), spread(rng, 0.8, 1.8))
    rate = spread(rng, max(profile.slowest_rate, 11), 35)
    other = Scene(scene.seconds, rate, seed=int(rng.integers(1 << 30)), depth=spread(rng, 0.3, 3), pose=pose)
    return enliven(rng, replace(other, irregularity=spread(rng, 0.03, 0.2), pattern=spread(rng, 3, 25)))


def _room(rng: Rng, scene: Scene, profile: Profile, *, troubled: bool) -> Scene:
    """Sleepers have the same company as empty beds, if less often, or the company alone would speak against them."""
    if not troubled and rng.random() < 0.33:
        return scene
    latest = 0.8 * scene.seconds if scene.seconds > SECONDS else 4
    beside = scene.pose if scene.rate else None
    shares = {"impostors": 0.33, "look-alikes": 0.2, "hazard": 0.27, "lights": 0.1, "shake": 0.05, "key frames": 0.05}
    match draw(rng, shares):
        case "impostors":
            effects = impostors(rng, 1 + (rng.random() < 0.3), latest, beside, sly=rng.random() < 0.6)
        case "look-alikes":
            effects = look_alikes(rng, profile, scene.pose)
        case "hazard":
            return with_hazard(rng, scene, profile, latest)
        case "lights":  # where there is no detail, a codec's blocks follow the light late, and so seem to move
            effects = lights(rng, profile)
            scene = replace(scene, bedding=replace(scene.bedding, sheet=spread(rng, 0.05, 1)))
            codec = Codec(rng.uniform(18, 28), round(spread(rng, 15, 300)), str(rng.choice(["ultrafast", "veryfast"])))
            scene = replace(scene, camera=(codec,)) if rng.random() < 0.6 else scene
        case "shake":
            effects = (shake(rng, latest),)
        case _:  # they mostly come each second or two
            codec = Codec(rng.uniform(22, 36 if troubled else 30), round(scene.fps * rng.choice([1, 2])))
            stages = (codec, replace(codec, crf=rng.uniform(17, 28), key_frames=250))[: rng.integers(1, 3)]
            return replace(scene, camera=stages, pattern=spread(rng, 5, 40))
    return replace(scene, effects=effects + scene.effects)


def measured(scene: Scene, front_ends: tuple[str, ...], cache: Path | None) -> dict[str, list[Measurement]]:
    """By front end. A scene that is drawn otherwise has another name in the cache."""

    def measure() -> dict[str, list[Measurement]]:
        measurers = [Measurer(name, Grid.of(scene.size[::-1])) for name in front_ends]
        found = [[measurer.measure(frame) for measurer in measurers] for frame in scene.frames()]
        return {name: [row[number] for row in found] for number, name in enumerate(front_ends)}

    return cached(cache, sha256(repr((scene, front_ends)).encode()).hexdigest()[:24], measure)


def front_ends_of(seed: int) -> tuple[str, ...]:
    return ("pyramid", "pic") if seed % PIC_EVERY == 0 else ("pyramid",)
