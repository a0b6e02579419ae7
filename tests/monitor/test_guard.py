"""Whom it guards, and when it rings. The tracks are made up, so no refit can change any of this."""

from dataclasses import dataclass
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.estimators.base import Sighting
from breathcam.monitor import Saved, Timing
from breathcam.monitor.gate import Upheaval
from breathcam.monitor.guard import Guard
from breathcam.monitor.states import StateTable
from tests.support.tiles import COLUMNS, GRID, ROWS

COT, BEDSIDE = COLUMNS < 8, COLUMNS > 12


@dataclass(frozen=True)
class Chest:
    """A track in a column, between two times. It keeps other time than any older one."""

    column: int
    found: float
    ends: float = inf
    stops: float = inf
    resumes: float = inf

    def sighting(self, number, t, older):
        still = self.stops <= t < self.resumes
        place = (self.column == COLUMNS) & (ROWS == 7)
        last = self.stops if still else t
        return Sighting(number, place, (), t - last < 3, last, t - last, apart_for=(t - self.found) * older)


class Night:
    """A motion is its tiles, start and end."""

    def __init__(self, *chests, motions=(), seconds=130, box=None):
        self.guard, table = Guard(GRID), StateTable(Timing(), 20, Saved())
        self.events, self.states, self.alarms = [], [], []
        for t in range(seconds):
            if box and t == box[1]:
                self.guard.allow(box[0])
            live = [(number, chest) for number, chest in enumerate(chests) if chest.found <= t < chest.ends]
            seen = tuple(chest.sighting(number, t, order > 0) for order, (number, chest) in enumerate(live))
            moved = [tiles for tiles, start, end in motions if start <= t < end]
            upheaval = Upheaval(np.any(moved, 0), np.any(moved, 0)) if moved else None
            self.events += [(event.event, event.t) for event in table.see(t, self.guard.see(seen, upheaval))]
            self.states.append(table.state)
            self.alarms.append(table.alarm)
        assert self.events.pop(0) == ("signal_found", chests[0].found)


def test_one_chest_is_guarded():
    night = Night(Chest(4, 10, stops=50, resumes=90))
    assert night.events == [("apnea_start", 70), ("apnea_end", 90)]
    assert not night.guard.two_chests


@pytest.mark.parametrize("stopping", [0, 1], ids=["the first", "the second"])
def test_of_two_chests_either_raises_the_alarm(stopping):
    night = Night(*(Chest(4 + 12 * n, 10 + 5 * n, stops=50 if n == stopping else inf) for n in (0, 1)))
    assert night.events == [("apnea_start", 70)]
    assert night.guard.two_chests
    assert [sighting.track for sighting in night.guard.sightings] == [0, 1]


def test_a_second_track_that_comes_and_goes_is_nobody():
    night = Night(Chest(4, 10), Chest(16, 30, ends=45))
    assert not night.events
    assert not night.guard.two_chests


def test_a_sleeper_who_turns_is_found_where_the_motion_went():
    night = Night(Chest(2, 10, ends=40), Chest(10, 60), motions=[(COLUMNS < 10, 40, 45)])
    assert [night.states[t] for t in (39, 42, 50, 61)] == ["breathing", "motion", "reacquiring", "breathing"]
    assert not night.events


OTHERS = {
    "is guarded too": Chest(16, 15),
    "has only just been found, close by": Chest(9, 35),
    "shows afterwards, where the motion never went": Chest(16, 55),
}


@pytest.mark.parametrize("name", OTHERS)
def test_a_sleeper_who_turns_and_lies_still_is_not_replaced_by_one_who(name):
    night = Night(Chest(4, 10, ends=40), OTHERS[name], motions=[(COT, 40, 45)])
    assert night.events == [("signal_lost", 75)]
    assert night.alarms[-1]


def test_the_turns_of_one_sleeper_do_not_put_off_the_others_alarm():
    motions = [(COT, 40, 45), (BEDSIDE, 55, 100)]
    assert Night(Chest(3, 10, ends=40), Chest(17, 15, ends=55), motions=motions).events == [("signal_lost", 75)]
    night = Night(Chest(3, 10, stops=50), Chest(17, 15, ends=55), motions=motions[1:])
    assert night.events == [("apnea_start", 70)]
    assert night.states[-1] == "apnea"


def test_after_both_have_turned_both_must_be_found():
    both = Chest(3, 10, ends=50), Chest(17, 15, ends=50), Chest(16, 65)
    assert Night(*both, motions=[(COLUMNS >= 0, 50, 55)]).events == [("signal_lost", 85)]
    assert not Night(*both, Chest(4, 70), motions=[(COLUMNS >= 0, 50, 55)]).events


def test_a_track_that_proves_to_be_no_chest_may_be_followed_by_one_anywhere():
    assert not Night(Chest(16, 10, ends=30), Chest(3, 25)).events
    assert Night(Chest(16, 10, ends=30)).events == [("signal_lost", 60)]


@pytest.mark.parametrize("other_leaves", [False, True])
def test_a_box_releases_whoever_lies_outside_it(other_leaves):
    other = Chest(16, 10, ends=50 if other_leaves else 60)
    night = Night(other, Chest(4, 15), motions=[(BEDSIDE, 50, 55)] * other_leaves, box=(COT, 60))
    assert not night.events
    assert not night.guard.two_chests
    assert night.states[-1] == "breathing"


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 19), st.integers(11, 90), st.integers(11, 120), st.integers(1, 60))
def test_whatever_another_does_a_guarded_chest_that_stops_rings_on_time(column, found, ends, seconds):
    other, motion = Chest(column, found, ends), (abs(COLUMNS - column) < 2, ends, ends + seconds)
    night = Night(Chest(4, 10, stops=60), other, motions=[motion])
    assert all(night.alarms[80:])
