"""Counting breaths in a waveform."""

import numpy as np
import pytest

from breathcam.estimators.detector.peak_picker import PeakPicker
from breathcam.estimators.detector.rate import BreathLog
from breathcam.profiles import PROFILES


def test_slow_ripples_in_a_pause_do_not_set_the_period_of_the_breaths_after_it():
    picker, samples = PeakPicker(PROFILES["infant"], 13, 0), np.arange(345)
    for value in np.where(
        samples < 304, 0.15 * np.sin(2 * np.pi * samples / 38), 0.5 * np.sin(2 * np.pi * samples / 13)
    ):
        picker.feed(value, 1, 0)
    picker.forget(304)
    assert np.diff(picker.marks(345)) == pytest.approx([13, 13], abs=0.5)
    assert picker.period == 13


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
    assert log.intervals(16) == [2, 2, 8, 2, 2]


def test_each_breath_is_handed_out_once_though_its_time_is_revised():
    log = BreathLog(0.5)
    log.times = [0, 2, 4]
    assert log.take_new(2) == (2, 4)
    log.times = [0, 2, 4.3, 6]
    assert (log.take_new(2), log.take_new(2)) == ((6,), ())
