"""What the canceller takes out of a waveform, and what it must leave in."""

import numpy as np
import pytest

from breathcam.estimators.judge.canceller import canceller
from tests.support.tiles import BREATH, GRID, TIMES, measured, strongest, swell


def kept(field, other, other_field):
    """The share of each movement that the waveform keeps, once it is unmixed."""
    pattern = strongest(measured((BREATH, field)))[0].pattern
    history = strongest(measured((BREATH, field), (other, other_field)))[1].history
    weights = pattern.dense + canceller(history, 1, pattern, 20, ~GRID.none())
    return [weights @ each.ravel() / (pattern.dense @ each.ravel()) for each in (field, other_field)]


def test_a_slow_sway_is_taken_out():
    breath, sway = kept(swell(), 0.15 * np.sin(0.9 * TIMES), swell(9, 2))
    assert breath > 0.8
    assert abs(sway) < 0.2


@pytest.mark.parametrize("size", [3, 6, 20])
def test_the_breaths_are_not_taken_out_for_the_sake_of_one_sigh_in_other_proportions(size):
    sigh = size * np.exp(-np.square((TIMES - 20) / 2)) * np.sin(np.pi * TIMES)
    assert kept(swell(width=0.6), sigh, swell(9, 2))[0] > 0.8
