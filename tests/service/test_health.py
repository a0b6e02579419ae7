import pytest

from breathcam.service import health as health_module
from breathcam.service.health import HealthMeter, board_temperature
from breathcam.sources.faults.kinds import StreamFault


def period(meter, end, frame_seconds, dropped_in_all):
    for seconds in frame_seconds:
        meter.count_frame(seconds)
    return meter.report_if_due(end, dropped_in_all)


def test_reports_come_every_30_s_and_cover_only_their_period():
    meter = HealthMeter(fps=10, now=0)
    assert period(meter, 5, [0.09] * 48, 2).dropped == 2
    assert meter.report_if_due(34.9, 2) is None
    health = period(meter, 35, [0.002] * 296 + [0.05] * 4, 2)
    assert (health.fps, health.frame_ms, health.budget_ms, health.dropped) == (10, 50, 100, 0)
    assert not health.overloaded
    blind = period(meter, 65, [], 2)
    assert (blind.fps, blind.frame_ms, blind.overloaded) == (0, None, False)


def verdicts(seconds):
    """From each second's end, frame times and dropped frames."""
    meter, dropped = HealthMeter(fps=10, now=0), 0
    reports = [period(meter, end, times, dropped := dropped + lost) for end, times, lost in seconds]
    return [health.overloaded for health in reports if health]


def steady(start, end, frame_seconds=0.01, dropped=0):
    return [(t + 1, [frame_seconds] * (10 - dropped), dropped) for t in range(start, end)]


def test_a_board_that_falls_behind_says_so_and_logs_it_once(caplog):
    night = steady(0, 35, dropped=3) + steady(35, 38, dropped=1) + steady(38, 65) + steady(65, 95, 0.12)
    assert verdicts(night) == [True, True, False, True]
    assert caplog.text.count("cannot keep up") == 1
    assert "stood still" not in caplog.text


@pytest.mark.parametrize("at", [1, 10])
@pytest.mark.parametrize("length", [2, 20, 600])
def test_a_suspension_is_told_as_that_and_not_blamed_on_the_board(caplog, at, length):
    woken = at + length
    night = [*steady(0, at), (woken, [length], 10 * length), *steady(woken, woken + 1, dropped=5)]
    assert set(verdicts(night + steady(woken + 1, woken + 40))) == {False}
    assert "cannot keep up" not in caplog.text
    assert (f"stood still for {length} s" in caplog.text) == (length > 5)


def test_a_stream_fault_is_logged_and_reported_at_once(caplog):
    meter = HealthMeter(fps=10, now=0)
    assert meter.report_if_due(5, 0).stream_fault is None
    for _ in range(2):
        meter.note_stream(StreamFault.DAMAGED)
    assert meter.report_if_due(12, 0).stream_fault == "damaged"
    meter.note_stream(StreamFault.DAMAGED)
    assert meter.report_if_due(20, 0) is None
    meter.note_stream(None)
    assert meter.report_if_due(20, 0).stream_fault is None
    assert caplog.text.count("loses packets") == 1


def test_temperature_where_the_board_tells(tmp_path, monkeypatch):
    monkeypatch.setattr(health_module, "THERMAL_ZONE", tmp_path / "temp")
    assert board_temperature() is None
    (tmp_path / "temp").write_text("48312\n")
    assert board_temperature() == 48.3
