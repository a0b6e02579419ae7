"""The state table, fed with evidence instead of frames."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.monitor import Command, Saved, State, Timing
from breathcam.monitor.states import BedSigns, Evidence, StateTable

LIMIT = 20


class Night:
    """Each step lasts whole seconds, and returns the events as (time, name, reason)."""

    def __init__(self, **timing):
        self.timing = Timing(**timing)
        self.table = StateTable(self.timing, LIMIT, Saved())
        self.t = self.started = self.last_breath = 0
        self.tracked = False

    def step(self, what, seconds=1):
        events = [event for _ in range(seconds) for event in self._second(what)]
        return [(event.t + self.started, event.event, event.reason) for event in events]

    def _second(self, what):
        lost = what in ("move", "restart") or self.table.state in ("searching", "blind", "paused")
        self.tracked = what == "breathe" or (self.tracked and not lost)
        if what == "restart":
            self.table, self.started = StateTable(self.timing, LIMIT, self.table.saved), self.t
            return []
        if what in set(Command):
            return self.table.command(Command(what))
        self.t += 1
        now = self.t - self.started
        if what == "dark" or self.table.state is State.PAUSED:
            return self.table.wait(now, "dark")
        if what == "breathe":
            self.last_breath = self.t
        return self.table.see(
            now,
            Evidence(
                fresh=what != "repeat",
                missing=not self.tracked,
                moving=what == "move",
                breathing=what == "breathe",
                still_for=(self.t - self.last_breath) * self.tracked,
                inhaling=what == "inhale",
                last_breath=self.last_breath - self.started,
            ),
            BedSigns(calm=what != "move", attended=what == "visit"),
        )

    @property
    def now(self):
        return self.table.state, self.table.armed, self.table.alarm


@pytest.fixture
def night():
    armed = Night()
    assert armed.step("breathe", 10) == [(1, "signal_found", None)]
    return armed


def test_nobody_is_expected_until_breathing_is_found():
    night = Night()
    assert night.step("still", 400) + night.step("move", 400) == []
    assert night.step("dark", 10) == [(808, "camera_fault", "dark")]
    assert night.now == ("blind", False, False)
    assert night.step("still") == [(811, "camera_restored", None)]
    assert night.now == ("searching", False, False)


@pytest.mark.parametrize(
    ("what", "reason", "then"),
    [
        ("breathe", "breathing", ("breathing", True, False)),
        ("move", "motion", ("motion", True, True)),
        ("dark", "camera_fault", ("blind", True, True)),
        ("pause", "user", ("paused", False, False)),
        ("acknowledge", "user", ("searching", False, False)),
        ("away", "user", ("searching", False, False)),
    ],
)
def test_every_way_out_of_apnea_is_announced(night, what, reason, then):
    assert night.step("still", 25) == [(30, "apnea_start", None)]
    assert night.step(what, 8)[0][1:] == ("apnea_end", reason)
    assert night.now == then


def test_apnea_needs_a_fresh_picture(night):
    assert night.step("still", 18) + night.step("repeat", 3) == []
    assert night.step("still") == [(32, "apnea_start", None)]


def test_an_inhalation_delays_the_alarm_only_briefly(night):
    assert night.step("inhale", 30) == [(32, "apnea_start", None)]


def test_stillness_after_motion_is_a_lost_signal(night):
    assert night.step("move", 5) + night.step("still", 40) == [(46, "signal_lost", "still")]
    assert night.step("move", 5) == []
    assert night.step("breathe") == [(61, "signal_found", None)]
    assert night.now == ("breathing", True, False)


def test_five_restless_minutes_count_across_restarts(night):
    events = [event for _ in range(12) for what in ("move", "still", "restart") for event in night.step(what, 15)]
    assert events[0] == (310, "signal_lost", "restless")


def test_an_armed_restart_without_breathing_raises_the_alarm(night):
    night.step("restart")
    assert night.step("still", 31) == [(40, "signal_lost", "still")]


def restarted(start_seconds, *before):
    night = Night(start_seconds=start_seconds)
    for what in ("breathe", *before):
        night.step(what)
    return night


@pytest.mark.parametrize(("allowed", "opening"), [(20, 10), (20, 19), (90, 80)])
def test_a_camera_that_is_slow_to_open_is_no_alarm(allowed, opening):
    night = restarted(allowed, "restart")
    assert night.step("dark", opening) + night.step("still", 25) + night.step("breathe") == []
    assert night.now == ("breathing", True, False)


@pytest.mark.parametrize(("allowed", "waited"), [(0, 8), (20, 20), (90, 90)])
def test_the_time_for_opening_is_bounded(allowed, waited):
    night = restarted(allowed, "restart")
    assert night.step("dark", 100) == [(1 + waited, "camera_fault", "dark")]
    assert night.now == ("blind", True, True)


@pytest.mark.parametrize("before", [["restart", "still"], ["pause", "resume", "restart"]])
def test_there_is_no_extra_time_after_the_first_picture_or_with_no_alarm_at_stake(before):
    night = restarted(20, *before)
    assert night.step("dark", 8) == [(night.t, "camera_fault", "dark")]


def test_a_restart_keeps_the_alarm_and_closes_the_apnea(night):
    night.step("still", 25)
    night.step("restart")
    assert night.step("still") == [(35, "apnea_end", "camera_fault")]
    assert night.now == ("reacquiring", True, True)


def test_acknowledging_a_blind_monitor_leaves_it_blind(night):
    night.step("dark", 10)
    assert night.step("acknowledge") == [(20, "acknowledged", None)]
    assert night.now == ("blind", False, False)


@pytest.mark.parametrize(("sight", "state"), [("still", "lost"), ("dark", "blind")])
def test_an_acknowledged_alarm_comes_again_and_again_also_across_a_restart(night, sight, state):
    night.step(sight, 30)
    for _ in range(2):
        night.step("acknowledge"), night.step(sight, 50), night.step("restart"), night.step(sight, 39)
        assert (night.table.alarm, night.table.bed) == (False, "occupied")
        assert night.step(sight) == [(night.t, "signal_lost", "still")]
        assert night.now == (state, True, True)


@pytest.mark.parametrize(
    ("steps", "events"),
    [
        (["acknowledge", "away"], []),
        (["acknowledge", "pause"], []),
        (["acknowledge", "visit"], ["unguarded"]),
        (["visit", "acknowledge"], ["unguarded"]),
    ],
)
def test_what_ends_an_alarm_for_good(night, steps, events):
    night.step("still", 30)
    for step in steps:
        night.step(step)
    assert [event for _, event, _ in night.step("still", 600)] == events
    assert not night.table.alarm


def test_a_restless_sleeper_who_then_lies_still_is_said_to(night):
    assert night.step("move", 320) == [(310, "signal_lost", "restless")]
    assert night.step("calm", 90) == [(360, "signal_lost", "still")]


def test_a_restless_sleeper_is_guarded_again_after_an_acknowledged_alarm(night):
    assert night.step("move", 300) == [(310, "signal_lost", "restless")]
    night.step("acknowledge")
    assert night.step("move", 100) == []
    assert night.step("still", 40) == [(441, "signal_lost", "still")]


@pytest.mark.parametrize("sight", ["still", "dark"])
def test_a_pause_that_runs_out_with_no_breathing_is_unguarded_once(sight):
    night = Night(pause_seconds=60)
    steps = ("pause", 1), (sight, 100), ("restart", 1), (sight, 100), ("restart", 1), (sight, 300)
    assert [t for step in steps for t, event, _ in night.step(*step) if event == "unguarded"] == [180]
    assert not night.table.alarm


def test_away_ends_a_pause_and_it_arms_again_by_itself(night):
    night.step("pause"), night.step("away"), night.step("restart")
    assert (night.step("still", 300), night.table.bed) == ([], "empty")
    assert night.step("breathe") == [(311, "signal_found", None)]
    assert night.table.bed == "occupied"


def test_an_empty_bed_that_cannot_be_seen_is_unguarded_once_unless_the_parent_says_that_it_is_empty():
    night = Night()
    night.step("away"), night.step("dark", 100), night.step("still", 100)
    assert night.table.bed == "empty"
    assert night.step("dark", 400) == [(208, "camera_fault", "dark"), (328, "unguarded", None)]
    assert (night.table.bed, night.table.alarm) == ("unknown", False)
    assert (night.step("away") + night.step("dark", 400), night.table.bed) == ([], "empty")


def test_commands_without_a_row_do_nothing(night):
    assert night.step("acknowledge") + night.step("resume") == []
    assert night.now == ("breathing", True, False)


@pytest.mark.parametrize(("pause_seconds", "then"), [(60, "searching"), (0, "paused")])
def test_a_pause_runs_out_across_a_restart(pause_seconds, then):
    night = Night(pause_seconds=pause_seconds)
    for what, seconds in (("pause", 1), ("still", 40), ("restart", 1), ("still", 19)):
        night.step(what, seconds)
    assert night.table.state == "paused"
    night.step("still")
    assert night.table.state == then


SIGHTS = ["breathe", "still", "inhale", "repeat", "move", "dark", "visit"]
STEPS = st.tuples(st.sampled_from([*SIGHTS, *SIGHTS, "restart", *Command]), st.sampled_from([1, 2, 7, 9, 25, 70]))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(STEPS, min_size=1, max_size=8), st.lists(STEPS, min_size=1, max_size=5))
def test_an_armed_monitor_never_falls_silent_and_only_breathing_or_the_user_clears_the_alarm(opening, refrain):
    night, apneas, acknowledged = Night(start_seconds=20), 0, 0
    steps = [("breathe", 3), *opening, *refrain * (1 + 330 // sum(seconds for _, seconds in refrain))]
    for what, seconds in steps:
        for _ in range(seconds if what in SIGHTS else 1):
            had_alarm = night.table.alarm
            kinds = [kind for _, kind, _ in night.step(what)]
            state, armed, alarm = night.now
            acknowledged = night.t if "acknowledged" in kinds else acknowledged
            if night.table.guarding and not alarm:
                assert night.t - max(night.last_breath, acknowledged) <= 300
            if had_alarm and not alarm:
                assert what in ("breathe", "acknowledge", "pause", "away")
            assert alarm or state not in ("apnea", "lost")
            assert armed or not alarm
            apneas += kinds.count("apnea_start") - kinds.count("apnea_end")
            assert what == "restart" or apneas == (state == "apnea")
