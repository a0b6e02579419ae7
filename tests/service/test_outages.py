"""The real service, in real time, while things break. No event may be lost, and the retained state must end up true."""

import time
from datetime import UTC, datetime

import pytest

from breathcam.service import database
from breathcam.sources.simulator import Pause, Scene
from tests.support.broker import Subscriber, needs_mosquitto, wait_until
from tests.support.relay import Relay
from tests.support.service import SMALL, ServiceProcess, film

QUICK = {"apnea_seconds": 5}
NO_CAMERA = "/dev/video99"


def sleeper(directory, *, still_for, seconds):
    return film(Scene(seconds=seconds, size=SMALL, pauses=(Pause(22, still_for),)), directory / "sleeper.avi")


def flags(broker):
    retained = broker.retained("breathcam/nursery/+")
    return {name: retained.get(f"breathcam/nursery/{name}") for name in ("availability", "armed", "alarm", "apnea")}


def age(event):
    return (datetime.now(UTC) - datetime.fromisoformat(event["time"])).total_seconds()


def test_the_broker_is_killed_during_an_apnea_and_is_back_after_it(tmp_path, broker, subscriber):
    with ServiceProcess(tmp_path, sleeper(tmp_path, still_for=12, seconds=90), broker.url, timing=QUICK) as service:
        subscriber.wait_for_event("apnea_start", seconds=90)
        broker.kill()
        time.sleep(25)
        broker.start()
        ended = subscriber.wait_for_event("apnea_end")
        assert subscriber.event_names() == ["signal_found", "apnea_start", "apnea_end"]
        assert age(ended) > 8
        assert flags(broker) == {"availability": "online", "armed": "ON", "alarm": "OFF", "apnea": "OFF"}
        assert service.log.count("Connection refused") == 1


def test_the_service_is_killed_with_events_unsent(tmp_path, broker):
    broker.kill()
    with ServiceProcess(tmp_path, sleeper(tmp_path, still_for=50, seconds=80), broker.url, timing=QUICK) as service:
        service.wait_for_log("apnea_start", seconds=90)
        wait_until(lambda: len(database.load(tmp_path / "state" / "nursery.sqlite3")[1]) == 2)
    killed = time.monotonic()
    broker.start()
    with Subscriber(broker.port) as subscriber, ServiceProcess(tmp_path, NO_CAMERA, broker.url):
        subscriber.wait_for_event("apnea_end")
        assert subscriber.event_names()[:3] == ["signal_found", "apnea_start", "apnea_end"]
        assert time.monotonic() - killed < age(subscriber.events()[1]) + 0.1
        assert flags(broker) == {"availability": "online", "armed": "ON", "alarm": "ON", "apnea": "OFF"}
        assert subscriber.values("alarm") == ["ON"]


@needs_mosquitto
def test_the_link_goes_silent_without_closing(tmp_path, broker, subscriber):
    video = sleeper(tmp_path, still_for=90, seconds=120)
    with Relay(broker.port) as relay, ServiceProcess(tmp_path, video, relay.url, timing=QUICK) as service:
        wait_until(lambda: any(reading["t"] >= 21 for reading in subscriber.objects("reading")), seconds=90)
        relay.silent, silenced = True, time.monotonic()
        subscriber.wait_for("availability", "offline")
        assert subscriber.received("availability")[-1].at - silenced < 20  # the broker's timer, not our speed
        service.wait_for_log("apnea_start")
        relay.silent = False
        subscriber.wait_for_event("apnea_start")
        assert subscriber.event_names() == ["signal_found", "apnea_start"]
        assert flags(broker) == {"availability": "online", "armed": "ON", "alarm": "ON", "apnea": "ON"}


@pytest.mark.parametrize("paused", [False, True])
def test_the_broker_restarts_without_its_retained_messages(tmp_path, broker, subscriber, paused):
    with ServiceProcess(tmp_path, NO_CAMERA, broker.url, timing={"blind_seconds": 1}):
        subscriber.wait_for_event("camera_fault")
        if paused:
            subscriber.command("pause")
            subscriber.wait_for("monitoring", "OFF")
        before = broker.retained()
        broker.kill()
        broker.start()
        wait_until(lambda: broker.retained() == before)
        with Subscriber(broker.port) as returned:
            returned.command("test")
            returned.wait_for_event("test")
    assert before["breathcam/nursery/availability"] == "online"
    assert any(topic.startswith("homeassistant/") for topic in before)
