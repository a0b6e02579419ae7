"""What the vigil is shown of a chest that breathes for 16 s, and of what comes after."""

import numpy as np
import pytest

from breathcam.estimators.judge.follower import Follower
from breathcam.estimators.judge.history import HZ, History
from breathcam.estimators.judge.tally import Tally
from breathcam.estimators.judge.vigil import HINDSIGHT, fitted_network
from breathcam.estimators.judge.wave_cues import SIGNED
from breathcam.estimators.judge.window import Window
from tests.support.tiles import BREATH, CALM, GRID, INFANT, TIMES, measured, swell

BEFORE, AFTER = BREATH * (TIMES < 16), TIMES >= 16
WHOLE_BODY = np.ones((2, GRID.count))


def last_cues(*movements, **room):
    """The mean of each over the last 4 s. Only the first breaths are learnt as usual."""
    history, follower, beats = History(GRID), None, []

    def weigh(cues, sample):
        beats.append(cues)
        return np.full(HINDSIGHT + 1, 9 if sample < 14 * HZ else -9)

    for measurement in measured((BEFORE, swell()), *movements, **room):
        for _ in history.feed(measurement):
            if follower:
                follower.advance(history.now)
            elif history.now == 10 * HZ:
                window = Window(history, 10 * HZ, INFANT)
                follower = Follower(window.strongest(CALM + 1, ~GRID.none()), window, INFANT, weigh)
    return {name: np.mean([cues[name] for cues in beats[-13:]]) for name in beats[0]}


def test_the_network_is_fitted_on_these_cues():
    assert list(last_cues()) == fitted_network().names


def test_shallow_breaths_keep_the_pattern_and_the_pace_and_sway_keeps_neither():
    deep, shallow = (last_cues((depth * BREATH * AFTER, swell())) for depth in (1, 0.25))
    sway = last_cues((0.2 * np.sin(1.3 * TIMES) * AFTER, WHOLE_BODY))
    assert shallow["size_plain"] - deep["size_plain"] == pytest.approx(2 * np.log(0.25), abs=0.2)
    assert shallow["breath_in_pattern"] > 0.8 > 0.6 > sway["breath_in_pattern"]
    assert shallow["like_half_breath_ago"] < -0.4 < -0.1 < sway["like_half_breath_ago"]


def test_a_sway_that_begins_in_the_pause_is_foretold_from_the_other_tiles_and_a_breath_is_not():
    sway, breath = last_cues((0.3 * np.sin(3 * TIMES) * AFTER, WHOLE_BODY)), last_cues((BREATH * AFTER, swell()))
    assert sway["size_unforetold"] < sway["size_plain"] - 3
    assert breath["size_unforetold"] > breath["size_plain"] - 1


def test_what_keeps_time_with_the_mount_is_known_by_it():
    shake = 0.3 * np.sin(4.6 * TIMES) * AFTER
    assert last_cues((shake, swell()), shake=shake)["follow_shake"] > 0.6
    assert last_cues((BREATH * AFTER, swell()), shake=shake)["follow_shake"] < 0.2


def test_a_breath_that_has_moved_to_the_other_axis_still_shows_at_its_pace():
    moved, still = last_cues((BREATH * AFTER, swell()[::-1])), last_cues()
    assert moved["size_plain"] == pytest.approx(still["size_plain"], abs=0.5)
    assert moved["near_at_pace"] > still["near_at_pace"] + 3


def test_only_the_signed_cues_tell_which_way_is_in(monkeypatch):
    monkeypatch.setattr(Tally, "marks", lambda *_: [])  # so that both ways have the same period
    upright = last_cues((BREATH * AFTER, swell()))
    monkeypatch.setattr("breathcam.estimators.judge.follower.middle", lambda wave: 2 * wave.mean() - np.median(wave))
    turned = last_cues((BREATH * AFTER, swell()))
    assert upright[SIGNED + "plain"] != pytest.approx(0, abs=0.01)
    for name, cue in upright.items():
        assert turned[name] == pytest.approx(-cue if name.startswith(SIGNED) else cue, abs=0.02), name
