"""What the searches add up to."""

import numpy as np
import pytest

from breathcam.estimators.base import Upheaval, View
from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.judge import Judge
from breathcam.estimators.judge.leads import SEARCHES, Leads
from breathcam.estimators.judge.priors import FIRST, doubt_of_clock, needed_odds
from breathcam.sources.simulator import Draught
from tests.support.tiles import BREATH, CALM, GRID, INFANT, TIMES, measured, sampled, strongest, swell

EVERYWHERE = ~GRID.none()
STEADY = dict.fromkeys(("strength", "depth", "slow_for_profile"), 0.0)


class Noting(Leads):
    def __init__(self):
        super().__init__()
        self.seen = []

    def odds(self, rhythm, window, since):
        self.seen.append(self.signs(rhythm, window, since))
        return -np.inf


def last_lead(*movements):
    leads = Noting()
    judge = Judge(INFANT, GRID, lambda signs, *_: 3 if signs["strength"] > 5 else -9, leads=leads)
    for measurement in measured(*movements):
        judge.feed(View(measurement, EVERYWHERE, CALM))
    return next(signs for signs in reversed(leads.seen) if signs["seconds"] > np.log(15))


def test_a_breath_comes_back_at_its_rate_and_a_draught_strays():
    chest, draught = last_lead((BREATH, swell())), last_lead((sampled(Draught(0.5, -1, 0.8, 1)), swell()))
    assert min(chest["rhythm_lately"], chest["rhythm_earlier"]) > 0.8
    assert draught["rate_strays"] > chest["rate_strays"] + 0.7


def test_a_rhythm_that_has_just_begun_has_no_past():
    signs = last_lead((BREATH * (TIMES > 21), swell()))
    assert signs["rhythm_now"] > 0.7
    assert signs["rhythm_earlier"] == signs["place_earlier"] == 0


def test_a_rival_is_told_by_where_it_lies():
    other = 0.7 * np.sin(2 * np.pi * 0.8 * TIMES)
    alone, beside = last_lead((BREATH, swell())), last_lead((BREATH, swell()), (other, swell(16)))
    assert alone["rival_elsewhere"] == alone["rival_here"] == beside["rival_here"] == 0
    assert beside["rival_elsewhere"] == 8


def searched(odds):
    """One search a second, each with the same rhythm at these odds."""
    leads, found = Leads(), strongest(measured((BREATH, swell())))
    for second, each in enumerate(odds):
        leads.begin_search(second * HZ)
        assert leads.note(*found, each, STEADY)
    return leads, found


def test_what_is_left_of_a_rhythm_in_the_same_window_is_no_second_showing():
    leads, found = searched([4])
    assert not leads.note(*found, -2, STEADY)
    assert leads.signs(*found, 0)["mean_odds"] == 4


def test_one_search_proves_nothing_however_good():
    (once, found), (twice, _) = searched([9]), searched([9, 9])
    assert once.odds(*found, 0) == twice.odds(*found, HZ) == -np.inf
    assert twice.odds(*found, 0) > FIRST


def test_one_good_window_counts_for_less_after_many_poor_ones():
    (poor, found), (good, _) = searched([-2] * 20 + [4]), searched([4] * 21)
    assert poor.odds(*found, 0) < good.odds(*found, 0) - 2


@pytest.mark.parametrize(("before", "since"), [(20, 20 * HZ), (3 * SEARCHES, 0)], ids=["motion", "time"])
def test_older_searches_are_forgotten(before, since):
    leads, found = searched([-2] * before + [4] * (10 if since else SEARCHES))
    assert leads.signs(*found, since)["mean_odds"] == pytest.approx(4)


def test_a_clock_is_doubted_more_the_longer_it_keeps_time_and_a_near_miss_hardly_at_all():
    assert doubt_of_clock(60, 0.95) > doubt_of_clock(20, 0.95) > FIRST > doubt_of_clock(6, 1) == 0
    assert doubt_of_clock(20, 0.6) < 1


def test_a_place_that_is_searched_in_vain_needs_more_up_to_a_bound():
    needed = [needed_odds(seconds, 2, expected=False) for seconds in (0, 30, 40, 1000, 30000)]
    assert FIRST == needed[0] == needed[1] < needed[2] < needed[3] == needed[4]
    assert needed_odds(40, 8, expected=False) == FIRST


@pytest.mark.parametrize("alarm", [False, True])
def test_a_doubtful_chest_is_taken_after_a_turn_but_does_not_end_an_alarm(alarm):
    class Doubtful(Leads):
        def odds(self, rhythm, window, since):
            return 9 if window.history.now < 10 * HZ else FIRST - 1.5

    judge, turn = Judge(INFANT, GRID, leads=Doubtful()), Upheaval(EVERYWHERE, EVERYWHERE)
    for each in measured((BREATH, swell())):
        sighting = judge.feed(View(each, EVERYWHERE, CALM, turn if 10 < each.t < 11 else None, alarm=alarm))
    assert sighting.breathing != alarm
