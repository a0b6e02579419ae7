"""Two monitors with one room."""

import time
from dataclasses import replace

import pytest

from breathcam.config.schema import Broker
from breathcam.hub import claim, retained_reader
from breathcam.hub.embedded import LOOPBACK
from breathcam.hub.topics import Status
from tests.support.broker import Subscriber, needs_mosquitto, wait_until
from tests.support.link import APNEA, BREATHING, READING, errors, linked, running
from tests.support.relay import Relay

pytestmark = needs_mosquitto


def keep_reading(mailbox, condition, status=APNEA):
    wait_until(lambda: time.sleep(0.1) or mailbox.report(status, [READING]) or condition())


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(retained_reader, "RETAINED_SECONDS", 0.3)
    monkeypatch.setattr("breathcam.hub.connection.CONNECT_TIMEOUT_SECONDS", 0.5)


def test_the_second_touches_nothing_and_says_why(broker, subscriber, caplog):
    with linked(broker.address) as first:
        keep_reading(first, lambda: subscriber.values("alarm")[-1:] == ["ON"] and subscriber.values("availability"))
        before, told = broker.retained(), len(subscriber.values("alarm"))
        with linked(broker.address) as second:
            second.report(Status(), [READING])
            keep_reading(first, lambda: errors(caplog))
            began = time.monotonic()
            keep_reading(first, lambda: time.monotonic() - began > 4)
        assert broker.retained() == before
        assert (len(subscriber.values("alarm")), subscriber.values("availability")) == (told, ["online"])
    (problem,) = errors(caplog)
    assert "Another monitor is online in the room 'nursery'" in problem


def test_one_that_waits_takes_over_only_after_the_first_could_have_restarted(broker, subscriber, caplog, monkeypatch):
    monkeypatch.setattr(claim, "RIVAL_SECONDS", 3)
    with linked(broker.address) as first:
        subscriber.wait_for("availability", "online")
        waiting = linked(broker.address)
        waiting.__enter__()
        keep_reading(first, lambda: errors(caplog), BREATHING)
        last_reading = time.monotonic()
        first.report(BREATHING, [READING])
    try:
        wait_until(lambda: subscriber.values("availability")[:3] == ["online", "offline", "online"])
        assert subscriber.received("availability")[2].at - last_reading >= 3
    finally:
        waiting.__exit__(None, None, None)


@pytest.mark.parametrize("left", ["offline", "online"])
def test_a_replacement_takes_over_whatever_the_dead_one_left(broker, subscriber, caplog, left):
    subscriber.publish("breathcam/nursery/availability", left, retain=True)
    subscriber.publish("breathcam/nursery/reading", "{}", retain=True)
    with linked(broker.address):
        subscriber.wait_for("armed", "ON")
    assert errors(caplog) == []


@pytest.mark.usefixtures("hurried")
@pytest.mark.parametrize("outage", [0, 1.2], ids=["short", "longer than the second waits"])
def test_the_second_is_back_first_and_leaves_the_owners_alarm_on(broker, caplog, monkeypatch, outage):
    with (
        Relay(broker.port) as wifi,
        running(Broker(LOOPBACK, wifi.port), status=APNEA) as (owner, owners_mailbox),
    ):
        wait_until(lambda: owner.heard)
        with running(broker.address) as (second, _):
            keep_reading(owners_mailbox, lambda: second.displaced)
            broker.kill()
            wait_until(lambda: not owner.heard)
            wifi.silent = True
            monkeypatch.setattr(claim, "RIVAL_SECONDS", 1)
            time.sleep(outage)
            broker.start()
            with Subscriber(broker.port) as hub:
                wait_until(lambda: any("fell silent during an alarm" in error for error in errors(caplog)))
                assert hub.messages == []
                wifi.silent = False
                keep_reading(owners_mailbox, lambda: owner.heard and hub.values("alarm"))
                assert hub.values("alarm") == ["ON"]


@pytest.mark.usefixtures("hurried")
def test_an_owner_that_was_out_of_reach_takes_the_room_back_for_its_alarm(broker, monkeypatch):
    with Relay(broker.port) as wifi, running(Broker(LOOPBACK, wifi.port)) as (owner, owners_mailbox):
        wait_until(lambda: owner.heard)
        broker.kill()
        wait_until(lambda: not owner.heard)
        wifi.silent = True
        broker.start()
        with running(broker.address) as (second, seconds_mailbox), Subscriber(broker.port) as hub:

            def both_read(status, condition):
                seconds_mailbox.report(BREATHING, [replace(READING, t=7)])
                owners_mailbox.report(status, [READING])
                return condition()

            wait_until(lambda: second.heard)
            monkeypatch.setattr(claim, "RIVAL_SECONDS", 600)
            wifi.silent = False
            wait_until(lambda: both_read(BREATHING, lambda: owner.displaced))
            wait_until(lambda: both_read(APNEA, lambda: owner.heard and second.displaced))
            hub.catch_up()
            assert hub.values("alarm")[-2:] == ["OFF", "ON"]
            assert hub.values("alarm").count("ON") == 1
