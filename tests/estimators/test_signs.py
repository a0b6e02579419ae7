"""What the judge makes of tiles that move in known ways."""

from dataclasses import replace

import numpy as np
import pytest

from breathcam.estimators.base import View
from breathcam.estimators.judge.acquaintance import STRANGER_SECONDS, Acquaintance
from breathcam.estimators.judge.chest_signs import chest_signs
from breathcam.estimators.judge.examiner import CHECKED_SECONDS
from breathcam.estimators.judge.follower import Follower
from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.judge import Judge
from breathcam.estimators.judge.priors import doubt_of_place
from breathcam.estimators.judge.steadiness import in_time_with_clock
from breathcam.estimators.judge.vigil import HINDSIGHT, fitted_network
from breathcam.sources.simulator import Draught, Scene
from tests.support.tiles import BREATH, CALM, COLUMNS, GRID, INFANT, ROWS, TIMES, measured, sampled, strongest, swell


def signs(*movements, **room):
    return chest_signs(*strongest(measured(*movements, **room)), CALM)


@pytest.mark.parametrize("way", [1, -1])
def test_a_breath_is_quick_in_whichever_way_the_cloth_moves_and_not_when_played_backwards(way):
    assert signs((way * BREATH, swell()))["quick_in"] > 0.1
    assert signs((way * BREATH[::-1], swell()))["quick_in"] < -0.1


@pytest.mark.parametrize("seed", range(4))
def test_a_draughts_overtone_keeps_no_step_and_it_swells_and_ebbs(seed):
    chest, draught = signs((BREATH, swell())), signs((sampled(Draught(0.5, -1, 0.4, seed)), swell()))
    assert chest["in_step"] > 0.75 > draught["in_step"]
    assert chest["swells"] < draught["swells"]


def test_cloth_is_joined_and_fades_out_and_neither_leaves_nor_a_toy_are_both():
    chest, toy = signs((BREATH, swell())), signs((BREATH, swell(width=0.1)))
    leaves = signs((BREATH, swell() * (-1) ** (ROWS + COLUMNS)))
    assert chest["joined"] > 0.5 > 0.1 > abs(toy["joined"])
    assert leaves["joined"] < -0.5
    assert np.exp(chest["beside"]) == pytest.approx(np.exp(-0.5), abs=0.1)
    assert np.exp(toy["beside"]) < 0.05


def test_a_second_movement_in_the_same_tiles_is_seen_and_so_is_one_that_runs_late():
    alone = signs((BREATH, swell()))
    beside = signs((BREATH, swell()), (0.3 * np.sin(3.6 * TIMES), swell(9)[::-1]))
    late = signs((BREATH, swell()), (0.6 * np.roll(BREATH, 5), swell(9)[::-1]))
    assert beside["second_movement"] > alone["second_movement"] + 3
    assert late["runs_late"] > beside["runs_late"] + 1


@pytest.mark.parametrize("late", [0, np.pi / 4, np.pi / 2])
@pytest.mark.parametrize(("cause", "sign"), [("lamp", "lights_in_time"), ("shake", "shake_in_time")])
def test_a_rhythm_is_known_by_its_cause_in_the_room_however_late_it_follows(cause, sign, late):
    room = {cause: 0.03 * np.sin(4.6 * TIMES)}
    assert signs((np.sin(4.6 * TIMES - late), swell()), **room)[sign] > 0.9
    assert signs((BREATH, swell()), **room)[sign] < 0.1


def test_the_lamps_swing_is_measured_at_any_rate_and_at_the_rhythms():
    steady, lit = (signs((np.sin(4.6 * TIMES), swell()), lamp=0.02 * np.sin(hz * TIMES)) for hz in (2, 4.6))
    rms = pytest.approx(0.02 / 2**0.5, rel=0.1)
    assert np.exp(steady["lights_unsteady"]) == rms
    assert np.exp(lit["lights_at_rate"]) == rms
    assert np.exp(steady["lights_at_rate"]) < 0.002


@pytest.mark.parametrize(("key_frames", "period"), [(8, 8), (13, 13), (25, 25), (26, 13)])
def test_a_rhythm_is_a_clocks_at_any_period_that_key_frames_keep(key_frames, period):
    tick = (np.sin(2 * np.pi * HZ / period * TIMES + 1), swell())
    breath = (sampled(Scene(30, rate=0.92 * 60 * HZ / period, irregularity=0.1).breath), swell())
    assert in_time_with_clock(*strongest(measured(tick, key_frames=key_frames))) > 0.9
    assert in_time_with_clock(*strongest(measured(tick))) < 0.3
    assert in_time_with_clock(*strongest(measured(breath, key_frames=key_frames))) < 0.5


