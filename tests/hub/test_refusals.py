"""A broker that takes the monitor's messages at first, and later does not."""

import pytest

from breathcam.hub import echoes, session
from breathcam.hub.connection import KEEP_ALIVE_SECONDS
from breathcam.hub.echoes import Echoes
from tests.support.broker import BrokerProcess, needs_mosquitto, wait_until
from tests.support.link import APNEA, errors, running


@needs_mosquitto
@pytest.mark.usefixtures("either_protocol")
@pytest.mark.parametrize(
    ("rules", "news"),
    [("topic read #", None), ("topic write #", None), ("topic #\ntopic deny breathcam/nursery/alarm", APNEA)],
    ids=["everything in a quiet night", "reading", "only the alarm"],
)
def test_it_is_noticed_each_time_that_it_begins_to_refuse(tmp_path, caplog, monkeypatch, rules, news):
    monkeypatch.setattr(session, "SETTLE_SECONDS", 0)
    monkeypatch.setattr(session, "REPEAT_SECONDS", 0.1)
    monkeypatch.setattr("breathcam.hub.link.TICK_SECONDS", 0.02)
    monkeypatch.setattr("breathcam.hub.retained_reader.RETAINED_SECONDS", 0)
    (acl := tmp_path / "acl").write_text("topic #\n")
    with (
        BrokerProcess(tmp_path, f"allow_anonymous true\nacl_file {acl}") as broker,
        running(broker.address, discovery=False) as (link, mailbox),
    ):
        wait_until(lambda: link.heard)
        assert errors(caplog) == []
        for times in (1,) if news else (1, 2):
            acl.write_text(f"{rules}\n")
            broker.reload()
            if news:
                wait_until(lambda: "breathcam/nursery/alarm" not in broker.retained())
                mailbox.report(news)
            with monkeypatch.context() as impatient:
                impatient.setattr(echoes, "ECHO_SECONDS", 0.3)
                wait_until(lambda times=times: not link.heard and len(errors(caplog)) >= times)
                assert "refuses the monitor's messages" in errors(caplog)[-1]
                acl.write_text("topic #\n")
                broker.reload()
                wait_until(lambda: link.heard)
        assert broker.retained()["breathcam/nursery/alarm"] == ("ON" if news else "OFF")


def test_a_refusal_shows_within_a_minute_and_a_dead_link_is_not_taken_for_one():
    awaited = Echoes()
    for now in range(0, 60, session.REPEAT_SECONDS):
        awaited.sent("state", "breathing", now)
    assert not awaited.missing(2 * KEEP_ALIVE_SECONDS + 1)
    assert awaited.missing(60 - session.REPEAT_SECONDS)
    awaited.heard("state", "motion")
    assert awaited.missing(60)
    awaited.heard("state", "breathing")
    assert not awaited.missing(600)
