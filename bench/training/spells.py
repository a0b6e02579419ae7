"""Seeded random pauses, sighs, shallow spells and twitches."""

from dataclasses import replace

from bench.training.rooms import Rng, spread
from breathcam.sources.simulator import Pause, Scene, Shallow, Sigh, Twitch

# Mean seconds of a stretch of breathing, of a pause and of a shallow spell. Their lengths are drawn without memory, or
# a model would learn when one is due to end.
BREATHING, PAUSE, SHALLOW = 17, 15, 13


def slowness(rate: float) -> float:
    """How many times as long everything lasts for a slow breather."""
    return float(max(20 / rate, 1) ** 0.5)


def eventful(rng: Rng, scene: Scene) -> Scene:
    """After some plain breathing the sleeper stops and starts, or only seems to."""
    period, slow = 60 / (scene.rate or 60), slowness(scene.rate or 60)
    first, minutes = max(11, 3.5 * period), scene.seconds / 60 / slow
    pauses, shallows, sighs = [], [], []
    t = first + rng.exponential(BREATHING * slow / 2)
    while t < scene.seconds:
        sighs += [Sigh(t - period * rng.uniform(2.2, 4), rng.uniform(2, 5))] * (rng.random() < 0.15)
        pauses.append(Pause(t, period + rng.exponential(PAUSE * slow)))
        t += pauses[-1].seconds
        # Breathing may come back shallow, or deeper than it was.
        shallows += [Shallow(t - 0.1, period * rng.uniform(1, 5), spread(rng, 0.4, 2.5))] * (rng.random() < 0.3)
        t += period + rng.exponential(BREATHING * slow)
    for at in rng.uniform(first, scene.seconds, rng.poisson(0.8 * minutes)):
        sighs += [Sigh(at - period, rng.uniform(2, 5))] * (rng.random() < 0.3)
        shallows.append(Shallow(at, period + rng.exponential(SHALLOW * slow), spread(rng, 0.2, 0.7)))
    scene = replace(scene, pauses=tuple(pauses), shallows=tuple(shallows), sighs=tuple(sighs))
    return twitching(rng, scene, first)


def twitching(rng: Rng, scene: Scene, first: float = 0) -> Scene:
    times = rng.uniform(first, scene.seconds, rng.poisson(scene.seconds / 55))
    twitches = (Twitch(at, spread(rng, 0.25, 1.3), min(scene.depth * spread(rng, 0.3, 12), 4)) for at in times)
    return replace(scene, twitches=tuple(twitches))
