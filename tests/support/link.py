"""The network thread, with a test in the frame loop's place."""

import logging
from contextlib import contextmanager

from breathcam.config.schema import Config, MqttConfig
from breathcam.hub.link import Link
from breathcam.hub.mailbox import Mailbox
from breathcam.hub.outbox import Outbox
from breathcam.hub.topics import Cause, Status
from breathcam.monitor.lines import Reading, State
from tests.support.broker import PATIENCE_SECONDS

BREATHING = Status(State.BREATHING, 38, armed=True)
APNEA = Status(State.APNEA, None, armed=True, alarm=True, cause=Cause.APNEA)
READING = Reading(41, State.BREATHING, 38.4, 0.9, armed=True, alarm=False)


@contextmanager
def running(address, lines=(READING,), status=BREATHING, **options):
    mailbox = Mailbox(status, Outbox())
    mailbox.report(status, lines)
    link = Link(Config(room="nursery", name="Léa's room", mqtt=MqttConfig(address, **options)), mailbox)
    link.start()
    try:
        yield link, mailbox
    finally:
        link.close(PATIENCE_SECONDS)


@contextmanager
def linked(*arguments, **options):
    with running(*arguments, **options) as (_, mailbox):
        yield mailbox


def errors(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno == logging.ERROR]
