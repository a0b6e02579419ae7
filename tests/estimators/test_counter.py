import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.estimators.regional.counter import BreathCounter
from breathcam.estimators.regional.sensor import HZ
from breathcam.profiles import PROFILES


def breathing(rate, seconds):
    return -np.cos(2 * np.pi * rate / 60 * np.arange(seconds * HZ) / HZ) / 2


def count(wave, rate):
    counter = BreathCounter(PROFILES["infant"], 60 * HZ / rate)
    for sample, value in enumerate(wave):
        counter.feed(sample / HZ, value)
    return counter


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(15, 85))
def test_every_breath_is_counted_once(rate):
    counter = count(breathing(rate, 30), rate)
    assert counter.running
    assert np.diff(counter.log.times) == pytest.approx(60 / rate, rel=0.15)
    assert 60 / np.mean(counter.log.intervals(30)) == pytest.approx(rate, abs=0.5)


def test_a_breath_that_a_hitch_slows_is_counted():
    plain = np.interp(np.arange(40), [0, 3, 27, 30], [-0.65, 0.65, 0.65, -0.65])
    hitched = np.interp(np.arange(40), [0, 2, 18, 20, 27, 30], [-0.65, -0.2, 0.35, 0.65, 0.65, -0.65])
    before, after = (count(np.concatenate([*[plain] * 5, breath, plain]), 15) for breath in (plain, hitched))
    assert len(after.log.times) == len(before.log.times) > 5


def test_neither_a_heartbeat_nor_a_twitch_ends_a_pause():
    pause = 0.02 * breathing(130, 20) - 0.5
    pause[100:110] += breathing(60, 1) + 0.5
    counter = count(np.concatenate([breathing(30, 20), pause]), 30)
    assert not counter.running
    assert counter.still_for == pytest.approx(20, abs=1)
