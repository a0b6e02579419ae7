import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.monitor.lines import Pause
from breathcam.night.periodic import PeriodicBreathing


def periodic_seconds(steps):
    """Each step is the breathing before a pause, and its length."""
    finder, t, total = PeriodicBreathing(), 0, 0
    for between, seconds in steps:
        total += finder.add(Pause(t + between, seconds))
        t += between + seconds
    return total


@pytest.mark.parametrize(
    ("betweens", "seconds"),
    [([9, 9], 0), ([9, 9, 9], 30), ([9, 19.5, 9], 40.5), ([9, 20, 9], 0), ([9, 9, 9, 9], 43), ([30, 9, 9] * 2, 60)],
)
def test_it_takes_three_pauses_with_under_twenty_seconds_between(betweens, seconds):
    assert periodic_seconds([(between, 4) for between in betweens]) == seconds


@settings(derandomize=True, deadline=None, max_examples=50)
@given(*[st.lists(st.tuples(st.integers(1, 30), st.integers(3, 40)), max_size=8)] * 2)
def test_runs_that_lie_apart_add_up(first, second):
    apart = [(20, 5), *second]
    assert periodic_seconds(first + apart) == periodic_seconds(first) + periodic_seconds(apart)
