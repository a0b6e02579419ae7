import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.dsp.pyramid import PIXEL_BITS, TileMotion
from breathcam.dsp.resample import EvenSteps
from breathcam.dsp.rows import RowChanges
from breathcam.dsp.shake import ShakeRemover
from breathcam.dsp.strokes import StrokeFinder
from breathcam.dsp.tiles import Grid
from breathcam.sources.simulator import Pose, Scene, Shake

GRID = Grid.of((480, 640))


def cloth(shift=0.0, gain=1.0):
    weave = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 1, (480, 640)).astype(np.float32), (0, 0), 2)
    moved = cv2.getRectSubPix(110 + 140 * weave, (640, 480), (319.5 - shift, 239.5))
    return np.round(gain * moved).clip(0, 255).astype(np.uint8)


def step_between(before, after):
    motion = TileMotion(GRID)
    motion.feed(before)
    motion.feed(after)
    return np.median(motion.steps, 1) / 2**PIXEL_BITS


@pytest.mark.parametrize("shift", [-0.5, 0.05, 0.3])
def test_tiles_measure_a_shift_far_below_a_pixel(shift):
    x, y = step_between(cloth(), cloth(shift))
    assert abs(x) == pytest.approx(abs(shift) / 2, rel=0.25)  # half of an even weave's texture lies across x
    assert x * step_between(cloth(), cloth(-shift))[0] < 0
    assert abs(y) < abs(shift) / 10


def test_a_change_of_light_is_no_motion():
    assert np.abs(step_between(cloth(), cloth(gain=1.2))).max() < 0.003


@pytest.mark.parametrize("sigma", [1, 5])
@pytest.mark.parametrize("kind", [TileMotion, RowChanges])
def test_chance_is_the_spread_of_the_steps_that_noise_fakes(kind, sigma):
    rng, motion, steps, chances = np.random.default_rng(0), kind(GRID), [], []
    for _ in range(12):
        motion.feed((cloth() + rng.normal(0, sigma, (480, 640))).round().clip(0, 255).astype(np.uint8))
        steps.append(motion.steps.copy())
        chances.append(motion.chance)
    assert np.mean(chances[4:]) == pytest.approx(np.std(steps[4:]), rel=0.2)


def motion_before_and_after_shake_removal(scene):
    motion, remover, energies = TileMotion(GRID), ShakeRemover(GRID, TileMotion(GRID)), []
    for frame in scene.frames():
        motion.feed(frame.grey)
        before = np.square(motion.steps).sum()
        remover.remove(frame, motion.steps)
        energies.append((before, np.square(motion.steps).sum()))
    return np.sum(energies[40:], 0)


def test_a_shaking_mount_is_taken_out():
    before, after = motion_before_and_after_shake_removal(Scene(8, rate=None, noise=0.5, effects=(Shake(),)))
    assert after < before / 4


def test_a_large_chest_is_not_taken_for_a_shake():
    before, after = motion_before_and_after_shake_removal(Scene(8, depth=2, pattern=20, pose=Pose(scale=1.5)))
    assert after > 0.95 * before


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(0.01, 0.5), st.integers(-(4 << PIXEL_BITS), 4 << PIXEL_BITS)), max_size=40))
def test_resampling_loses_no_distance(frames):
    even, t, total = EvenSteps(10, 1.5), 0.0, 0
    for gap, step in [(0, 0), *frames, (0.2, 0), (0.2, 0)]:
        t += gap
        total += sum(int(sample[0]) for _, sample in even.feed(t, np.array([step], np.int64)))
    assert total == sum(step for _, step in frames)


def test_strokes_follow_breaths_and_ignore_drift():
    n = np.arange(300)
    wave = (1 - np.cos(2 * np.pi * n.clip(max=100) / 20)) / 2 + 0.002 * n
    finder = StrokeFinder()
    strokes = [stroke for value in wave if (stroke := finder.feed(value, 0.3, 20))]
    assert [stroke.size for stroke in strokes] == pytest.approx([1, -1] * 5, abs=0.1)
