"""What the breathing model is shown of tiles that move in known ways."""

import numpy as np
import pytest

from breathcam.estimators.detector.baseline import STEPS, Baseline, Pace
from breathcam.estimators.detector.breathing_features import breathing_features
from breathcam.estimators.detector.history import HZ
from tests.support.tiles import BREATH, TIMES, history_of, measured, strongest, swell

LATER = np.clip(TIMES - 21, 0, 1)


def features(*movements, seconds=None, **room):
    """Against the first 20 s."""
    measurements = measured(*movements, **room)
    rhythm, window = strongest(measurements[: 20 * HZ + 1])
    baseline = Baseline.of(window.samples, rhythm.filter, rhythm.period)
    samples = history_of(measurements).latest(seconds * HZ if seconds else STEPS * Pace.of(rhythm.period).step)
    return breathing_features(samples, baseline, rhythm.period)


def lately(row):
    return row[-14:-4].mean()


@pytest.mark.parametrize("depth", [1, 0.3])
def test_a_breath_has_its_size_and_keeps_its_pattern_and_pace(depth):
    seen = features((BREATH * (1 - (1 - depth) * LATER), swell()))
    assert np.exp(lately(seen["size_plain"]) / 2) == pytest.approx(depth, rel=0.3)
    assert lately(seen["breath_in_pattern"]) > 0.8
    assert lately(seen["paced_plain"]) > 0.6


def test_what_moves_the_tiles_in_other_proportions_is_unmixed():
    seen = features((BREATH * (1 - LATER), swell()), (np.sin(3 * TIMES) * LATER, swell(width=4)))
    assert lately(seen["size_unmixed"]) < lately(seen["size_plain"]) - 3
    assert lately(seen["breath_in_pattern"]) < 0.7


@pytest.mark.parametrize("cause", ["shake", "lamp", "lens"])
def test_a_waveform_is_known_to_follow_its_cause_in_the_room(cause):
    swing = np.sin(4.6 * TIMES) * LATER
    faked, real = (
        features((BREATH + (wave - BREATH) * LATER, swell()), **{cause: 0.03 * swing}) for wave in (swing, BREATH)
    )
    assert lately(faked[f"follows_{cause}"]) > 0.8 > 0.3 > lately(real[f"follows_{cause}"])


def test_steps_before_a_tracks_first_are_blank():
    seen = features((BREATH, swell()), seconds=6)
    assert seen["known"].tolist() == [0] * 20 + [1] * 20
    assert not seen["wave_plain"][:20].any()
