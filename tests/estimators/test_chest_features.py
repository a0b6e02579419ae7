"""What the chest model is shown of tiles that move in known ways."""

import numpy as np
import pytest

from breathcam.estimators.detector.chest_features import chest_features
from breathcam.estimators.detector.history import HZ
from breathcam.sources.simulator import Draught, Scene
from tests.support.tiles import BREATH, CALM, COLUMNS, ROWS, TIMES, measured, sampled, strongest, swell


def features(*movements, **room):
    return chest_features(*strongest(measured(*movements, **room)), CALM)


@pytest.mark.parametrize("way", [1, -1])
def test_a_breath_is_quick_in_whichever_way_the_cloth_moves_and_not_when_played_backwards(way):
    assert features((way * BREATH, swell()))["quick_in"] > 0.1
    assert features((way * BREATH[::-1], swell()))["quick_in"] < -0.1


@pytest.mark.parametrize("seed", range(4))
def test_a_draughts_overtone_keeps_no_step_and_it_swells_and_ebbs(seed):
    chest, draught = features((BREATH, swell())), features((sampled(Draught(0.5, -1, 0.4, seed)), swell()))
    assert chest["in_step"] > 0.75 > draught["in_step"]
    assert chest["swells"] < draught["swells"]


def test_cloth_is_joined_and_fades_out_and_neither_leaves_nor_a_toy_are_both():
    chest, toy = features((BREATH, swell())), features((BREATH, swell(width=0.1)))
    leaves = features((BREATH, swell() * (-1) ** (ROWS + COLUMNS)))
    assert chest["joined"] > 0.5 > 0.1 > abs(toy["joined"])
    assert leaves["joined"] < -0.5
    assert np.exp(chest["beside"]) == pytest.approx(np.exp(-0.5), abs=0.1)
    assert np.exp(toy["beside"]) < 0.05


def test_a_second_movement_in_the_same_tiles_is_seen_and_so_is_one_that_runs_late():
    alone = features((BREATH, swell()))
    beside = features((BREATH, swell()), (0.3 * np.sin(3.6 * TIMES), swell(9)[::-1]))
    late = features((BREATH, swell()), (0.6 * np.roll(BREATH, 5), swell(9)[::-1]))
    assert beside["second_movement"] > alone["second_movement"] + 3
    assert late["runs_late"] > beside["runs_late"] + 1


@pytest.mark.parametrize("late", [0, np.pi / 4, np.pi / 2])
@pytest.mark.parametrize(
    ("cause", "feature"), [("lamp", "lights_in_time"), ("shake", "shake_in_time"), ("lens", "lens_in_time")]
)
def test_a_rhythm_is_known_by_its_cause_in_the_room_however_late_it_follows(cause, feature, late):
    room = {cause: 0.03 * np.sin(4.6 * TIMES)}
    assert features((np.sin(4.6 * TIMES - late), swell()), **room)[feature] > 0.9
    assert features((BREATH, swell()), **room)[feature] < 0.1


def test_the_lamps_swing_is_measured_at_any_rate_and_at_the_rhythms():
    steady, lit = (features((np.sin(4.6 * TIMES), swell()), lamp=0.02 * np.sin(hz * TIMES)) for hz in (2, 4.6))
    rms = pytest.approx(0.02 / 2**0.5, rel=0.1)
    assert np.exp(steady["lights_unsteady"]) == rms
    assert np.exp(lit["lights_at_rate"]) == rms
    assert np.exp(steady["lights_at_rate"]) < 0.002


@pytest.mark.parametrize(("key_frames", "period"), [(8, 8), (13, 13), (25, 25), (26, 13)])
def test_a_rhythm_is_a_clocks_at_any_period_that_key_frames_keep(key_frames, period):
    tick = (np.sin(2 * np.pi * HZ / period * TIMES + 1), swell())
    breath = (sampled(Scene(30, rate=0.92 * 60 * HZ / period, irregularity=0.1).breath), swell())
    assert features(tick, key_frames=key_frames)["with_clock"] > 0.9
    assert features(tick)["with_clock"] < 0.3
    assert features(breath, key_frames=key_frames)["with_clock"] < 0.5
