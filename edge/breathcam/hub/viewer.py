"""The demo's subscriber: it prints what the broker delivers."""

import json
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from breathcam.config.schema import Config
from breathcam.hub.connection import Message, connect
from breathcam.hub.topics import CAUSE_WORDS, OFFLINE, Cause, Topics

SHOWN = ("availability", "state", "rate", "armed", "alarm", "apnea", "event")
TIMEOUT_SECONDS = 10
# How long the last messages may take to come through, once the monitor has left.
LINGER_SECONDS = 2
TICK_SECONDS = 0.1
_WHITE_ON_RED, _PLAIN = "\x1b[1;97;41m", "\x1b[0m"


@contextmanager
def printing_what_arrives(config: Config, on_closed_output: Callable[[], None]) -> Iterator[None]:
    topics = Topics(config.mqtt.prefix, config.room)
    connection = connect(config.mqtt, timeout=TIMEOUT_SECONDS)
    connection.subscribe(topics["#"])
    # A broker answers in order: once it has answered this, the subscription stands.
    connection.send_confirmed(topics["viewer"], "", retain=False)
    while connection.unanswered and connection.pump(TICK_SECONDS):
        pass
    began, done = time.monotonic(), threading.Event()
    shown = {topics[name] for name in SHOWN}

    def listen() -> None:
        cause = Cause.NONE.value
        while not done.is_set() and connection.pump(TICK_SECONDS):
            while connection.received:
                message = connection.received.pop(0)
                if message.topic == topics["alarm_cause"] and message.text != cause:
                    show(banner(cause := message.text), on_closed_output)
                if message.topic in shown:
                    show(
                        f"{time.monotonic() - began:4.0f} s  {message.topic:<28} {describe(message)}", on_closed_output
                    )
                if message.text == OFFLINE:
                    return

    thread = threading.Thread(target=listen, name="viewer", daemon=True)
    thread.start()
    try:
        yield
    finally:
        thread.join(LINGER_SECONDS)
        done.set()
        thread.join(LINGER_SECONDS)
        connection.close(cancel_will=True)


def show(text: str, on_closed_output: Callable[[], None]) -> None:
    try:
        print(f"{text}\n", end="", flush=True)  # in one piece, since two threads print
    except BrokenPipeError:
        on_closed_output()


def banner(cause: str) -> str:
    """It stands out without colour too."""
    if cause not in CAUSE_WORDS:
        return "\n=== The alarm is off. ===\n"
    words = f"!!!  ALARM: {CAUSE_WORDS[cause]}. A phone would ring now.  !!!"
    coloured = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    rows = ("!" * len(words), words, "!" * len(words))
    return "\n" + "".join(f"{_WHITE_ON_RED}{row}{_PLAIN}\n" if coloured else f"{row}\n" for row in rows)


def describe(message: Message) -> str:
    if message.topic.endswith("/rate") and message.text != "None":
        return f"{message.text} breaths/min"
    if not message.topic.endswith("/event"):
        return message.text
    event = json.loads(message.text)
    details = [event["reason"]] if "reason" in event else []
    if "seconds" in event:
        details.append(f"{event['seconds']:.0f} s after the last breath")
    return f"{event['event']} ({', '.join(details)})" if details else str(event["event"])
