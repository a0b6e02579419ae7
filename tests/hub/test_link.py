"""What the network thread says to a real broker, with the test in the frame loop's place."""

import json
import time
from dataclasses import replace
from datetime import UTC, datetime

from breathcam.hub import audience
from breathcam.hub import mailbox as mailbox_module
from breathcam.hub import session as session_module
from breathcam.monitor import Command
from breathcam.monitor.lines import Breath, Event, EventKind, Pause
from tests.support.broker import PATIENCE_SECONDS, BrokerProcess, Subscriber, needs_mosquitto, wait_until
from tests.support.link import APNEA, BREATHING, READING, errors, linked, running

ANNOUNCEMENT = "homeassistant/sensor/breathcam_nursery/rate/config"


def announcements(subscriber):
    return [json.loads(message.text) for message in subscriber.messages if message.topic == ANNOUNCEMENT]


def test_each_topic_has_its_payload_and_only_flags_are_retained(broker, subscriber):
    with linked(broker.address, [READING, Breath(41.3)], discovery=False) as mailbox:
        subscriber.wait_for("availability", "online")
        subscriber.wait_for("rate", "38")
        mailbox.report(APNEA, [Event(75, EventKind.APNEA_START)], now=80)
        event = subscriber.wait_for_event("apnea_start")
        subscriber.wait_for("rate", "None")
        retained = broker.retained()
    assert retained == {
        "breathcam/nursery/availability": "online",
        "breathcam/nursery/armed": "ON",
        "breathcam/nursery/alarm": "ON",
        "breathcam/nursery/apnea": "ON",
        "breathcam/nursery/alarm_cause": "apnea",
        "breathcam/nursery/monitoring": "ON",
        "breathcam/nursery/rate_alert": "none",
        "breathcam/nursery/bed": "unknown",
    }
    assert set(event) == {"type", "t", "event", "time", "id"}
    assert 5 <= (datetime.now(UTC) - datetime.fromisoformat(event["time"])).total_seconds() < 5 + PATIENCE_SECONDS
    (reading,) = subscriber.objects("reading")
    assert (reading["t"], reading["rate"], "time" in reading) == (41, 38.4, True)
    assert {subscriber.received(name)[0].qos for name in ("event", "armed", "alarm", "apnea")} == {1}
    subscriber.wait_for("availability", "offline")
    assert all(message.topic.startswith("breathcam/nursery/") for message in subscriber.messages)


@needs_mosquitto
def test_online_comes_after_the_flags_and_not_before_a_reading(broker, subscriber):
    with linked(broker.address, lines=()) as mailbox:
        subscriber.wait_for("monitoring", "ON")
        subscriber.catch_up()
        assert subscriber.values("availability") == []
        mailbox.report(APNEA, [READING])
        subscriber.wait_for("availability", "online")
        assert subscriber.received("alarm")[-1].text == "ON"
        assert subscriber.received("alarm")[-1].at <= subscriber.received("availability")[0].at


def test_unchanged_values_are_repeated_and_flags_are_not(broker, subscriber, monkeypatch):
    monkeypatch.setattr(session_module, "REPEAT_SECONDS", 0.1)
    with linked(broker.address):
        wait_until(lambda: len(subscriber.values("state")) > 2 and len(subscriber.values("rate")) > 2)
    assert subscriber.values("armed") == ["ON"]


def test_a_pause_is_published_with_the_time_at_which_it_began(broker, subscriber):
    with linked(broker.address) as mailbox:
        mailbox.report(BREATHING, [Pause(35.2, 9.1)], now=135.2)
        (pause,) = wait_until(lambda: subscriber.objects("pause"))
        assert "breathcam/nursery/pause" not in broker.retained()
    assert 100 <= (datetime.now(UTC) - datetime.fromisoformat(pause.pop("time"))).total_seconds() < 160
    assert pause == {"type": "pause", "t": 35.2, "seconds": 9.1}


@needs_mosquitto
def test_a_broker_that_nobody_subscribes_to_reaches_nobody(broker, monkeypatch):
    monkeypatch.setattr(audience, "ASK_EVERY_SECONDS", 0.05)
    monkeypatch.setattr(audience, "ANSWER_KEEPS_SECONDS", 600)  # only a new answer can end it
    with running(broker.address) as (link, _):
        wait_until(lambda: link.heard)
        assert not any(time.sleep(0.05) or link.has_listeners() for _ in range(10))
        with Subscriber(broker.port):
            wait_until(link.has_listeners)
        wait_until(lambda: not link.has_listeners())


