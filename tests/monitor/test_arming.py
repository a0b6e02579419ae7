"""It arms only on a chest that it can guard, and not on whoever lies down beside one."""

from dataclasses import replace
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

from bench.accuracy.episode_generator import enriched, episode
from breathcam.estimators.base import Upheaval, View
from breathcam.estimators.judge import forerunner
from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.judge import LAST_RESORT_SECONDS, Judge
from breathcam.estimators.judge.pattern import Pattern
from breathcam.estimators.judge.vigil import HINDSIGHT
from breathcam.frame import Region
from breathcam.monitor import Timing, Why
from breathcam.sources.simulator import Pause, Pose, Roll, Scene, Sway, Toy
from tests.support.tiles import BREATH, CALM, COLUMNS, GRID, INFANT, TIMES, measured, sampled, swell
from tests.support.timeline import Timeline, watch

EVERYWHERE, RIGHT = ~GRID.none(), COLUMNS > 12
FASTER = sampled(Scene(30, rate=45, seed=1).breath)


def vigil(odds):
    return lambda: lambda *_: np.array([odds] * HINDSIGHT + [-9])


def sightings(judge, *movements, patience=0, arrival=None):
    """By second. The alarm comes after `patience`. `arrival` is when a body moves on the right."""
    seen = {}
    for each in measured(*movements):
        upheaval = Upheaval(RIGHT, RIGHT) if each.t == arrival else None
        pending = {"patience": patience, "lost_in": patience - each.t} if each.t < patience else {}
        seen[int(each.t)] = judge.feed(View(each, EVERYWHERE, CALM, upheaval, **pending))
    return seen


def first_breathing(seen):
    return min((second for second, sighting in seen.items() if sighting.breathing), default=None)


def only_at_first(signs, rhythm, window):
    return 9 if window.history.now < 8 * HZ else -9


def test_a_rhythm_that_looks_like_a_chest_only_when_it_is_found_is_never_shown():
    seen = sightings(Judge(INFANT, GRID, only_at_first, vigil(6)), (BREATH, swell()))
    assert not any(sighting.place.any() or sighting.breaths for sighting in seen.values())


def test_a_clear_chest_waits_two_seconds_and_not_at_all_while_an_alarm_is_pending():
    pending, first = (
        first_breathing(sightings(Judge(INFANT, GRID), (BREATH, swell()), patience=patience)) for patience in (30, 0)
    )
    assert 0 < first - pending <= 2


BARELY_ABOVE_NOISE = 0.05 * BREATH, swell()


def test_a_weak_rhythm_that_looks_like_a_chest_only_when_it_is_found_puts_no_alarm_off():
    seen = sightings(Judge(INFANT, GRID, only_at_first, vigil(6)), BARELY_ABOVE_NOISE, patience=30)
    assert first_breathing(seen) is None


def on_par(signs, rhythm, window):
    return 2.5 if signs["strength"] > 1.5 else -9


@pytest.mark.parametrize("patience", [15 + LAST_RESORT_SECONDS, 25 + LAST_RESORT_SECONDS])
def test_a_weak_chest_whose_trial_is_undecided_is_taken_just_before_the_alarm(patience):
    seen = sightings(Judge(INFANT, GRID, on_par, vigil(2.5)), BARELY_ABOVE_NOISE, patience=patience)
    assert first_breathing(seen) == pytest.approx(patience - LAST_RESORT_SECONDS, abs=1)


def test_no_trial_is_hurried_while_the_alarm_is_far_off_however_long_ago_the_last_turn_was():
    judge = Judge(INFANT, GRID, on_par, vigil(2.5))
    views = (View(each, EVERYWHERE, CALM, patience=20, lost_in=15) for each in measured(BARELY_ABOVE_NOISE))
    assert not any(judge.feed(view).breathing for view in views)


@pytest.mark.parametrize(("seconds_left", "later_odds"), [(5, -4), (3, -1), (1, -1)])
def test_a_weak_rhythm_that_is_found_just_before_the_alarm_is_tried_too(seconds_left, later_odds):
    found = []

    def lucky_for_a_moment(signs, rhythm, window):
        lucky = 20 <= window.history.now / HZ < 23 and signs["strength"] > 1.5
        found.append(lucky)
        return 9 if lucky else later_odds

    judge = Judge(INFANT, GRID, lucky_for_a_moment, vigil(2.5))
    assert first_breathing(sightings(judge, BARELY_ABOVE_NOISE, patience=22 + seconds_left)) is None
    assert any(found)


def doubtful_on_the_left(signs, rhythm, window):
    """Enough to be found, and then too little for its trial."""
    if signs["strength"] < 5:
        return -9
    return 9 if RIGHT[rhythm.pattern.tiles[0]] or window.history.now < 8 * HZ else -9


