"""The clocks of live sources and of files."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.sources.clock import FrameClock
from breathcam.sources.files.timeline import Timeline

STAMPS = np.arange(600) / 10


def placed(stamps, arrivals):
    """The frames' times, with the service asking for the present before each."""
    clock, times = FrameClock(0), []
    for stamp, arrival in zip(stamps, arrivals, strict=True):
        clock.now(arrival)
        times.append(clock.place(stamp, arrival))
    return np.array(times, dtype=float)


def test_a_burst_at_the_start_keeps_its_spacing():
    assert np.diff(placed(STAMPS + 500, np.maximum(STAMPS, 3))) == pytest.approx(0.1)


def test_a_hiccup_of_the_network_costs_frames_and_no_time():
    times = placed(STAMPS, np.where((STAMPS > 10) & (STAMPS < 13), 13, STAMPS))
    assert 0 < np.isnan(times).sum() < 30
    assert times[-1] == pytest.approx(STAMPS[-1])


def test_a_lasting_delay_is_taken_up():
    times = placed(STAMPS, np.where(STAMPS > 10, STAMPS + 3, STAMPS))
    assert np.diff(times[130:]) == pytest.approx(0.1)


@pytest.mark.parametrize("jump", [-1000, 1000])
def test_stamps_that_are_reset_change_nothing(jump):
    assert placed(np.where(STAMPS > 10, STAMPS + jump, STAMPS), STAMPS) == pytest.approx(STAMPS)


@pytest.mark.parametrize("stamps", [[None] * 600, [0] * 600, STAMPS * 3], ids=["none", "still", "fast"])
def test_useless_stamps_give_way_to_arrival(stamps):
    assert np.diff(placed(stamps, STAMPS))[100:] == pytest.approx(0.1)


@pytest.mark.parametrize("jitter", [0, 0.2])
@pytest.mark.parametrize("change_at", [0, 20])
@pytest.mark.parametrize("speed", [0.5, 0.8, 0.97, 1.25, 2])
def test_stamps_that_run_slow_or_fast_give_real_seconds(speed, change_at, jitter):
    stamps = np.where(change_at < STAMPS, change_at + (STAMPS - change_at) * speed, STAMPS)
    arrivals = np.maximum.accumulate(STAMPS + jitter * np.random.default_rng(0).random(len(STAMPS)) ** 3)
    times = placed(stamps, arrivals)
    assert (times[-1] - times[-201]) / 20 == pytest.approx(1, abs=0.01)
    assert np.abs(times[200:] - times[:-200] - 20).max() < 5  # even the 20 s in which it changes


@pytest.mark.parametrize(("seconds", "every"), [(1, 4), (1.3, 2.5), (0.5, 1)])
def test_stalls_cost_no_frame_and_no_time(seconds, every):
    arrivals = np.maximum(STAMPS, STAMPS // every * every + seconds)
    assert np.diff(placed(STAMPS, arrivals)) == pytest.approx(0.1)


def test_stamps_that_wrap_change_nothing():
    assert placed(STAMPS % 25.6, STAMPS) == pytest.approx(STAMPS)


def test_an_ordinary_drift_is_no_delay():
    night = np.arange(0, 3600, 0.4)
    assert np.allclose(placed(night, night * 1.0005), night)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.none() | st.floats(-5, 5), st.floats(0, 3))))
def test_live_time_never_goes_back(frames):
    clock, present, told = FrameClock(0), 0, [0]
    for stamp, waited in frames:
        present += waited
        told.append(clock.now(present))
        t = clock.place(stamp, present)
        told += [] if t is None else [t]
    assert told == sorted(told)


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        ([5, 5.1, 5.3, 9], [0, 0.1, 0.3, 4]),
        ([0, 0, 0], [0, 0.1, 0.2]),
        ([5, 5.1, 0, 5.3], [0, 0.1, 0.2, 0.3]),
        ([5, 5.1, 0, 0.2, 0.4], [0, 0.1, 0.2, 0.4, 0.6]),
        ([0, 0.1, 2e9, 2e9 + 0.2], [0, 0.1, 0.2, 0.4]),
    ],
    ids=["gap", "none", "one missing", "joined files", "clock set"],
)
def test_a_files_time(stamps, times):
    assert list(map(Timeline(0.1).place, stamps)) == pytest.approx(times, abs=1e-5)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e6, 1e6)))
def test_a_files_time_always_rises(stamps):
    assert (np.diff(list(map(Timeline(0.1).place, stamps))) > 0).all()
