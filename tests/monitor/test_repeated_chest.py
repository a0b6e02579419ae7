"""A picture that repeats every 10 s, with made-up chests."""

import numpy as np
import pytest

from breathcam.dsp.tiles import Grid
from breathcam.measuring.measurement import Measurement
from breathcam.monitor.repeated_chest import RepeatedChest

GRID, LAG = Grid(2, 2, 32), 10
CHEST = np.array([True, False, False, False])


def verdicts(turn, seconds, seen_until=np.inf, fps=10):
    """For each second. `turn` is the share of a breath by which the chest is off what it was a lag before."""
    check, phases, found = RepeatedChest(), [], []
    for number in range(seconds * fps):
        t = number / fps
        phases.append(phases[number - LAG * fps] + turn(t) if t >= LAG else t / 2)
        steps = np.outer([1000, 500], CHEST * np.sin(2 * np.pi * phases[-1])).astype(np.int32).ravel()
        frame = Measurement(t, GRID, steps, None, None, None, None, True, 100, 4)
        found.append(check.repeats(frame, CHEST if t < seen_until else None, LAG if t >= 20 else None))
    return found[::fps]


@pytest.mark.parametrize("fps", [5, 10, 30])
def test_a_chest_that_repeats_is_a_loop_within_seconds_even_if_it_is_no_longer_followed(fps):
    assert all(verdicts(lambda t: 0, 60, seen_until=12, fps=fps)[24:])


def test_a_loop_holds_through_a_coarse_stretch_and_ends_for_a_live_breath():
    found = verdicts(lambda t: 0 if t < 26 else 0.15 if t < 40 else 0.5, 60)
    assert all(found[24:40])
    assert not any(found[48:])


def test_a_live_breath_may_keep_step_for_a_minute_but_not_for_ever():
    found = verdicts(lambda t: 0.4 * (t < 60), 220)
    assert not any(found[:130])
    assert found[-1]


def test_a_bed_that_is_left_under_a_night_light_is_no_loop():
    assert not any(verdicts(lambda t: 0.4 * (t < 30), 200, seen_until=30))
    assert not any(verdicts(lambda t: 0, 60, seen_until=0))
