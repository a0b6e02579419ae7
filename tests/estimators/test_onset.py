"""When a pause began, seen from well inside it."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.onset import FARTHEST, KNOWN_SECONDS, Onset

BEAT, PERIOD = HZ // 2, 3 * HZ
SURE, DOUBTFUL, STILL = 6, 1, -4
BREATHS = 20, 1, SURE


def onsets(*spells):
    """After each beat: the onset and the vigil's last breathing, in seconds. A spell is seconds, size and odds."""
    onset, end, moved_until, found = Onset(0), 0, 0, []
    for seconds, size, odds in spells:
        for _ in range(seconds * HZ // BEAT):
            end += BEAT
            moved_until = end if odds > 0 else moved_until
            onset.feed(end, size * np.sin(2 * np.pi * end / PERIOD + 1), [odds])
            onset.date(moved_until, PERIOD)
            found.append((onset.sample / HZ, moved_until / HZ))
    return found


@pytest.mark.parametrize("noise", [0, 0.05, 0.2])
def test_doubtful_beats_that_look_like_the_pause_belong_to_it(noise):
    assert onsets(BREATHS, (5, noise, DOUBTFUL), (6, noise, STILL))[-1] == (pytest.approx(20, abs=0.5), 25)


def test_shallow_breaths_that_stand_out_from_the_pause_do_not():
    assert onsets(BREATHS, (5, 0.3, DOUBTFUL), (6, 0.05, STILL))[-1] == (pytest.approx(25, abs=0.5), 25)


def test_nor_do_beats_that_the_vigil_is_sure_of():
    assert onsets(BREATHS, (5, 0.2, SURE), (6, 0.2, STILL))[-1] == (25, 25)


def test_a_twitch_in_the_pause_does_not_change_how_the_pause_looks():
    pause = (2, 0.1, STILL), (1, 9, STILL), (5, 0.1, STILL)
    assert onsets(BREATHS, (5, 0.6, DOUBTFUL), *pause)[-1] == (pytest.approx(25, abs=0.5), 25)


@pytest.mark.parametrize("size", [0.3, 1])
def test_an_earlier_pause_does_not_draw_it_back_over_the_breaths_between(size):
    found = onsets(BREATHS, (20, 0.12, STILL), (3, size, SURE), (6, 0.1, STILL))
    assert found[-1] == (pytest.approx(43, abs=0.5), 43)


def test_a_doubtful_blip_that_looks_like_the_pause_does_not_part_it_in_two():
    found = onsets(BREATHS, (5, 0.1, STILL), (2, 0.1, DOUBTFUL), (6, 0.1, STILL))
    assert found[-1] == (pytest.approx(20, abs=0.5), 27)


def test_a_short_rest_moves_nothing():
    found = onsets(BREATHS, (5, 0.1, DOUBTFUL), (KNOWN_SECONDS - 1, 0.1, STILL), BREATHS)
    assert all(onset == moved_until for onset, moved_until in found)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(1, 100), st.sampled_from([0, 0.1, 1, 30]), st.sampled_from([SURE, DOUBTFUL, STILL])),
        max_size=5,
    )
)
def test_it_only_brings_an_alarm_forward_and_not_far(spells):
    found = onsets(*spells)
    assert all(moved_until - FARTHEST - BEAT / HZ <= onset <= moved_until for onset, moved_until in found)
    for (onset, moved_until), (later, still_moved_until) in pairwise(found):
        assert later <= onset or moved_until != still_moved_until
