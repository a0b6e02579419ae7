"""Whatever the channels do, the tracker neither fails nor says nonsense."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.dsp.pyramid import LARGEST_STEP, PIXEL_BITS
from breathcam.dsp.tiles import Grid
from breathcam.estimators.base import View
from breathcam.estimators.detector.tracker import Tracker
from breathcam.measuring.measurement import Measurement
from breathcam.profiles import PROFILES

SPELLS = st.tuples(
    st.sampled_from([1, 4, 12, 25]),  # seconds
    st.sampled_from([0, 0.02, 0.3, 0.3, 3, 30]),  # the chest's depth in pixels
    st.sampled_from([0.12, 0.3, 0.6, 0.6, 1.4]),  # its rate in Hz
    st.sampled_from([0, 0.002, 0.002, 0.05]),  # noise
    st.sampled_from(["", "", "shake", "flicker", "roll", "toy", "gap", "jumps"]),
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.sampled_from(list(PROFILES)),
    st.sampled_from([(2, 2), (2, 9), (7, 8)]),
    st.sampled_from([1, 4, 10, 25]),
    st.lists(SPELLS, min_size=3, max_size=7),
)
def test_breaths_come_in_order_and_measures_stay_in_range(profile, shape, fps, spells):
    grid, rng = Grid(*shape, 32), np.random.default_rng(0)
    tracker, t, turns, before, breaths = Tracker(PROFILES[profile], grid), 0, 0, 0, {}
    everywhere, habit = ~grid.none(), np.zeros(grid.count, np.float32)
    rows, columns = np.indices(shape).reshape(2, -1)
    chest = np.exp(-((rows - shape[0] // 2) ** 2 + (columns - shape[1] // 2) ** 2) / 4) * np.array([[1], [0.5]])
    for seconds, depth, hz, noise, trouble in spells:
        t += 3 * (trouble == "gap")
        for _ in range(seconds * fps):
            t, turns = t + 1 / fps, turns + hz / fps * (1 + 0.2 * np.sin(t / 2))
            wave, swing = np.sin(2 * np.pi * turns), np.sin(4 * t)
            place = chest * depth * (np.sign(wave) if trouble == "jumps" else wave) + rng.normal(0, noise, chest.shape)
            steps, before = ((place - before) * 2**PIXEL_BITS).clip(-LARGEST_STEP, LARGEST_STEP).astype(np.int64), place
            motion = chest[0] > 0.5 if trouble == "roll" else None
            chance = np.full(grid.count, int(noise * 2**PIXEL_BITS))
            light = np.full(grid.count, int(50_000 + 9000 * swing * (trouble == "flicker")))
            shake = np.full(2, int(20_000 * swing * (trouble == "shake")))
            measurement = Measurement(t, grid, steps, chance, light, shake, None, True, 100, grid.count)
            seen = tracker.feed(View(measurement, everywhere, habit + (trouble == "toy"), motion)).sightings
            for sighting in seen:
                breaths.setdefault(sighting.track, []).extend(sighting.breaths)
                rate, quality = tracker.measure(sighting.track)
                assert 0 <= quality <= 1
                assert rate is None or 3 < rate < 2 * PROFILES[profile].fastest_rate
        for sighting in seen:
            assert np.isfinite(tracker.waveform(sighting.track)[1]).all()
            assert np.isfinite(tracker.shares(sighting.track)).all()
    assert all((np.diff([0, *times, t + 1]) > 0).all() for times in breaths.values())
