"""From the network's odds to the time of the last breathing."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.estimators.judge.vigil import BORNE_OUT, HINDSIGHT, LIKELY, Vigil, fitted_network

SURE, DOUBTFUL, STILL = 6, (LIKELY + BORNE_OUT) / 2, -6


def clock(final, at_first=None):
    """`moved_until` after each beat. Beat n ends at sample n. For three beats its odds are `at_first`'s."""

    def weigh(cues, sample):
        odds = [(final if ago >= 3 else at_first or final)[max(sample - ago, 0)] for ago in range(HINDSIGHT)]
        return np.array([*odds, STILL])

    vigil, times = Vigil(weigh, -1), []
    for sample in range(len(final)):
        vigil.feed({}, sample)
        times.append(vigil.moved_until)
    return times


def test_doubtful_beats_count_next_to_sure_ones_and_not_alone():
    assert clock([SURE] * 5 + [DOUBTFUL] * 3 + [STILL] * 4 + [DOUBTFUL] * 40)[-1] == 7


def test_doubtful_beats_hold_the_alarm_off_but_vouch_for_no_rate():
    vigil = Vigil(lambda _, now: np.where(now - np.arange(HINDSIGHT + 1) < 5, SURE, DOUBTFUL), -1)
    for sample in range(40):
        vigil.feed({}, sample)
    assert (vigil.sure_until, vigil.moved_until) == (4, 39)


def test_a_movement_that_turns_out_to_be_no_breath_gives_its_time_back():
    final = [SURE] * 5 + [STILL] * 40
    times = clock(final, at_first=[*final[:30], SURE, *final[31:]])
    assert times[29:34] == [4, 30, 30, 30, 4]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from([SURE, DOUBTFUL, STILL]), st.integers(1, 30)), max_size=8))
def test_the_clock_stands_at_the_end_of_the_last_spell_that_was_borne_out(spells):
    odds = [SURE, *(odds for odds, beats in spells for _ in range(beats))]
    last = max(n for n, each in enumerate(odds) if each == SURE)
    assert clock(odds)[-1] == [*odds, STILL].index(STILL, last) - 1


def test_each_chest_gets_a_memory_of_its_own():
    network = fitted_network()
    middling = dict(zip(network.names, (network.low + network.high) / 2, strict=True))
    highest = dict(zip(network.names, network.high, strict=True))
    first, second = network.weigher(), network.weigher()
    fresh = network.weigher()(middling, 0)
    first(highest, 0)
    assert np.array_equal(second(middling, 0), fresh)
    assert not np.allclose(first(middling, 1), fresh)