@pytest.mark.parametrize(
    ("wave", "arrival", "kept", "taken"),
    [(FASTER, 12, 60, False), (FASTER, None, 60, True), (FASTER, 12, 8, True), (BREATH, 12, 60, True)],
    ids=["a newcomer", "there all along", "the first is long gone", "another part of the first"],
)
def test_a_second_chest_is_refused_only_as_a_newcomer(monkeypatch, wave, arrival, kept, taken):
    monkeypatch.setattr(forerunner, "KEPT_SECONDS", kept)
    judge = Judge(INFANT, GRID, doubtful_on_the_left, vigil(6))
    seen = sightings(judge, (BREATH, swell(3)), (wave * (TIMES > 12), swell(16)), arrival=arrival)
    assert seen[29].breathing == taken
    assert seen[29].why == (None if taken else Why.TWO_CHESTS)


def rhythm_in(tile):
    return SimpleNamespace(pattern=Pattern(np.array([tile]), np.ones(1), np.ones(1), GRID.count))


@pytest.mark.parametrize(
    ("first_odds", "later_odds", "refused"),
    [(5, 0.1, True), (5, -0.1, False), (0.1, 0.1, False)],
    ids=["proved, then glimpsed", "proved, then unlikely", "only ever glimpsed"],
)
def test_glimpses_keep_a_doubtful_sleeper_in_mind_but_do_not_prove_one(first_odds, later_odds, refused):
    history = SimpleNamespace(grid=GRID, now=0)
    memory = forerunner.Forerunner(history)
    for second in range(200):
        history.now = second * HZ
        memory.begin_search(1)
        if second < 2 or second % 20 == 0:
            memory.see(rhythm_in(0), first_odds if second < 2 else later_odds)
    apart = SimpleNamespace(followers=lambda _: GRID.none())
    assert memory.came_before(rhythm_in(GRID.count - 1), apart, moved_at=30 * HZ) == refused


@pytest.mark.parametrize("seed", [60134, 60144, 60230, 70136], ids=["sway", "swaying adult", "faint", "faint adult"])
def test_a_sleeper_whom_it_cannot_follow_leaves_it_unarmed_and_it_says_why(seed, needs_ffmpeg):
    chosen = enriched(episode("apnea", seed))
    night = watch(replace(chosen.scene, seconds=chosen.apnea.at + chosen.apnea.seconds), profile=chosen.profile)
    assert night.states() == {"searching"}
    assert {reading.why for reading in night.readings(30, 45)} & {"too_faint", "not_a_chest"}


def test_whoever_lies_down_beside_a_doubtful_sleeper_is_guarded_only_once_a_box_says_so(needs_ffmpeg):
    chosen = enriched(episode("apnea", 60076))
    frames = list(chosen.scene.frames())
    night = Timeline([], profile=chosen.profile)
    night.play(frame for frame in frames if frame.t < 115)
    assert night.states() == {"searching"}
    assert {reading.why for reading in night.readings(70)} == {"two_chests"}
    night.monitor.set_regions(Region(0.7, 0, 0.3, 1), ())
    night.play(frame for frame in frames if frame.t >= 115)
    assert night.monitor.armed


def test_a_sleeper_who_is_put_to_bed_beside_a_swinging_toy_is_guarded():
    toy = Toy(0.85, 0.3, Sway(0.5, -1, 0.3), 2)
    scene = Scene(60, size=(480, 352), pose=Pose(-0.6), rolls=(Roll(30, 4, 0.95, 0, 0),), effects=(toy,))
    night = watch(scene)
    assert night.states(0, 30) == {"searching"}
    assert night.states(55) == {"breathing"}


def test_the_search_is_spared_doubt_for_as_long_as_the_alarm_is_set_to_wait(monkeypatch):
    patiences, feed = [], Judge.feed
    monkeypatch.setattr(Judge, "feed", lambda judge, view: patiences.append(view.patience) or feed(judge, view))
    night = watch(Scene(8, rate=None, size=(320, 240)), armed=True, timing=Timing(reacquire_seconds=5))
    assert night.monitor.alarm
    assert (patiences[0], patiences[-1]) == (5, 0)


def test_the_judge_is_told_the_time_that_is_left_until_the_alarm_itself(monkeypatch):
    views, feed = [], Judge.feed
    monkeypatch.setattr(Judge, "feed", lambda judge, view: views.append(view) or feed(judge, view))
    scene = Scene(40, size=(320, 240), rolls=(Roll(20, 4, 0.1, 0, 30),), pauses=(Pause(22, 30),))
    night = watch(scene, timing=Timing(reacquire_seconds=8))
    (lost,) = night.times("signal_lost")
    due = [view.measurement.t + view.lost_in for view in views if view.lost_in < inf]
    assert (min(due), max(due), len(due) / scene.fps) == pytest.approx((lost, lost, 8), abs=0.25)