@pytest.mark.parametrize("seconds", [30, 90])
def test_a_vain_search_counts_against_a_first_finding_and_against_a_known_sleeper_only_after_the_alarm(seconds):
    rhythm = strongest(measured((BREATH, swell())))[0]
    assert doubt_of_place(seconds, rhythm, patience=0) > 1
    assert doubt_of_place(seconds, rhythm, patience=seconds) == 0
    assert doubt_of_place(seconds + 1, rhythm, patience=seconds) == doubt_of_place(seconds + 1, rhythm, patience=0)


@pytest.mark.parametrize(("column", "stranger"), [(11, False), (16, True)])
def test_another_rhythm_is_a_strangers_only_beyond_the_chests_reach(column, stranger):
    judge, everywhere = Judge(INFANT, GRID, lambda signs, *_: 9 if signs["strength"] > 5 else -9), ~GRID.none()
    other = sampled(Scene(30, rate=45, seed=1).breath) * (TIMES > 10)
    for measurement in measured((BREATH, swell(width=0.4)), (other, swell(column, 0.3))):
        sighting = judge.feed(View(measurement, everywhere, CALM))
    assert sighting.breathing
    assert judge.maps()[1][7 * GRID.columns + column] == stranger


@pytest.mark.parametrize(("meetings", "seconds"), [(1, 20), (2, 37), (3, 45), (9, 45)])
def test_a_stranger_is_remembered_the_longer_the_more_checks_met_them(meetings, seconds):
    known, ground = Acquaintance(GRID), swell(16)[0] > 0.1
    for _ in range(meetings):
        known.pass_time(3, GRID.none())
        known.meet_stranger(ground, 20)
    known.pass_time(seconds - 1, GRID.none())
    assert (known.strangers == ground).all()
    known.pass_time(1, GRID.none())
    assert not known.strangers.any()


def test_a_stranger_who_has_gone_is_forgotten_on_time_though_a_sure_chest_is_checked_seldom():
    judge, everywhere = Judge(INFANT, GRID, lambda signs, *_: 9 if signs["strength"] > 5 else -9), ~GRID.none()
    chest, noted = (BREATH, swell(width=0.4)), []
    other = sampled(Scene(30, rate=45, seed=1).breath) * (TIMES > 10), swell(16, 0.3)
    for start, movements in ((0, (chest, other)), (30, (chest,)), (60, (chest,)), (90, (chest,))):
        for each in measured(*movements):
            judge.feed(View(replace(each, t=start + each.t), everywhere, CALM))
            noted += [start + each.t] * int(judge.maps()[1][7 * GRID.columns + 16])
    # The checks' window holds it a little longer, and noting and forgetting each wait for a check.
    assert STRANGER_SECONDS < max(noted) - 30 < STRANGER_SECONDS + CHECKED_SECONDS + 2 * 6


def test_the_end_of_a_turn_does_not_pass_for_the_usual_depth():
    def usual_depth(jerk):
        rhythm, window = strongest(measured((BREATH + jerk * (TIMES > 10.4), swell())))
        return Follower(rhythm, window, INFANT, fitted_network().weigher()).usual_depth

    assert usual_depth(15) < 2 * usual_depth(0)


def test_a_rhythm_that_is_no_chest_is_dropped_even_if_the_vigil_stays_in_two_minds():
    def chest_odds(signs, rhythm, window):
        return 9 if window.history.now < 8 * HZ else -60

    lukewarm = np.array([2.0] * HINDSIGHT + [-9])
    judge = Judge(replace(INFANT, apnea_seconds=10), GRID, chest_odds, lambda: lambda *_: lukewarm)
    everywhere = ~GRID.none()
    views = [View(each, everywhere, CALM, patience=30) for each in measured((BREATH, swell()))]
    followed = [view.measurement.t for view in views if judge.feed(view).place.any()]
    assert 17 < max(followed) < 23


def test_breaths_that_go_on_much_faster_in_another_pattern_end_a_pause():
    faster = sampled(Scene(30, rate=50, seed=1).breath)
    movements = (BREATH * (TIMES < 14), swell()), (faster * (TIMES >= 14), swell()[::-1])
    judge, everywhere = Judge(INFANT, GRID, lambda signs, *_: 9 if signs["strength"] > 5 else -9), ~GRID.none()
    sightings = [judge.feed(View(each, everywhere, CALM, patience=30)) for each in measured(*movements)]
    assert not all(sighting.breathing for sighting in sightings[14 * HZ :])
    assert sightings[-1].breathing
    assert judge.measure()[0] == pytest.approx(50, abs=3)
