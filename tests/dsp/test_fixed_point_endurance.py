"""No limit cycle and no drift, however long the integer path runs."""

import pickle

import numpy as np
import pytest

from breathcam.dsp.pyramid import CHOOSE_MEMORY_FRAMES
from breathcam.dsp.resample import EvenSteps
from breathcam.dsp.tiles import Grid
from breathcam.estimators.detector.history import HZ
from breathcam.measuring.measurement import LONGEST_GAP
from breathcam.sources.simulator import Scene
from tests.support.float_reference import FRONT_ENDS, PIXEL, run_front_end

DAY_SECONDS = 24 * 3600


def pictures_of(seconds):
    return [frame.grey for frame in Scene(seconds, size=(160, 128)).frames()]


def state_of(stage):
    values = [*vars(stage).values(), *vars(getattr(stage, "_level", stage)).values()]
    return pickle.dumps([value.tobytes() for value in values if isinstance(value, np.ndarray)])


def test_a_day_of_uneven_frames_ends_where_it_began():
    """Every sample of 24 hours goes through the resampler."""
    rng, frames = np.random.default_rng(0), 4 * DAY_SECONDS
    times = np.arange(frames) / 4 + rng.uniform(0, 0.05, frames)
    positions = np.round(np.outer(np.sin(2 * times), [3, PIXEL / 20, PIXEL]) + rng.normal(0, 50, (frames, 3)))
    positions[0] = positions[-40:] = 0
    steps = np.diff(positions, axis=0, prepend=0).astype(np.int64)
    even = EvenSteps(HZ, LONGEST_GAP)
    travelled, samples = np.zeros(3, np.int64), 0
    for t, step in zip(times.tolist(), steps, strict=True):
        for _, sample in even.feed(t, step):
            travelled += sample
            samples += 1
    assert samples == pytest.approx(DAY_SECONDS * HZ, abs=4)
    assert not travelled.any()


@pytest.mark.parametrize("kind", FRONT_ENDS)
def test_a_picture_that_stays_gives_no_motion_for_ever(kind):
    pictures = pictures_of(5)
    front_end = kind(Grid.of(pictures[0].shape))
    for picture in pictures + pictures[-1:] * 60 * HZ:
        front_end.feed(picture)
    settled = state_of(front_end)
    for _ in range(CHOOSE_MEMORY_FRAMES):  # one whole round of its schedule
        front_end.feed(pictures[-1])
        assert not front_end.steps.any()
    assert state_of(front_end) == settled


@pytest.mark.parametrize("kind", FRONT_ENDS)
def test_rounding_makes_no_tile_creep_faster_than_the_manual_says(kind):
    pictures = pictures_of(60)
    errors = run_front_end(kind, pictures) / PIXEL - FRONT_ENDS[kind](pictures)
    assert np.abs(errors.mean(0)).max() < 0.0003
