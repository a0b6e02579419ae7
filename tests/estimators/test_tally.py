"""Counting breaths in a waveform."""

import numpy as np
import pytest

from breathcam.estimators.judge.rate import BreathLog
from breathcam.estimators.judge.tally import Tally
from breathcam.profiles import PROFILES


def test_slow_ripples_in_a_pause_do_not_set_the_period_of_the_breaths_after_it():
    tally, samples = Tally(PROFILES["infant"], 13, 0), np.arange(345)
    for value in np.where(
        samples < 304, 0.15 * np.sin(2 * np.pi * samples / 38), 0.5 * np.sin(2 * np.pi * samples / 13)
    ):
        tally.feed(value, 1, 0)
    tally.forget(304)
    assert np.diff(tally.marks(345)) == pytest.approx([13, 13], abs=0.5)
    assert tally.period == 13


def test_a_long_jerk_hides_only_the_breaths_that_it_touches_and_all_of_those():
    log = BreathLog()
    log.times = [0, 2, 5, 9, 13, 15]
    for t in np.arange(3, 12, 0.2):
        log.hide(t, t + 0.5)
    assert log.intervals(15) == [2, 2]


def test_a_pause_counts_in_the_rate_though_a_jerk_led_into_it():
    log = BreathLog()
    log.times = [0, 2, 4, 12, 14, 16]
    log.hide(3.5, 4.5)
    assert log.intervals(16) == [2, 8, 2, 2]
