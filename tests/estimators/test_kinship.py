"""A far part of the sleeper, against someone else at the same rate."""

import numpy as np
import pytest

from breathcam.estimators.base import View
from breathcam.estimators.judge.judge import Judge
from breathcam.estimators.judge.kinship import Kinship
from breathcam.sources.simulator import Scene
from tests.support.tiles import BREATH, CALM, GRID, INFANT, TIMES, measured, sampled, swell

FAR = 16


def is_a_stranger(wave):
    judge, everywhere = Judge(INFANT, GRID, lambda signs, *_: 9 if signs["strength"] > 5 else -9), ~GRID.none()
    for measurement in measured((BREATH, swell(width=0.4)), (0.3 * wave * (TIMES > 6), swell(FAR, 0.3))):
        sighting = judge.feed(View(measurement, everywhere, CALM))
    assert sighting.breathing
    assert not sighting.place[7 * GRID.columns + FAR]
    return judge.maps()[1][7 * GRID.columns + FAR]


def test_before_any_check_every_tile_may_be_the_sleeper():
    assert Kinship(GRID).in_step().tolist() == [True] * GRID.count


@pytest.mark.parametrize("lag", [0, 3, 5, 8])
def test_what_keeps_any_lag_behind_the_breath_is_part_of_the_sleeper(lag):
    assert not is_a_stranger(np.roll(BREATH, lag))


def test_a_fold_that_moves_twice_a_breath_is_part_of_the_sleeper():
    assert not is_a_stranger(3 * np.abs(BREATH - BREATH.mean()))


@pytest.mark.parametrize("rate", [27, 33, 55])
def test_what_drifts_against_the_breath_is_a_stranger(rate):
    assert is_a_stranger(sampled(Scene(30, rate=rate, seed=1, irregularity=0.1).breath))
