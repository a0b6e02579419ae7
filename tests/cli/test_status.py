"""`status` and `send`, against the real `breathcam run` with no broker."""

import json

import pytest

from breathcam.cli.main import main
from breathcam.cli.status import show
from breathcam.config import Config
from breathcam.service import requests
from breathcam.service.control import taking_requests
from breathcam.service.loop import Service
from breathcam.sources.simulator import Scene
from tests.support.broker import BrokerProcess, Subscriber, needs_mosquitto, wait_until
from tests.support.cranked import HandCranked
from tests.support.service import SMALL, ServiceProcess, film


@pytest.fixture(autouse=True)
def _nothing_else_is_found(tmp_path, monkeypatch):
    monkeypatch.setattr("breathcam.checks.installed.CONFIGS", tmp_path / "etc")
    monkeypatch.setattr("breathcam.cli.room.STATES", tmp_path / "var")
    monkeypatch.delenv("XDG_RUNTIME_DIR", raising=False)


@pytest.fixture
def say(capsys):
    def run(*arguments):
        return main(list(map(str, arguments))), "".join(capsys.readouterr())

    return run


@needs_mosquitto
def test_a_day_without_a_hub(tmp_path, say):
    def answer(*arguments):
        status, output = say(*arguments, "--json", "--state-dir", tmp_path / "state")
        return {} if status else json.loads(output)

    broker = BrokerProcess(tmp_path)
    video = film(Scene(seconds=50, rate=50, size=SMALL), tmp_path / "sleeper.avi")
    with ServiceProcess(tmp_path, video, broker.url):
        assert not wait_until(lambda: answer("status"))["connected"]
        assert "NOBODY. The broker is out of reach" in say("status", "--state-dir", tmp_path / "state")[1]
        with broker:
            wait_until(lambda: answer("status").get("connected"))
            assert answer("status")["reaches"] == []
            with Subscriber(broker.port) as hub:
                wait_until(lambda: answer("status")["reaches"] == ["hub"])
                answer("send", "summary")
                wait_until(lambda: hub.values("summary"))
        seen = wait_until(lambda: (seen := answer("status"))["rate"] and seen)
        assert (seen["room"], seen["state"], seen["armed"], seen["bed"]) == ("nursery", "breathing", True, "occupied")
        assert (seen["rate"], seen["health"]["bed_drawn"]) == (pytest.approx(50, abs=3), False)
        assert seen["acknowledged"] is False
        assert not answer("send", "Away")["armed"]
        wait_until(lambda: answer("status")["away_doubted"])
        assert answer("send", "pause")["state"] == "paused"


@pytest.fixture
def hall(tmp_path):
    """Of two installed rooms, the one that runs."""
    (tmp_path / "etc").mkdir()
    for room in ("attic", "hall"):
        (tmp_path / f"etc/{room}.toml").touch()
    return Config(room="hall", state_dir=tmp_path / "var/hall")


def test_an_alarm_is_shown_although_another_room_is_down(hall, say):
    status = {"room": "hall", "state": "apnea", "rate": None, "alarm": True, "alarm_cause": "apnea", "bed_drawn": False}
    with taking_requests(hall, dict.fromkeys(("status", "send"), lambda _: status | {"reaches": ["sounder"]})):
        code, output = say("status")
        assert (code, "ALARM: no breathing seen" in output, "no running service for 'attic'" in output) == (
            1,
            True,
            True,
        )
        assert say("send", "test") == (2, "breathcam: there are several rooms: name one, as in --name attic\n")
        assert say("send", "test", "--name", "Hall")[0] == 0


def test_a_hung_loop_does_not_pass_for_a_watching_one(hall, say, monkeypatch):
    monkeypatch.setattr(requests, "TURN_SECONDS", 0.1)
    with taking_requests(hall, requests.service_requests(Service(hall, HandCranked()))):
        assert say("status", "--name", "hall") == (
            1,
            "breathcam: the monitor stands still, and watches nobody: restart it\n",
        )


def test_an_unknown_command_is_refused_with_the_nearest(say):
    status, output = say("send", "acknowlege")
    assert (status, "did you mean acknowledge?" in output) == (2, True)


def test_an_acknowledged_alarm_sends_the_parent_to_the_sleeper_and_not_to_the_camera(capsys):
    status = {"room": "nursery", "state": "searching", "why": "still", "rate": None, "armed": False, "alarm": False}
    show(status | {"acknowledged": True, "bed_drawn": True, "reaches": ["hub"]}, as_json=False)
    said = capsys.readouterr().out
    assert "Check the sleeper now" in said
    assert "camera" not in said


def test_a_search_while_armed_and_a_broken_sounder_are_both_told(capsys):
    status = {"room": "nursery", "state": "reacquiring", "why": "settling", "rate": None, "armed": True, "alarm": False}
    status |= {"acknowledged": False, "away_doubted": False, "bed_drawn": True, "reaches": ["hub"]}
    show(status | {"health": {"sounder_fault": True}}, as_json=False)
    said = capsys.readouterr().out
    assert "Armed, but no breathing is seen" in said
    assert "The sounder cannot be used" in said


def test_a_doubted_away_asks_for_a_look_at_the_sleeper_and_not_at_the_camera(capsys):
    status = {"room": "nursery", "state": "searching", "why": "still", "rate": None, "armed": False, "alarm": False}
    show(status | {"acknowledged": False, "away_doubted": True, "bed_drawn": True, "reaches": ["hub"]}, as_json=False)
    said = capsys.readouterr().out
    assert "check on them now" in said
    assert "camera" not in said