def test_a_broker_without_mqtt_5_gets_the_events_too(tmp_path, caplog):
    with BrokerProcess(tmp_path, embedded=True) as broker, Subscriber(broker.port) as subscriber:
        with linked(broker.address, [READING, Event(75, EventKind.APNEA_START)]):
            subscriber.wait_for_event("apnea_start")
        subscriber.wait_for("availability", "offline")
    assert errors(caplog) == []


def test_a_hung_frame_loop_is_offline(broker, subscriber, monkeypatch):
    with linked(broker.address) as mailbox:
        subscriber.wait_for("availability", "online")
        monkeypatch.setattr(mailbox_module, "STALLED_SECONDS", 0)
        subscriber.wait_for("availability", "offline")
        monkeypatch.setattr(mailbox_module, "STALLED_SECONDS", 600)
        mailbox.report(BREATHING, [READING])
        subscriber.wait_for("availability", "online")


def test_a_late_will_is_put_right(broker, subscriber):
    with linked(broker.address):
        subscriber.wait_for("availability", "online")
        subscriber.publish("breathcam/nursery/availability", "offline", retain=True)
        wait_until(lambda: subscriber.values("availability") == ["online", "offline", "online"])


def test_only_fresh_known_commands_get_through(broker, subscriber):
    subscriber.command("pause", retain=True)
    with linked(broker.address) as mailbox:
        subscriber.wait_for("availability", "online")
        for payload in ("", "explode", b"\xff\xfe", "x" * 100_000, " Test\n", "acknowledge"):
            subscriber.command(payload)
        wait_until(lambda: Command.ACKNOWLEDGE in mailbox.commands)
        assert list(mailbox.commands) == [Command.TEST, Command.ACKNOWLEDGE]


@needs_mosquitto
def test_a_command_retained_while_connected_is_ignored_too(broker, subscriber):
    with linked(broker.address) as mailbox:
        subscriber.wait_for("availability", "online")
        subscriber.command("pause", retain=True)
        subscriber.command("test")
        assert list(wait_until(lambda: mailbox.commands)) == [Command.TEST]


def test_a_restarted_hub_is_told_everything_again(broker, subscriber):
    with linked(broker.address, [READING, Event(3, EventKind.SIGNAL_FOUND)]) as mailbox:
        subscriber.wait_for_event("signal_found")
        wait_until(lambda: not mailbox.outbox)
        subscriber.publish("homeassistant/status", "online")
        wait_until(lambda: len(announcements(subscriber)) == 2 and len(subscriber.values("armed")) == 2)
        wait_until(lambda: len(subscriber.values("event")) == 2, "the event that the hub came too late for")
    assert len(subscriber.events()) == 1
    assert announcements(subscriber)[0]["device"]["name"] == "Léa's room"
    assert ANNOUNCEMENT in broker.retained()


def test_a_long_backlog_arrives_in_order_and_leaves_the_flags_true(broker, subscriber):
    backlog = [Event(t, EventKind.APNEA_START) for t in range(200)]
    with linked(broker.address, [READING, *backlog]) as mailbox:
        wait_until(lambda: len(subscriber.events()) == 200 and not mailbox.outbox)
    assert [event["t"] for event in subscriber.events()] == list(range(200))
    assert subscriber.values("apnea") == subscriber.values("alarm") == ["OFF"]


def test_an_absent_broker_is_logged_once(tmp_path, caplog):
    broker = BrokerProcess(tmp_path)
    with linked(broker.address):
        wait_until(lambda: errors(caplog))
        time.sleep(1)  # some twenty attempts
        with broker, Subscriber(broker.port) as subscriber:
            subscriber.wait_for("availability", "online")
            (problem,) = errors(caplog)
    assert "Connection refused" in problem


def test_readings_from_before_the_connection_are_not_sent(broker, subscriber, monkeypatch):
    monkeypatch.setattr(mailbox_module, "READING_KEEPS_SECONDS", 0)
    with linked(broker.address) as mailbox:
        subscriber.wait_for("availability", "online")
        mailbox.report(BREATHING, [replace(READING, t=42)])
        assert [reading["t"] for reading in wait_until(lambda: subscriber.objects("reading"))] == [42]


@needs_mosquitto
def test_events_that_the_broker_refuses_are_kept(tmp_path, caplog):
    (tmp_path / "acl").write_text("topic read #\n")
    with (
        BrokerProcess(tmp_path, f"allow_anonymous true\nacl_file {tmp_path / 'acl'}") as broker,
        linked(broker.address, [READING, Event(75, EventKind.APNEA_START)]) as mailbox,
    ):
        wait_until(lambda: errors(caplog))
    assert len(mailbox.outbox) == 1
    (problem,) = errors(caplog)
    assert "refuses the monitor's messages" in problem
