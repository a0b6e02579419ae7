"""The scenes that the chest scorer is fitted on, and their measurements."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bench.training.rooms import Rng, enliven, film, impostors, lights, look_alikes, shake, sometimes, spread
from bench.training.workers import cached
from breathcam.dsp.tiles import Grid
from breathcam.measuring.measurement import Measurement
from breathcam.measuring.measurer import Measurer
from breathcam.profiles import PROFILES
from breathcam.sources.simulator import Codec, Pause, Pose, Roll, Scene, Shallow, Sigh, Twitch

# One lesson in so many is measured as `pic` does, too.
PIC_EVERY = 3
# Mostly small, which is quicker. The last two have tiles of half the size.
SIZES = {(448, 320): 0.68, (640, 480): 0.07, (320, 240): 0.2, (192, 112): 0.05}
FRAME_RATES = {5: 0.12, 6: 0.05, 10: 0.7, 12.5: 0.05, 15: 0.08}
# Seconds of breathing before the pause, by profile; and of the pause.
BREATHING_SECONDS = {"infant": 26, "child": 32, "adult": 40}
PAUSE_SECONDS = 16
# Lessons from this seed on are brief and have no pause: for the same time they show twice as many rooms.
FIRST_BRIEF, BRIEF_SECONDS = 800, 22
# From this one on each has a pause in which something goes on moving.
FIRST_UNQUIET = 3500
# From this one on each has things that the air moves much as a breath would.
FIRST_DRAUGHTY = 4400
# From this one on each has a sleeper whose breath shows in a tile or two, as most real infants' does.
FIRST_SLIGHT = 5400
# The last have a plain sheet under unsteady light, or behind dust.
FIRST_PLAIN = 5900


@dataclass(frozen=True)
class Lesson:
    profile: str
    scene: Scene
    breathes_until: float = 0


def lesson(seed: int) -> Lesson:
    """About half have a sleeper who breathes."""
    rng = np.random.default_rng([11, seed])
    profile = str(rng.choice(list(PROFILES), p=[0.6, 0.1, 0.3]))
    slowest, fastest, seconds = (
        PROFILES[profile].slowest_rate,
        PROFILES[profile].fastest_rate,
        BREATHING_SECONDS[profile],
    )
    size = list(SIZES)[rng.choice(len(SIZES), p=list(SIZES.values()))]
    close = rng.random() < (0.25 if profile == "adult" else 0.04)
    scale = spread(rng, 1.6, 6) if close else spread(rng, 0.5, 1.5)
    scene = Scene(
        seconds=seconds,
        rate=spread(rng, 1.1 * slowest, 0.95 * fastest),
        fps=rng.choice(list(FRAME_RATES), p=list(FRAME_RATES.values())),
        size=size,
        seed=seed,
        depth=spread(rng, 0.8, 10) if close else spread(rng, 0.08, 3),
        irregularity=spread(rng, 0.02, 0.22),
        noise=spread(rng, 0.8, 4),
        pattern=spread(rng, 1.5, 30),
        pose=Pose(rng.uniform(0.2, 0.45), rng.uniform(0.25, 0.75), rng.uniform(0, 360), scale),
    )
    scene = film(rng, scene)
    # A breath that leaves no trace teaches nothing, so few are drawn far below the edge of faintness.
    faint = min(spread(rng, 0.15, 0.8) * scene.noise / scene.pattern / scene.light, 4)
    scene = enliven(rng, replace(scene, depth=max(scene.depth, faint)))
    if rng.random() < 0.1:  # the camera and the codec are still getting over it
        scene = replace(scene, rolls=(Roll(-1.5, 2, 0.05, 0.05),))
    if seed >= FIRST_PLAIN:
        return _plain(rng, profile, replace(scene, size=(384, 304), fps=10))
    if seed >= FIRST_SLIGHT:
        seconds = BRIEF_SECONDS + 6
        return Lesson(profile, replace(slight(rng, scene), seconds=seconds, size=(384, 304), fps=10), seconds)
    if seed >= FIRST_DRAUGHTY:
        return _draughty(rng, profile, replace(scene, seconds=BRIEF_SECONDS + 6))
    if seed >= FIRST_UNQUIET:
        return _unquiet(rng, profile, scene)
    if seed >= FIRST_BRIEF:
        return _brief(rng, profile, replace(scene, seconds=BRIEF_SECONDS))
    if rng.random() < 0.6:
        return Lesson(profile, _breathing_then_still(rng, scene), seconds)
    effects = impostors(rng, rng.choice(3, p=[0.1, 0.65, 0.25]), seconds / 3, None) + scene.effects
    if rng.random() < 0.5:
        return Lesson(profile, replace(scene, rate=None, effects=effects))
    # A body that only sways and twitches.
    return Lesson(
        profile, replace(scene, pauses=(Pause(-9, 2 * seconds),), effects=effects, twitches=_twitches(rng, 0, seconds))
    )


def _brief(rng: Rng, profile: str, scene: Scene) -> Lesson:
    if rng.random() < 0.45:  # a camera module, which is also the quickest to simulate
        scene = replace(scene, camera=())
    kind = rng.choice(["nobody", "pulsing", "any", "slight", "close"], p=[0.46, 0.07, 0.17, 0.16, 0.14])
    if kind == "pulsing":  # nothing but a network camera's key frames, which mostly come each second or two
        codec = Codec(rng.uniform(22, 36), round(scene.fps * rng.choice([1, 2])), "veryfast")
        stages = (codec, replace(codec, crf=rng.uniform(17, 28), key_frames=250))[: rng.integers(1, 3)]
        return Lesson(profile, replace(scene, rate=None, camera=stages, pattern=spread(rng, 5, 40)))
    if kind == "nobody":
        effects = impostors(rng, rng.choice([1, 2], p=[0.8, 0.2]), 4, None, sly=True) + scene.effects
        return Lesson(profile, replace(scene, rate=None, effects=effects))
    if kind == "slight":
        scene = slight(rng, scene)
    if kind == "close":  # or a patterned blanket that holds most of the picture's detail
        scene = replace(
            scene,
            depth=spread(rng, 0.2, 4) if profile == "infant" else spread(rng, 0.6, 15),
            manner=replace(scene.manner, slow_in=rng.uniform(0, 0.13)),
            pattern=spread(rng, 8, 40),
            irregularity=spread(rng, 0.02, 0.1),
            pose=replace(scene.pose, scale=spread(rng, 1.3, 3 if profile == "infant" else 6)),
            build=replace(scene.build, spread=spread(rng, 50, 120), shading=spread(rng, 0.001, 0.01)),
            bedding=replace(scene.bedding, blanket=rng.random() < 0.6),
        )
    effects = impostors(rng, rng.choice(2, p=[0.7, 0.3]), 4, scene.pose) + scene.effects
    return Lesson(profile, replace(scene, effects=effects, twitches=_twitches(rng, 0, scene.seconds)), scene.seconds)


def slight(rng: Rng, scene: Scene) -> Scene:
    """As a real infant from afar: the breath shows in a crease or two."""
    return replace(
        scene,
        depth=spread(rng, 0.04, 0.25) * scene.noise / scene.light,
        pattern=spread(rng, 1, 5),
        pose=replace(scene.pose, scale=spread(rng, 0.7, 1.5)),
        build=replace(scene.build, spread=spread(rng, 10, 22), sway=0),
        bedding=replace(scene.bedding, creases=12),
    )


def _unquiet(rng: Rng, profile: str, scene: Scene) -> Lesson:
    """Slow breathers come most, since it is their breath that drift is like."""
    profile = "adult" if rng.random() < 0.2 else profile
    slowest = PROFILES[profile].slowest_rate
    scene = replace(
        scene,
        seconds=BREATHING_SECONDS[profile],
        rate=spread(rng, 1.15 * slowest, 4.5 * slowest),
        size=(384, 304),
        fps=min(scene.fps, 10),
        depth=scene.depth * spread(rng, 1, 2),
        camera=scene.camera * (rng.random() < 0.45),
        manner=replace(scene.manner, wander=sometimes(rng, 0.75, 0.08, 0.45)),
        build=replace(scene.build, sway=sometimes(rng, 0.55, 0.06, 0.35) * min(scene.depth, 2)),
    )
    if rng.random() < 0.2:
        scene = replace(scene, effects=(*scene.effects, shake(rng, scene.seconds + 5)))
    return Lesson(profile, _breathing_then_still(rng, scene), scene.seconds)


def _draughty(rng: Rng, profile: str, scene: Scene) -> Lesson:
    """Some have a sleeper too, or the things' company alone would speak against a chest."""
    scene = replace(scene, size=(384, 304), fps=min(scene.fps, 10))
    effects = look_alikes(rng, PROFILES[profile], scene.pose) + scene.effects
    if rng.random() < 0.3:
        return Lesson(profile, replace(scene, effects=effects), scene.seconds)
    return Lesson(profile, replace(scene, rate=None, effects=effects))


