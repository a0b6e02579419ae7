"""Which gaps between breaths are pauses."""

from dataclasses import replace

import numpy as np
import pytest

from breathcam.estimators.base import Sighting
from breathcam.monitor import Pause, as_json
from breathcam.monitor.pauses import PauseFinder
from breathcam.sources import simulator
from tests.support.timeline import watch


def found(gap, period=2, change=lambda t, sighting: sighting):
    """Breaths until 20 s, and again after the gap. `change` alters what is seen."""
    breaths = [*np.arange(20, 0, -period)[::-1], *np.arange(20 + gap + period, 99, period)]
    finder, pauses = PauseFinder(apnea_seconds=20), []
    for t in np.arange(0, 40 + gap, 0.25):
        last = max((breath for breath in breaths if breath <= t), default=0)
        sighting = Sighting(0, np.ones(1, bool), (t,) * (t in breaths), still_for=max(t - last - period / 2, 0))
        pauses += finder.see(t, change(t, sighting))
    return pauses


def during(start, end, **fields):
    return lambda t, sighting: (replace(sighting, **fields) if fields else None) if start <= t < end else sighting


@pytest.mark.parametrize(("gap", "period"), [(3, 1), (4, 2), (12, 2), (12, 5), (45, 2)])
def test_a_pause_has_its_start_and_length(gap, period):
    assert found(gap, period) == [Pause(20 + period / 2, gap)]


@pytest.mark.parametrize(("gap", "period"), [(2.75, 1), (3.5, 2), (9, 5)])
def test_it_takes_three_seconds_and_two_usual_breaths(gap, period):
    assert not found(gap, period)


@pytest.mark.parametrize(
    "change",
    [during(24, 27), during(24, 99, track=1), during(24, 99, hidden_until=24), during(20, 99, still_for=2)],
    ids=["motion or no frames", "found anew", "a hidden chest", "breaths too shallow to count"],
)
def test_what_was_not_seen_to_be_still_is_no_pause(change):
    assert not found(12, change=change)


def test_a_breath_that_went_uncounted_does_not_lengthen_it():
    def seen_later(t, sighting):
        return replace(sighting, still_for=min(sighting.still_for, 10.5))

    assert found(12, change=seen_later) == [Pause(21.8, 10.5)]


@pytest.mark.parametrize(("change", "seconds"), [(during(46, 99), 24.8), (during(24, 99, hidden_until=24), 40)])
def test_an_apnea_is_a_pause_though_it_ends_in_motion_or_holds_a_jerk(change, seconds):
    assert found(40, change=change) == [Pause(21, seconds)]


def test_the_monitor_lists_a_run_of_pauses():
    pauses = simulator.Pause(20, 12), simulator.Pause(42, 6), simulator.Pause(58, 24)
    night = watch(simulator.Scene(92, rate=35, size=(320, 240), depth=0.6, irregularity=0.1, pauses=pauses))
    listed = [line for line in map(as_json, night.lines) if line["type"] == "pause"]
    near = [{"t": pytest.approx(p.at, abs=1), "seconds": pytest.approx(p.seconds, abs=1.5)} for p in pauses]
    assert listed == [{"type": "pause", **each} for each in near]
