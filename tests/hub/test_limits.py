"""Brokers that state limits, and messages that are too large."""

import tracemalloc

import paho.mqtt.client as paho
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.config.schema import MqttConfig
from breathcam.hub import echoes, session
from breathcam.hub.connection import Connection, connect
from breathcam.hub.limits import LARGEST_INCOMING, Limits
from breathcam.hub.packet_limit import PacketLimit
from breathcam.monitor import Command
from breathcam.monitor.lines import Event, EventKind
from tests.support.broker import BrokerProcess, Subscriber, needs_mosquitto, wait_until
from tests.support.link import APNEA, READING, errors, linked

pytestmark = needs_mosquitto

BACKLOG = [Event(t, EventKind.TEST) for t in range(30)]


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("max_inflight_messages 1", None),
        ("max_qos 0", None),
        ("retain_available false", "keeps no retained"),
        ("max_packet_size 300", "only 300 bytes"),
    ],
)
def test_the_alarm_and_every_event_get_through_a_broker_with(tmp_path, caplog, setting, complaint):
    with (
        BrokerProcess(tmp_path, f"allow_anonymous true\n{setting}") as broker,
        Subscriber(broker.port) as subscriber,
        linked(broker.address, [READING, *BACKLOG]) as mailbox,
    ):
        subscriber.wait_for("availability", "online")
        mailbox.report(APNEA)
        subscriber.wait_for("alarm", "ON")
        wait_until(lambda: len(subscriber.events()) == len(BACKLOG) and not mailbox.outbox)
        assert "offline" not in subscriber.values("availability")
        assert complaint in errors(caplog)[0] if complaint else errors(caplog) == []


@pytest.mark.parametrize("most", [1, 3, 10])
def test_no_more_are_in_flight_than_the_broker_allows(tmp_path, monkeypatch, most):
    sent, publish = [], paho.Client.publish
    with BrokerProcess(tmp_path, f"allow_anonymous true\nmax_inflight_messages {most}") as broker:
        connection = connect(MqttConfig(broker.address), "test", will_topic=None, timeout=30)

        def count(client, *message):
            sent.append(len(sent) + 1 - len(connection.answers))
            return publish(client, *message)

        monkeypatch.setattr(paho.Client, "publish", count)
        tickets = [connection.send_confirmed("topic", "text", retain=False) for _ in range(25)]
        wait_until(lambda: connection.pump(0.1) and not connection.unanswered)
        connection.close(cancel_will=True)
    assert connection.answers == [(ticket, True) for ticket in tickets]
    assert max(sent) == most


def test_a_shorter_keep_alive_is_kept(broker):
    connection = Connection(MqttConfig(broker.address), "test", paho.MQTTv5)
    connection.open(None, None, 30, Limits(keep_alive=3))
    assert connection._client.keepalive == 3
    connection.close(cancel_will=True)


def test_paho_reads_every_byte_through_the_private_method_that_is_overridden(broker, monkeypatch):
    """If a release of paho fails this, large packets are no longer cut short: see `_Client`."""
    read, seen = PacketLimit.read, bytearray()
    monkeypatch.setattr(PacketLimit, "read", lambda *asked: seen.extend(data := read(*asked)) or data)
    connection = Connection(MqttConfig(broker.address), "test", paho.MQTTv311)
    connection.open(None, None, 30, None)
    connection.close(cancel_will=True)
    assert (connection.accepted, seen) == (True, b"\x20\x02\x00\x00")  # the whole CONNACK


@pytest.mark.usefixtures("either_protocol")
def test_a_huge_command_is_not_read_and_the_next_is_obeyed(broker):
    with Subscriber(broker.port, "breathcam/nursery/availability") as subscriber:
        subscriber.command(b"pause" + b" " * 30_000_000, retain=True)
        tracemalloc.start()
        try:
            with linked(broker.address) as mailbox:
                subscriber.wait_for("availability", "online")
                for _ in range(25):  # more than a broker keeps in flight
                    subscriber.command(b"pause" + b" " * 10_000)
                subscriber.command("test")
                assert list(wait_until(lambda: mailbox.commands)) == [Command.TEST]
            assert tracemalloc.get_traced_memory()[1] < 5_000_000
        finally:
            tracemalloc.stop()


@pytest.mark.usefixtures("either_protocol")
def test_refusals_are_reported_and_made_up_for(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(echoes, "ECHO_SECONDS", 0.5)
    monkeypatch.setattr(session, "REPEAT_SECONDS", 0.5)
    (tmp_path / "acl").write_text("topic read #\n")
    with (
        BrokerProcess(tmp_path, f"allow_anonymous true\nacl_file {tmp_path / 'acl'}") as broker,
        linked(broker.address),
    ):
        assert "refuses the monitor's messages" in wait_until(lambda: errors(caplog))[0]
        (tmp_path / "acl").write_text("topic #\n")
        broker.reload()
        wait_until(lambda: broker.retained().get("breathcam/nursery/armed") == "ON")


def packet(length):
    header, left = bytearray(b"\x30"), length
    while len(header) == 1 or left:
        left, low = divmod(left, 128)
        header.append(low | (0x80 if left else 0))
    return bytes(header) + bytes(n % 251 for n in range(length))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.integers(0, 200) | st.integers(4000, 20000), max_size=4), st.randoms(use_true_random=True))
def test_the_packet_limit_cuts_only_large_packets_however_they_trickle_in(lengths, random):
    unsent, received = bytearray(b"".join(map(packet, lengths))), b""

    def receive(count):
        if unsent and random.random() < 0.3:
            raise BlockingIOError
        data = bytes(unsent[: random.randint(1, count)])
        del unsent[: len(data)]
        return data

    limit, data = PacketLimit(receive), None
    while data != b"":
        try:
            received += (data := limit.read(random.choice([1, 9000])))
        except BlockingIOError:
            continue
    assert received == b"".join(packet(min(length, LARGEST_INCOMING)) for length in lengths)
