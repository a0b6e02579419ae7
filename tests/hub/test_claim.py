"""Who may publish in a room. test_rivals.py has the same on a real broker."""

import pytest

from breathcam.hub.claim import Claim, Room, Verdict


def judge(claim, *, heard=False, silent_for=0.0, room_alarm=False, alarm=False, recovering=False):
    return claim.judge(Room(heard, silent_for, room_alarm), alarm=alarm, recovering=recovering)


def second(*, room_alarm):
    claim = Claim()
    assert judge(claim, heard=True, room_alarm=room_alarm) is Verdict.TAKEN
    claim.note_failure()
    return claim


@pytest.mark.parametrize("room_alarm", [False, None])
@pytest.mark.parametrize("alarm", [False, True])
def test_after_an_outage_the_second_listens_for_30_s_again(room_alarm, alarm):
    claim = second(room_alarm=False)
    verdicts = [judge(claim, silent_for=seconds, room_alarm=room_alarm, alarm=alarm) for seconds in (3, 29, 30)]
    assert verdicts == [Verdict.TAKEN, Verdict.TAKEN, Verdict.FREE]


@pytest.mark.parametrize("remembered", [True, False, None], ids=["kept", "stale", "forgotten"])
def test_only_an_alarm_replaces_the_alarm_of_one_that_fell_silent(remembered):
    claim = second(room_alarm=True)
    assert judge(claim, silent_for=9000, room_alarm=remembered) is Verdict.LEFT_IN_ALARM
    assert judge(claim, silent_for=9000, room_alarm=remembered, alarm=True) is Verdict.FREE


def test_an_alarm_that_its_monitor_has_ended_holds_the_room_no_longer():
    assert judge(second(room_alarm=True), heard=True, silent_for=30, room_alarm=False) is Verdict.FREE


def test_one_that_had_the_room_takes_it_back_only_for_an_alarm_and_not_from_one():
    claim = Claim()
    claim.note_entry()
    assert judge(claim, heard=True) is Verdict.TAKEN
    assert judge(claim, heard=True, alarm=True, room_alarm=True) is Verdict.TAKEN
    assert judge(claim, heard=True, alarm=True, room_alarm=None) is Verdict.TAKEN
    assert judge(claim, heard=True, alarm=True) is Verdict.FREE


def test_one_that_started_in_an_outage_waits_only_if_it_would_clear_an_alarm():
    claim = Claim()
    assert judge(claim, room_alarm=True) is Verdict.FREE
    claim.note_failure()
    assert judge(claim, room_alarm=True, silent_for=29) is Verdict.WAIT
    for facts in ({"silent_for": 30}, {"alarm": True}, {"recovering": True}, {"room_alarm": False}):
        assert judge(claim, **{"room_alarm": True} | facts) is Verdict.FREE


@pytest.mark.parametrize(
    ("failures", "room_alarm", "at_first"),
    [(1, False, Verdict.WAIT), (9, True, Verdict.WAIT), (9, False, Verdict.FREE)],
)
def test_one_that_may_have_been_put_out_listens_before_it_says_no_alarm(failures, room_alarm, at_first):
    claim = Claim()
    claim.note_entry()
    for _ in range(failures):
        claim.note_failure()
    assert [judge(claim, room_alarm=room_alarm, silent_for=seconds) for seconds in (2, 3)] == [at_first, Verdict.FREE]
    assert judge(claim, room_alarm=room_alarm, alarm=True) is Verdict.FREE
