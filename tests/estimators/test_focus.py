"""Quarters of tiles: how they are measured and rounded, and how they stand in for their tiles."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.dsp.pyramid import LARGEST_STEP, TileMotion
from breathcam.dsp.tiles import Grid
from breathcam.estimators.judge.focused_history import FocusedHistory
from breathcam.estimators.judge.history import SAMPLES, History
from breathcam.measuring.measurer import Measurer
from breathcam.measuring.quarters import CHANCES, UNITS, Rounder, steps_and_chance
from breathcam.sources.simulator import Roll, Scene

SCENE = Scene(36, size=(448, 320), fps=12.5, rolls=(Roll(2, 2),))
GRID = Grid.of(SCENE.size[::-1])


def test_measuring_the_quarters_leaves_the_tiles_as_they_are():
    plain, quartered = TileMotion(GRID), TileMotion(GRID, quartered=True)
    for frame in replace(SCENE, seconds=6).frames():
        plain.feed(frame.grey)
        quartered.feed(frame.grey)
        np.testing.assert_equal(*([motion.steps, motion.chance, motion.light] for motion in (plain, quartered)))
    assert plain.steps.any()


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(st.integers(0, 999), st.sampled_from([50, 5000, LARGEST_STEP]))
def test_rounded_steps_never_stray_from_the_true_place_by_more_than_half_a_unit(seed, largest):
    rng, rounder, strayed = np.random.default_rng(seed), Rounder(40), 0
    for _ in range(50):
        steps, chance = rng.integers(-largest, largest + 1, (2, 40)), (LARGEST_STEP + 1) ** rng.random(40) - 1
        quarters = rounder.rounded(steps, chance.astype(np.int64))
        rounded_steps, rounded_chance = steps_and_chance(quarters)
        strayed += rounded_steps - steps
        assert (np.abs(strayed) <= UNITS[quarters[2]] // 2).all()
        assert rounded_chance == pytest.approx(chance, rel=0.25, abs=CHANCES[1] / 2 + 1)


def test_a_quarter_stands_in_for_past_and_future_and_then_gives_the_tile_back():
    measurer, whole, focused = Measurer("pyramid", GRID), History(GRID), FocusedHistory(GRID)
    quarter = 3 * GRID.quartered.columns + 5
    tile = GRID.columns + 2
    for number, measurement in enumerate(map(measurer.measure, SCENE.frames())):
        assert list(whole.feed(measurement)) == list(focused.feed(measurement))
        if number == 200:
            focused.focus(np.array([quarter]))
    span, fine = (whole.now - SAMPLES + 1, whole.now), focused.quarters
    expected = whole.rows(*span).copy()
    expected[:, [tile, GRID.count + tile, whole.chance.start + tile]] = fine.rows(*span)[
        :, [quarter, fine.grid.count + quarter, fine.chance.start + quarter]
    ]
    assert not np.array_equal(expected, whole.rows(*span))
    np.testing.assert_equal(focused.rows(*span), expected)
    focused.focus(np.empty(0, np.intp))
    np.testing.assert_equal(focused.rows(*span), whole.rows(*span))
