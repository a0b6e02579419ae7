"""One summary a day, whatever the clock does."""

import time
from dataclasses import replace
from datetime import datetime
from datetime import time as time_of_day

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.night import schedule
from breathcam.night.schedule import Schedule

HOUR, DAY = 3600, 86400
TICK = 60  # the schedule is asked once a minute here


@pytest.fixture(autouse=True, scope="module")
def _in_berlin():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        patch.setattr(schedule, "SETTLING_SECONDS", schedule.SETTLING_SECONDS // TICK)
        time.tzset()
        yield
    time.tzset()


class Board:
    def __init__(self, now, at="07:00"):
        self.now, self.at, self.sent = datetime.fromisoformat(now).timestamp(), time_of_day.fromisoformat(at), []
        self.schedule = Schedule(self.at, self.now, None)

    def run(self, hours):
        for _ in range(round(hours * HOUR / TICK)):
            self.now += TICK
            self.schedule.period.seconds += TICK - 1
            if self.schedule.is_due(self.now):
                self.schedule.begin_next(self.now)
                self.sent.append(f"{datetime.fromtimestamp(self.now):%d %H:%M}")
        return self

    def step(self, hours):
        self.now += hours * HOUR
        return self

    def restart(self, clock_step=0):
        self.step(clock_step)
        self.schedule = Schedule(self.at, self.now, replace(self.schedule.period))
        return self


def second_evening():
    board = Board("2026-06-01 20:00").run(24)
    assert board.sent.pop() == "02 07:00"
    return board


@pytest.mark.parametrize(
    ("start", "at", "sent"),
    [
        ("2026-03-27 20:00", "07:00", ["28 07:00", "29 07:00", "30 07:00"]),
        ("2026-03-27 20:00", "02:30", ["28 02:30", "29 03:00", "30 02:30"]),
        ("2026-10-23 20:00", "07:00", ["24 07:00", "25 07:00", "26 07:00"]),
        ("2026-10-23 20:00", "02:30", ["24 02:30", "25 02:30", "26 02:30"]),
    ],
)
def test_summer_time_neither_doubles_nor_drops_it(start, at, sent):
    assert Board(start, at).run(72).sent == sent


@pytest.mark.parametrize(("zone", "hours"), [("EST5", 16), ("IST-5:30", 5.5), ("HST10", 21)])
def test_it_follows_a_change_of_time_zone_without_a_restart(monkeypatch, zone, hours):
    board = second_evening().run(2)
    monkeypatch.setenv("TZ", zone)
    try:
        assert board.run(hours - 0.1).sent == []
        assert board.run(0.2).sent == ["03 07:00"]
        assert board.run(24).sent == ["03 07:00", "04 07:00"]
    finally:
        monkeypatch.undo()
        time.tzset()


def test_a_step_back_over_its_time_does_not_double_it():
    assert second_evening().run(11.5).step(-2).run(3).restart(-2).run(27).sent == ["03 07:00", "04 07:00"]


def test_a_step_forward_over_its_time_does_not_drop_it():
    assert second_evening().run(10).step(2).run(24).sent == ["03 08:01", "04 07:00"]


@pytest.mark.parametrize("hours", [-20_000 * 24 - 5, -30, 17, 27_000 * 24 + 9])
def test_a_wrong_date_that_is_soon_taken_back_changes_nothing(hours):
    assert second_evening().run(5).step(hours).run(0.1).step(-hours).run(31).sent == ["03 07:00", "04 07:00"]


@pytest.mark.parametrize("days", [1, 9])
def test_a_date_that_is_put_right_in_the_night_does_not_end_the_night(days):
    assert second_evening().run(5).step(24 * days).run(8).sent == [f"{3 + days:02} 07:00"]
    assert Board("2026-06-01 20:00").run(0.1).step(24 * days).run(12).sent == [f"{2 + days:02} 07:00"]


@pytest.mark.parametrize("behind", [0, 20_000 * 24])
@pytest.mark.parametrize(("off", "sent"), [(14, ["03 20:02", "04 07:00"]), (14 + 5 * 24, ["08 20:02", "09 07:00"])])
def test_a_pi_that_was_off_at_its_time_sends_it_once_it_knows_the_time(off, sent, behind):
    assert second_evening().run(10).restart(-behind).run(1 / 60).step(behind + off).run(12).sent == sent


def test_a_clock_that_stays_years_behind_still_gets_one_a_day():
    assert second_evening().restart(-24 * 900).run(3 * 24).sent == ["16 07:00", "17 07:00", "18 07:00"]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.tuples(st.floats(0.1, 20), st.floats(-11, 11), st.booleans()), max_size=6))
def test_each_date_gets_one_through_any_steps_and_restarts(happenings):
    board = Board("2026-06-10 20:00")
    for hours, step, restarts in happenings:
        board.run(hours)
        (board.restart if restarts else board.step)(step)
    board.run((datetime(2026, 6, 20, 8).timestamp() - board.now) / HOUR)
    assert len(board.sent) == 10
