"""The integer path against floats: for strong signals, for faint ones, and at full scale."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from breathcam.dsp.level_sums import LEVEL_BITS, LaplacianLevel
from breathcam.dsp.pyramid import LARGEST_STEP, TileMotion
from breathcam.dsp.resample import EvenSteps
from breathcam.dsp.rows import RowChanges
from breathcam.estimators.detector.history import HZ
from breathcam.measuring.measurement import LONGEST_GAP
from breathcam.sources.simulator import Scene
from tests.support.float_reference import (
    FRONT_ENDS,
    PIXEL,
    agreement_db,
    laplacian_level,
    row_changes,
    run_front_end,
    tile_motion,
)

ENOUGH_DB = 60
SIDE = 320  # the smallest picture that has full-sized tiles


def swaying_pattern():
    """A pattern that spans the grey values, and sways by a pixel and a half at 40 a minute."""
    pattern = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((SIDE, SIDE)), 2)
    pattern = 127.5 + 127.5 * np.tanh(pattern / pattern.std())
    sways = 1.5 * np.sin(2 * np.pi * 40 / 60 * np.arange(24) / HZ)
    return [ndimage.shift(pattern, sway, order=1, mode="mirror").round().astype(np.uint8) for sway in sways]


def test_the_pyramid_level_agrees_with_scipy():
    picture = swaying_pattern()[0]
    level = LaplacianLevel(SIDE, SIDE, np.empty(picture.size, np.int32))(picture)
    assert agreement_db(level / 2**LEVEL_BITS, laplacian_level(picture)) > ENOUGH_DB


@pytest.mark.parametrize("kind", FRONT_ENDS)
def test_from_pixels_to_steps_it_agrees_with_scipy(kind):
    pictures = swaying_pattern()
    steps, exact = run_front_end(kind, pictures), FRONT_ENDS[kind](pictures)
    assert agreement_db(steps / PIXEL, exact) > ENOUGH_DB


def test_on_a_faint_sleeper_rounding_stays_far_below_the_sensors_noise():
    """Here the steps are nearly all noise. A level's few fractional bits cannot follow that to 50 dB."""
    pictures = [frame.grey for frame in Scene(10, size=(SIDE, SIDE), depth=0.05, pattern=2).frames()]
    assert agreement_db(run_front_end(TileMotion, pictures) / PIXEL, tile_motion(pictures)) > 25
    assert agreement_db(run_front_end(RowChanges, pictures) / PIXEL, row_changes(pictures)) > 50


@pytest.mark.parametrize("fps", [4, 7.5, 12.5, 29.97])
def test_resampling_agrees_with_interpolated_positions(fps):
    times = np.arange(300) / fps
    positions = np.round(PIXEL * np.sin(2 * times)).astype(np.int64)
    even, steps = EvenSteps(HZ, LONGEST_GAP), np.diff(positions, prepend=0)[:, None]
    ticks, moves = np.array(
        [(at, move[0]) for t, step in zip(times, steps, strict=True) for at, move in even.feed(t, step)]
    ).T
    # A frame within a fiftieth of a tick counts as on it.
    nearest = times[np.abs(ticks[:, None] - times).argmin(1)]
    taken_at = np.where(np.abs(nearest - ticks) <= 1 / HZ / 50, nearest, ticks)
    assert agreement_db(moves, np.diff(np.interp(taken_at, times, positions), prepend=0)) > ENOUGH_DB


@pytest.mark.parametrize("width", [1, 2, 3, 4, 6, 8, 32, SIDE])
@pytest.mark.parametrize("checks", [False, True])
@pytest.mark.parametrize("kind", FRONT_ENDS)
def test_black_and_white_that_swap_and_jump_overflow_nothing(kind, checks, width):
    y, x = np.indices((SIDE, SIDE)) // width
    pattern = ((x + y * checks) % 2 * 255).astype(np.uint8)
    pictures = [pattern, pattern, np.roll(pattern, 2, (0, 1)), 255 - pattern, pattern, pattern.T.copy(), 255 - pattern]
    # A sum that wrapped round would be off by pixels.
    assert run_front_end(kind, pictures) / PIXEL == pytest.approx(FRONT_ENDS[kind](pictures), abs=0.02)


@settings(derandomize=True, deadline=None, max_examples=50, database=None)
@given(st.lists(st.tuples(st.floats(0.001, 1.4), st.integers(-LARGEST_STEP, LARGEST_STEP)), max_size=40))
def test_resampling_loses_nothing_whatever_the_times(frames):
    even, t, total = EvenSteps(HZ, LONGEST_GAP), 0.0, 0
    for interval, step in [(0, 0), *frames, (1, 0)]:
        t += interval
        total += sum(int(move[0]) for _, move in even.feed(t, np.array([step])))
    assert total == sum(step for _, step in frames)
