"""Two monitors with one room."""

import time

import pytest

from breathcam.hub import link
from breathcam.hub.topics import Status
from tests.support.broker import needs_mosquitto, wait_until
from tests.support.link import APNEA, READING, errors, linked

pytestmark = needs_mosquitto


def keep_reading(desk, condition):
    wait_until(lambda: time.sleep(0.1) or desk.report(APNEA, [READING]) or condition())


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
    monkeypatch.setattr(link, "RIVAL_SECONDS", 3)
    with linked(broker.address) as first:
        subscriber.wait_for("availability", "online")
        waiting = linked(broker.address)
        waiting.__enter__()
        keep_reading(first, lambda: errors(caplog))
    try:
        wait_until(lambda: subscriber.values("availability")[:3] == ["online", "offline", "online"])
        assert subscriber.received("availability")[2].at - subscriber.received("availability")[1].at > 2
    finally:
        waiting.__exit__(None, None, None)


@pytest.mark.parametrize("left", ["offline", "online"])
def test_a_replacement_takes_over_whatever_the_dead_one_left(broker, subscriber, caplog, left):
    subscriber.publish("breathcam/nursery/availability", left, retain=True)
    subscriber.publish("breathcam/nursery/reading", "{}", retain=True)
    with linked(broker.address):
        subscriber.wait_for("armed", "ON")
    assert errors(caplog) == []
