"""The picture is held while the camera swings, and at no other time."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.dsp.pyramid import PIXEL_BITS, TileMotion
from breathcam.dsp.tiles import Grid
from breathcam.dsp.warp import moved_back
from breathcam.frame import Frame
from breathcam.measuring.global_motion import GlobalMotion
from breathcam.measuring.shake_compensator import ShakeCompensator
from breathcam.measuring.steadier import Steadier
from breathcam.sources.simulator import Flicker, Pose, Scene, Shake, Sway, Toy

ROOM = Scene(12, size=(448, 320), pattern=20, depth=0.6)
PICTURE = next(iter(ROOM.frames())).grey
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)


def unshaken(scene):
    """For each frame: its time, the camera's step if the picture was held, and the tiles' median step."""
    grid = Grid.of(scene.size[::-1])
    motion = TileMotion(grid)
    compensator, rows = ShakeCompensator(grid, motion), []
    for frame in scene.frames():
        frame = compensator.before_measuring(frame)
        step = compensator.steadier.step if compensator.steadier.holding else (np.nan, np.nan)
        motion.feed(frame.grey)
        rows.append((frame.t, *step, np.median(np.hypot(*motion.steps)) / 2**PIXEL_BITS))
        compensator.after_measuring(frame, None)
    return np.transpose(rows)


def knock(t):
    return np.exp(-3 * (t - 4)) * np.sin(12 * (t - 4)) + 1 if t > 4 else 0


@seeded
@given(st.floats(-16, 16), st.floats(-16, 16), st.floats(-3, 3))
def test_two_shears_shift_and_turn_as_a_general_warp_does(across, down, edges):
    (height, width), turn = PICTURE.shape, 2 * edges / PICTURE.shape[1]
    source = np.array([[1, -turn, across + turn * height / 2], [turn, 1, down - turn * width / 2]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    general = cv2.warpAffine(PICTURE, source, (width, height), None, flags, cv2.BORDER_REPLICATE)
    assert cv2.absdiff(moved_back(PICTURE, np.array([across, down, edges])), general).mean() < 0.2


@seeded
@given(st.tuples(st.floats(-6, 6), st.floats(-6, 6), st.floats(-3, 3)), st.floats(0.6, 1.2))
def test_global_motion_finds_a_shift_and_a_turn_in_any_light(move, gain):
    moved = (moved_back(PICTURE, -np.array(move)) * gain).clip(0, 255).round().astype(np.uint8)
    step, _ = GlobalMotion(Frame(PICTURE, 0)).step(Frame(moved, 0.1))
    assert step[:2] == pytest.approx(move[:2], abs=0.12)
    assert step[2] == pytest.approx(move[2], abs=0.25)


def test_neither_a_toy_nor_flicker_sways_the_steadying():
    swing = Sway(0.7)
    effects = Toy(0.8, 0.5, Sway(0.4), 10, 40, 90), Shake(swing, 3, 0), Flicker(Sway(0.3), 0.1)
    times, across, down, _ = unshaken(replace(ROOM, effects=effects))[:, 60:]
    assert across[1:] == pytest.approx(-3 * np.diff([swing(t) for t in times]), abs=0.1)
    assert down == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    "scene",
    [
        replace(ROOM, depth=3, pose=Pose(scale=1.5)),
        replace(ROOM, effects=(Shake(Sway(0.7), 0.15),)),
        replace(ROOM, effects=(Shake(lambda t: max(t - 4, 0), 1),)),
    ],
    ids=["a deep breath in a large chest", "a slight shake", "a new aim"],
)
def test_what_is_no_swing_is_left_alone(scene):
    assert np.isnan(unshaken(scene)[1]).all()


def test_the_picture_is_let_go_soon_after_a_knock_and_without_a_jump():
    times, across, _, tiles = unshaken(replace(ROOM, rate=None, effects=(Shake(knock, 3),)))
    held = times[~np.isnan(across)]
    assert 4 < held[0] < held[-1] < 8
    assert tiles[times > held[-1]].max() < 2 * tiles[times < 4].max()


def test_a_swing_that_is_too_wide_is_let_go_once_and_then_left_alone():
    held = ~np.isnan(unshaken(replace(ROOM, effects=(Shake(Sway(0.5), 20, 0),)))[1])
    assert np.count_nonzero(held[:-1] & ~held[1:]) == 1
    assert not held[-1]


@pytest.mark.filterwarnings("error")
@seeded
@given(st.integers(0, 999), st.integers(32, 90), st.integers(32, 90), st.sampled_from([1, 2, 256]))
def test_any_pictures_can_be_steadied(seed, height, width, greys):
    rng, steadier = np.random.default_rng(seed), Steadier()
    frames = [Frame(rng.integers(greys, size=(height, width), dtype=np.uint8), n / 10) for n in range(8)]
    for frame, step in zip(frames, (2.0, -2.0), strict=False):
        steadier.notice(frame, np.full(2, step))
    assert steadier.holding
    for frame in frames[2:]:
        assert steadier.steadied(frame).grey.shape == (height, width)
        assert np.isfinite(steadier.step).all()