def _plain(rng: Rng, profile: str, scene: Scene) -> Lesson:
    """Where there is no detail, a codec's blocks follow the light a little late, and so seem to move."""
    scene = replace(scene, bedding=replace(scene.bedding, sheet=spread(rng, 0.05, 1)))
    if rng.random() < 0.6:
        preset = str(rng.choice(["ultrafast", "veryfast"]))
        scene = replace(scene, camera=(Codec(rng.uniform(18, 28), round(spread(rng, 15, 300)), preset),))
    kind, effects = rng.choice(["nobody", "slight", "stops"], p=[0.58, 0.2, 0.22]), lights(rng, PROFILES[profile])
    if kind == "stops":
        stopping = _breathing_then_still(rng, scene)
        return Lesson(profile, replace(stopping, effects=effects + scene.effects), scene.seconds)
    scene = replace(scene, seconds=BRIEF_SECONDS + 6, effects=effects + scene.effects)
    if kind == "slight":
        return Lesson(profile, slight(rng, scene), scene.seconds)
    return Lesson(profile, replace(scene, rate=None))


def _breathing_then_still(rng: Rng, scene: Scene) -> Scene:
    stop, end = scene.seconds, scene.seconds + PAUSE_SECONDS
    shallow = Shallow(rng.uniform(0.55, 0.8) * stop, stop, sometimes(rng, 0.35, 0.18, 0.6) or 1)
    return replace(
        scene,
        seconds=end,
        pauses=(Pause(stop, 2 * PAUSE_SECONDS),),
        shallows=(shallow,),
        sighs=(Sigh(rng.uniform(0, stop), rng.uniform(2, 5)),) * (rng.random() < 0.2),
        twitches=_twitches(rng, 0, stop) + _twitches(rng, stop + 2, end),
        effects=impostors(rng, rng.choice(3, p=[0.35, 0.45, 0.2]), stop + 5, scene.pose) + scene.effects,
    )


def _twitches(rng: Rng, start: float, end: float) -> tuple[Twitch, ...]:
    count = rng.choice(3, p=[0.55, 0.3, 0.15])
    return tuple(Twitch(rng.uniform(start, end), spread(rng, 0.25, 1.2), spread(rng, 0.1, 3)) for _ in range(count))


def measured(chosen: Lesson, cache: Path | None) -> dict[str, list[Measurement]]:
    """By front end. The scene's seed names it in the cache."""
    front_ends = ("pyramid", "pic") if chosen.scene.seed % PIC_EVERY == 0 else ("pyramid",)
    return cached(cache, str(chosen.scene.seed), lambda: measure(chosen.scene, front_ends))


def measure(scene: Scene, front_ends: tuple[str, ...]) -> dict[str, list[Measurement]]:
    measurers = [Measurer(name, Grid.of(scene.size[::-1])) for name in front_ends]
    found = [[measurer.measure(frame) for measurer in measurers] for frame in scene.frames()]
    return {name: [row[number] for row in found] for number, name in enumerate(front_ends)}
