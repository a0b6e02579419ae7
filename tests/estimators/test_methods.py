"""The published methods, through the whole monitor."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from breathcam.estimators import ESTIMATORS
from breathcam.frame import Region
from breathcam.monitor import Monitor
from breathcam.monitor.lines import Breath, Event, Reading
from breathcam.monitor.settings import Settings
from breathcam.sources.simulator import Pause, Roll, Scene

REGIONAL = "amplitude", "flow", "evm", "simo", "hermite"
SMALL = 320, 240
CHEST = Region(0.33, 0.35, 0.25, 0.3)
regional = pytest.mark.parametrize("method", REGIONAL)


@cache
def frames(**scene):
    return list(Scene(size=SMALL, **scene).frames())


def watch(video, method, **settings):
    monitor = Monitor(Settings(estimator=method, **settings))
    return [line for frame in video for line in monitor.feed(frame)]


def rates(lines, start=0, end=np.inf):
    return [line.rate for line in lines if isinstance(line, Reading) and start <= line.t < end]


def events(lines):
    return {line.event: line.t for line in lines if isinstance(line, Event)}


@pytest.mark.parametrize("rate", [26, 55])
@pytest.mark.parametrize("method", ESTIMATORS)
def test_it_finds_the_chest_and_the_rate(method, rate):
    """At 26 a doubled frequency would lie within the profile's band, and at 55 a halved one."""
    assert rates(watch(frames(seconds=32, rate=rate), method), 26) == [pytest.approx(rate, abs=2)] * 6


@regional
def test_a_slow_adult_in_a_given_region_at_five_frames_a_second(method):
    lines = watch(frames(seconds=50, rate=10, depth=1, fps=5), method, profile="adult", roi=CHEST)
    assert rates(lines, 40) == [pytest.approx(10, abs=1)] * 10


@regional
def test_a_pause_is_one_apnea_and_has_no_breaths(method):
    lines = watch(frames(seconds=60, pauses=(Pause(24, 26),)), method)
    assert [line.event for line in lines if isinstance(line, Event)] == ["signal_found", "apnea_start", "apnea_end"]
    assert events(lines)["apnea_start"] == pytest.approx(44, abs=3)
    assert 50 < events(lines)["apnea_end"] < 58
    assert not [line for line in lines if isinstance(line, Breath) and 25 < line.t < 50]
    assert set(rates(lines, 32, 50)) == {None}


@regional
def test_it_follows_a_sleeper_who_rolls_over(method):
    lines = watch(frames(seconds=56, rolls=(Roll(20),)), method)
    assert list(events(lines)) == ["signal_found"]
    assert rates(lines, 23, 26) == [None] * 3
    assert rates(lines, 52) == [pytest.approx(40, abs=2)] * 4


@regional
@pytest.mark.parametrize("roi", [None, CHEST], ids=["automatic", "given"])
def test_an_empty_bed_has_no_breathing(method, roi):
    lines = watch(frames(seconds=30, rate=None), method, roi=roi)
    assert {getattr(line, "state", line) for line in lines} == {"searching"}


@regional
def test_a_region_that_is_changed_while_it_runs_is_obeyed(method):
    monitor, video = Monitor(Settings(estimator=method)), frames(seconds=32, rate=55)
    before = [line for frame in video[:200] for line in monitor.feed(frame)]
    assert rates(before)[-1] == pytest.approx(55, abs=2)
    assert monitor.insight().breathing.any()
    assert len(monitor.insight().times) == len(monitor.insight().waveform) > 0
    monitor.set_regions(Region(0.8, 0, 0.2, 0.2), ())
    assert set(rates([line for frame in video[200:] for line in monitor.feed(frame)])) == {None}


def modules_loaded_by(method):
    program = f"""
import sys
import breathcam.cli.run
from breathcam.dsp.tiles import Grid
from breathcam.estimators import create_estimator
from breathcam.profiles import PROFILES
create_estimator("{method}", PROFILES["infant"], Grid(15, 20, 32))
print(*sys.modules)
"""
    return set(subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.split())


def test_the_default_loads_no_other_method_and_they_load_no_scipy():
    default, hermite = modules_loaded_by("pyramid"), modules_loaded_by("hermite")
    ours = {f"breathcam.estimators.{name}" for name in (*REGIONAL, "regional")}
    assert "breathcam.estimators.detector.tracker" in default
    assert not default & ours
    assert "breathcam.dsp.network" in hermite - default
    assert "scipy" not in hermite - default
