from dataclasses import replace

import numpy as np
import pytest

from breathcam.aiming import advice
from breathcam.aiming.advice import Tone, advise, headline, reach_words
from breathcam.aiming.snapshot import Snapshot
from breathcam.frame import Region
from breathcam.hub.topics import Cause
from breathcam.monitor import Bed, Insight, State, Why
from breathcam.remedies import REMEDIES

MIDDLE = np.s_[6:9, 8:12]


def seen(state=State.BREATHING, *, chest=MIDDLE, grey=120, fault=None, toy=False, **fields):
    shares, others = np.zeros((15, 20), np.float32), np.zeros((15, 20), np.bool_)
    shares[chest], others[2, 17] = 1, toy
    insight = Insight(shares, others, np.empty(0), np.empty(0), grey, fault)
    usual = {"state_seconds": 60, "rate": 40, "quality": 0.9}
    return Snapshot(np.full((480, 640), grey, np.uint8), insight, state, **usual | fields)


@pytest.mark.parametrize(
    ("snapshot", "tips"),
    [
        (seen(), ["CONFIRM"]),
        (seen(grey=30), ["CONFIRM"]),
        (seen(grey=30, quality=0.5), ["TOO_DIM", "CONFIRM"]),
        (seen(State.SEARCHING, grey=255), ["GLARE", "NOT_FOUND"]),
        (seen(State.SEARCHING, grey=235), ["GLARE", "NOT_FOUND"]),
        (seen(State.SEARCHING, state_seconds=5), ["WAIT"]),
        (seen(State.MOTION), ["MOVING"]),
        (seen(chest=np.s_[7, 9]), ["CONFIRM"]),
        (seen(quality=0.2), ["WEAK"]),
        (seen(quality=0, rate=None), ["CONFIRM"]),
        (seen(quality=0.2, state_seconds=5), ["CONFIRM"]),
        (seen(chest=np.s_[6:9, :2]), ["AT_EDGE"]),
        (seen(toy=True), ["OTHER_MOTION", "CONFIRM"]),
        (seen(toy=True, two_chests=True), ["TWO_CHESTS"]),
        (seen(outside=True), ["CONFIRM"]),
        (seen(outside=True, rate=None, breath_seconds=6), []),
        (seen(State.APNEA, toy=True, outside=True), ["STOPPED"]),
        (seen(State.REACQUIRING, armed=True), ["MISSING"]),
        (seen(State.SEARCHING, bed=Bed.EMPTY, outside=True, toy=True), ["EMPTY"]),
        (seen(State.BLIND, fault="no_frames", bed=Bed.EMPTY), ["NO_PICTURE"]),
        (seen(State.SEARCHING, bed=Bed.OCCUPIED, reaches=(), outside=True), ["UNATTENDED"]),
        (seen(State.BLIND, bed=Bed.OCCUPIED, reaches=(), fault="no_frames"), ["UNATTENDED", "NO_PICTURE"]),
        (seen(State.SEARCHING, away_doubted=True, grey=30), ["DOUBTED"]),
        (seen(State.PAUSED), ["PAUSED"]),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, list) else value.state,
)
def test_the_advice_fits_what_is_seen(snapshot, tips):
    assert advise(snapshot, None) == [getattr(advice, name) for name in tips]


@pytest.mark.parametrize("why", [Why.SHAKING, Why.FLICKER, Why.FEW_FRAMES])
def test_a_search_that_finds_nothing_says_why(why):
    (tip,) = advise(seen(State.SEARCHING, why=why), None)
    assert (tip.title, tip.text) == REMEDIES[why]


@pytest.mark.parametrize("why", [Why.STILL, Why.TOO_FAINT, Why.NOT_A_CHEST])
def test_whatever_the_noise_passes_for_the_advice_is_the_same(why):
    assert advise(seen(State.SEARCHING, why=why), None) == [advice.NOT_FOUND]


@pytest.mark.parametrize("cause", [cause for cause in Cause if cause is not Cause.NONE])
def test_an_alarm_is_the_only_advice(cause):
    snapshot = seen(State.LOST, cause=cause, toy=True, grey=30, outside=True, two_chests=True)
    assert advise(snapshot, None) == [advice.ALARMS[cause]]


@pytest.mark.parametrize(
    ("reaches", "words"), [(None, "preview"), ((), "nobody"), (("hub", "sounder"), "reach the hub and the sounder.")]
)
def test_it_says_whom_an_alarm_would_reach(reaches, words):
    assert words in reach_words(seen(reaches=reaches))


def test_the_edge_is_that_of_the_watched_box_unless_the_picture_ends_there_too():
    assert advise(seen(chest=np.s_[6:9, :2]), Region(0, 0, 0.5, 1)) == [advice.AT_EDGE]
    assert advise(seen(), Region(0.48, 0, 0.5, 1)) == [advice.AT_BOX_EDGE]


@pytest.mark.parametrize("state", State)
def test_only_breathing_that_is_seen_now_looks_good(state):
    snapshot = seen(state)
    assert (headline(snapshot)[0] is Tone.GOOD) == (state is State.BREATHING)
    for doubtful in (seen(state, fault="frozen"), seen(state, rate=None, breath_seconds=6)):
        assert Tone.GOOD not in (headline(doubtful)[0], *(tip.tone for tip in advise(doubtful, None)))
    assert headline(replace(snapshot, cause=Cause.STILL))[0] is Tone.ALARM
