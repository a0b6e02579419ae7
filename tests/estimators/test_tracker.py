"""What the tracker makes of the chest model's odds, which are made up here."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from breathcam.estimators.base import View
from breathcam.estimators.detector import track as track_module
from breathcam.estimators.detector import tracker as tracker_module
from breathcam.estimators.detector.baseline import STEPS
from breathcam.estimators.detector.tracker import Tracker
from breathcam.sources.simulator import Scene
from tests.support.tiles import BREATH, CALM, COLUMNS, GRID, INFANT, TIMES, measured, sampled, swell

EVERYWHERE = ~GRID.none()
FASTER, LIKE, SLOW = (sampled(Scene(30, rate=rate, seed=1, irregularity=0.1).breath) for rate in (50, 38, 16))


def tracked(
    *movements, odds=lambda t: 9, motion=lambda t: None, allowed=lambda t: EVERYWHERE, rocking=lambda t: False, **room
):
    """The sightings by second. Any rhythm that stands out from noise has the odds."""
    tracker, seen = Tracker(INFANT, GRID), {}
    with mock.patch.object(tracker_module, "chest_odds") as model:
        model.side_effect = lambda features: odds(each.t) if features["strength"] > 5 else -9
        for each in measured(*movements, **room):
            view = View(each, allowed(each.t), CALM, motion(each.t), rocking=rocking(each.t))
            seen[int(each.t)] = tracker.feed(view).sightings
    return seen


def columns(sightings):
    return [round(COLUMNS[sighting.place].mean()) for sighting in sightings]


def test_a_likely_chest_is_confirmed_within_seconds_and_a_doubtful_one_later():
    likely, doubtful = (tracked((BREATH, swell()), odds=lambda t, odds=odds: odds) for odds in (9, 2))
    first, later = (min(second for second, seen in each.items() if seen) for each in (likely, doubtful))
    assert first <= 10
    assert first < later
    assert columns(likely[29]) == [8]


def test_a_rhythm_that_looks_like_a_chest_only_when_it_is_found_is_never_shown():
    assert not any(tracked((BREATH, swell()), odds=lambda t: 9 if t < 6.9 else -9).values())


def test_a_track_that_stops_looking_like_a_chest_is_dropped():
    seen = tracked((BREATH, swell()), odds=lambda t: 9 if t < 10 else -30)
    assert seen[11]
    assert not seen[29]


def test_a_chest_that_stops_keeps_its_track_and_its_stillness_is_timed():
    (sighting,) = tracked((BREATH * (TIMES < 16), swell()))[29]
    assert not sighting.breathing
    assert sighting.still_for == pytest.approx(14, abs=1.5)


def test_lasting_doubt_shows_no_breathing_and_does_not_hold_the_clock(monkeypatch):
    monkeypatch.setattr(track_module, "LONGEST_DOUBT", 6)  # the scene is short
    with mock.patch.object(track_module, "breathing_odds") as model:
        model.side_effect = lambda features: np.tile([9 if model.call_count < 6 else 1, -9], (STEPS, 1))
        seen = tracked((BREATH, swell()))
    (sighting,) = seen[29]
    assert not sighting.breathing
    assert sighting.still_for > 6


@pytest.mark.parametrize("limit", [2.8, 3])
def test_hindsight_does_not_undo_a_stillness_that_has_passed_the_limit(limit, monkeypatch):
    tracker, overdue = Tracker(replace(INFANT, apnea_seconds=limit), GRID), False

    def odds(features):
        ends = each.t - 0.3 * np.arange(STEPS)[::-1]
        return np.column_stack([np.where(ends < (16 if overdue else 15), 9, -9), np.full(STEPS, -9)])

    monkeypatch.setattr(track_module, "breathing_odds", odds)
    monkeypatch.setattr(tracker_module, "chest_odds", lambda features: 9 if features["strength"] > 5 else -9)
    for each in measured((BREATH * (TIMES < 15), swell())):
        for sighting in tracker.feed(View(each, EVERYWHERE, CALM)).sightings:
            assert not (overdue and sighting.breathing and sighting.still_for < limit)
            overdue |= sighting.still_for >= limit
    assert overdue


def test_motion_ends_the_track_that_it_crosses_and_no_other():
    seen = tracked((BREATH, swell(3)), (FASTER, swell(16)), motion=lambda t: COLUMNS < 8 if t == 20 else None)
    assert sorted(columns(seen[19])) == [3, 16]
    assert columns(seen[21]) == [16]


@pytest.mark.parametrize("rocks", [False, True])
def test_after_a_turn_a_doubtful_rhythm_at_the_old_rate_is_the_chest_unless_the_bed_rocks(rocks):
    turn = {"odds": lambda t: 9 if t < 12 else 0, "motion": lambda t: EVERYWHERE if t == 12 else None}
    seen = tracked((BREATH, swell()), **turn, rocking=lambda t: rocks and t > 12)
    assert seen[11]
    assert bool(seen[29]) != rocks


@pytest.mark.parametrize("in_step", [False, True])
def test_a_doubtful_track_is_dropped_when_it_keeps_step_with_the_camera(in_step):
    shake = BREATH if in_step else FASTER
    seen = tracked((BREATH, swell()), odds=lambda t: 9 if t < 10 else -1.4, shake=shake)
    assert seen[11]
    assert bool(seen[29]) != in_step


def test_what_goes_on_beside_a_turning_sleeper_is_not_taken_for_them():
    chest, toy = (BREATH * (TIMES < 12), swell(8)), (np.roll(BREATH, 7) * (TIMES >= 12), swell(12, 0.3))
    turning = dict.fromkeys(range(12, 30), COLUMNS < 12).get
    seen = tracked(chest, toy, odds=lambda t: 9 if t < 12 else 0, motion=turning)
    assert seen[11]
    assert not seen[29]


def test_two_chests_keep_apart_and_two_parts_of_one_body_are_one():
    _, second = tracked((BREATH, swell(3)), (FASTER, swell(16)))[29]
    assert second.apart_for > 8
    assert len(tracked((BREATH, swell(3)), (np.roll(BREATH, 4), swell(10)))[29]) == 1


@pytest.mark.parametrize(("lag", "chests"), [(0, 1), (5, 2), (10, 1)], ids=["at once", "a quarter late", "opposed"])
def test_what_keeps_step_far_away_is_part_of_the_body_only_if_it_does_not_lag(lag, chests):
    assert len(tracked((BREATH, swell(2)), (0.5 * np.roll(BREATH, lag), swell(17)))[29]) == chests


def test_a_second_chest_that_stops_alone_goes_on_keeping_different_time():
    seen = tracked((BREATH, swell(2)), (0.5 * FASTER * (TIMES < 21), swell(17)))
    assert not seen[26][1].breathing
    assert seen[29][1].apart_for - seen[26][1].apart_for == pytest.approx(3)


@pytest.mark.parametrize(
    ("wave", "field", "resumes"),
    [(LIKE, swell(10), True), (0.08 * LIKE, swell(10), False), (LIKE, swell(13, 0.3), False), (SLOW, swell(10), False)],
    ids=["breaths", "a heartbeat", "a toy", "a sway"],
)
def test_a_resting_chest_is_taken_over_by_what_shows_in_other_tiles_if_that_is_like_its_breath(wave, field, resumes):
    seen = tracked((4 * BREATH * (TIMES < 12), swell()), (4 * wave * (TIMES >= 12), field[::-1]))
    assert [sighting.track for sighting in seen[29]] == [sighting.track for sighting in seen[11]]
    assert seen[29][0].breathing == resumes


def test_a_track_outside_the_watched_area_is_given_up():
    left = COLUMNS < 10
    seen = tracked((BREATH, swell(3)), (FASTER, swell(16)), allowed=lambda t: left if t > 20 else EVERYWHERE)
    assert columns(seen[21]) == columns(seen[29]) == [3]
