"""What the judge makes of tiles that move in known ways."""

import numpy as np
import pytest

from breathcam.dsp.pyramid import PIXEL_BITS
from breathcam.dsp.tiles import Grid
from breathcam.estimators.base import View
from breathcam.estimators.judge.chest_signs import chest_signs
from breathcam.estimators.judge.history import HZ, History
from breathcam.estimators.judge.judge import Judge
from breathcam.estimators.judge.priors import doubt_of_place
from breathcam.estimators.judge.run_signs import Usual, run_signs
from breathcam.estimators.judge.steadiness import in_time_with_clock
from breathcam.estimators.judge.window import Window
from breathcam.measuring.measurement import Measurement
from breathcam.monitor.settings import Timing
from breathcam.profiles import PROFILES
from breathcam.sources.simulator import Draught, Scene

GRID, INFANT = Grid.of((480, 640)), PROFILES["infant"]
CALM, NOISE = np.zeros(GRID.count, np.float32), 0.005
TIMES = np.arange(30 * HZ) / HZ
ROWS, COLUMNS = np.indices(GRID.shape).reshape(2, -1)


def sampled(wave):
    return np.array([wave(t) for t in TIMES])


BREATH = sampled(Scene(30, rate=30, irregularity=0.1).breath)


def swell(column=8, width=1.0):
    """Across only."""
    return np.array([np.exp(-((ROWS - 7) ** 2 + (COLUMNS - column) ** 2) / (2 * width**2)), 0 * ROWS])


def measured(*movements, shake=0 * TIMES, lamp=0 * TIMES, key_frames=None):
    rng, unit = np.random.default_rng(0), 1 << PIXEL_BITS
    places = sum(np.multiply.outer(wave, field) for wave, field in movements)
    places = (unit * (0.3 * places + rng.normal(0, NOISE, places.shape))).astype(np.int32)
    refresh = 1 + 2 * (np.arange(len(TIMES)) % key_frames == 0) if key_frames else 1 + 0 * TIMES
    chances, lights = (
        np.outer(values[1:], np.ones(GRID.count)).astype(np.int32)
        for values in (unit * NOISE * refresh, 9999 * (1 + lamp))
    )
    shakes = (unit * np.outer(np.diff(shake), (1, 0))).astype(np.int32)
    return [
        Measurement(t, GRID, steps, chance, light, moved, None, True, 100, GRID.count)
        for t, steps, chance, light, moved in zip(
            TIMES[1:], np.diff(places, axis=0), chances, lights, shakes, strict=True
        )
    ]


def strongest(measurements):
    history = History(GRID)
    for measurement in measurements:
        list(history.feed(measurement))
    window = Window(history, 20 * HZ, INFANT)
    return window.strongest(CALM + 1, ~GRID.none()), window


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


def test_a_vain_search_counts_against_a_first_finding_and_not_against_a_known_sleeper_before_the_alarm():
    rhythm, seconds = strongest(measured((BREATH, swell())))[0], Timing().reacquire_seconds
    assert doubt_of_place(seconds, rhythm, known=False) > 1
    assert doubt_of_place(seconds, rhythm, known=True) == 0


def last_strokes(*movements, **room):
    """Held against a sleeper whose usual is `BREATH` in `swell()`."""
    rhythm, _ = strongest(measured((BREATH, swell())))
    history = strongest(measured(*movements, **room))[1].history
    slopes = np.zeros(history.chance.start)
    slopes[history.motion] = swell().ravel() / (swell().ravel() @ rhythm.pattern.dense)
    depth = 0.3 * abs(swell().ravel() @ rhythm.pattern.dense)
    return run_signs(history, history.now, rhythm.period, rhythm.pattern, Usual(depth, slopes, 0 * slopes + 1))


def test_shallow_breaths_keep_the_pattern_and_the_pace_and_sway_keeps_neither():
    deep, shallow = (last_strokes((depth * BREATH, swell())) for depth in (1, 0.25))
    sway = last_strokes((0.2 * np.sin(1.3 * TIMES), np.ones((2, GRID.count))))
    assert shallow["run_size"] - deep["run_size"] == pytest.approx(np.log(0.25), abs=0.05)
    assert shallow["run_in_pattern"] > 0.9 > 0.5 > sway["run_in_pattern"]
    assert shallow["run_at_pace"] > 0.6 > 0.2 > sway["run_at_pace"]


def test_strokes_that_keep_time_with_the_mount_are_known_by_it():
    shake = 0.3 * np.sin(4.6 * TIMES)
    assert last_strokes((shake, swell()), shake=shake)["run_with_shake"] > 0.95
    assert last_strokes((BREATH, swell()), shake=shake)["run_with_shake"] < 0.2


@pytest.mark.parametrize(("column", "stranger"), [(11, False), (16, True)])
def test_another_rhythm_is_a_strangers_only_beyond_the_chests_reach(column, stranger):
    judge, everywhere = Judge(INFANT, GRID, lambda signs, *_: 9 if signs["strength"] > 5 else -9), ~GRID.none()
    other = sampled(Scene(30, rate=45, seed=1).breath) * (TIMES > 10)
    for measurement in measured((BREATH, swell(width=0.4)), (other, swell(column, 0.3))):
        sighting = judge.feed(View(measurement, everywhere, CALM))
    assert sighting.breathing
    assert judge.maps()[1][7 * GRID.columns + column] == stranger
