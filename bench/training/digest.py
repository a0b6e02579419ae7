"""What the features are, told by their values in one fixed scene. Weights that were fitted on others are stale."""

import numpy as np

from bench.training.examples import Take, sampled
from bench.training.scenes import measured
from bench.training.truth import Truth
from breathcam.dsp.arrays import Floats
from breathcam.estimators.detector.baseline import STEPS, Baseline, Pace
from breathcam.estimators.detector.breathing_features import breathing_features
from breathcam.estimators.detector.chest_features import chest_features
from breathcam.estimators.detector.history import HZ
from breathcam.profiles import PROFILES
from breathcam.sources.simulator import Flicker, Lens, Pause, Scene, Shake, Sway, Twitch

# A little of everything, so that no feature rests on its floor. The shake is too slight to be steadied, in floats.
PROBE = Scene(
    seconds=24,
    size=(384, 304),
    depth=0.6,
    pauses=(Pause(18, 9),),
    twitches=(Twitch(21),),
    effects=(Flicker(Sway(0.3), 0.02), Shake(Sway(1.1), 0.12), Lens(Sway(0.2), 0.15, 0)),
)


def digests() -> dict[str, dict[str, Floats]]:
    """By model and feature: a number for each front end. Rounding, which differs by processor, hardly changes them."""
    chests, breathings = [], []
    for measurements in measured(PROBE, ("pyramid", "pic"), None).values():
        take = Take(PROFILES["infant"], *sampled(measurements), Truth(PROBE))
        window, last = take.window(16 * HZ, 14), len(take.habits) - 1
        rhythm = next(take.rhythms(window, take.habits[last]))
        stretch = take.stretch(last - STEPS * Pace.of(rhythm.period).step + 1, last)
        features = breathing_features(stretch, Baseline.of(window.samples, rhythm.filter, rhythm.period), rhythm.period)
        chests.append(chest_features(rhythm, window, take.habits[last]))
        breathings.append({name: float(np.abs(row).mean()) for name, row in features.items()})
    return {
        model: {name: np.array([each[name] for each in found]) for name in found[0]}
        for model, found in (("chest", chests), ("breathing", breathings))
    }
