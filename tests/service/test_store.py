"""The state file, on good disks and bad."""

import json
import resource
import shutil
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.hub.outbox import QueuedEvent
from breathcam.hub.topics import Cause
from breathcam.monitor.bed_look import Look
from breathcam.monitor.settings import Saved
from breathcam.service import database
from breathcam.service import store as store_module
from breathcam.service.record import Record
from breathcam.service.store import Store
from tests.support.broker import PATIENCE_SECONDS, wait_until

ALARM = Record(Saved(armed=True, alarm=True, apnea=True, breathless_for=21.5), Cause.APNEA)
EVENTS = [QueuedEvent(name, json.dumps({"id": name})) for name in "zebra"]
LOOKS = Look(2, 3, bytes(range(250, 256))), Look(15, 20, bytes(300))


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(store_module, "RETRY_SECONDS", 0.05)
    return tmp_path / "nursery.sqlite3"


@contextmanager
def running(path):
    store = Store(path)
    store.start()
    try:
        yield store
    finally:
        store.close(PATIENCE_SECONDS)


def fill(store):
    store.keep(ALARM)
    for event in EVENTS:
        store.outbox.add(event)


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(statement)


def test_state_and_unsent_events_come_back_in_order(path):
    with running(path) as store:
        fill(store)
    with running(path) as store:
        assert (store.record, store.outbox.oldest()) == (ALARM, EVENTS)
        store.outbox.remove(EVENTS[0])
    assert database.load(path) == (ALARM, EVENTS[1:])


def test_a_file_from_before_the_bed_was_known_opens_whole(path):
    """Both releases of format 1 write these very bytes."""
    shutil.copy(Path(__file__).with_name("released.sqlite3"), path)
    with running(path) as store:
        assert (store.record, store.outbox.oldest(), store.fault) == (ALARM, EVENTS, False)
        store.keep(taught := Record(Saved(acknowledged=True, waited_for=15, looks=LOOKS)))
    assert database.load(path) == (taught, EVENTS)


def test_a_look_of_a_later_version_is_left_out_and_the_rest_is_kept(path):
    database.save(path, Record(Saved(armed=True, looks=LOOKS)), [], ())
    execute(path, "UPDATE state SET record = replace(record, '[1, 2, 3,', '[2, 2, 3,')")
    assert database.load(path)[0] == Record(Saved(armed=True, looks=LOOKS[1:]))


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b"not a database" * 100),
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        lambda path: execute(path, "PRAGMA user_version = 2"),
        lambda path: execute(path, "DROP TABLE outbox"),
        lambda path: execute(path, "DELETE FROM state"),
        lambda path: execute(path, "UPDATE state SET record = '[]'"),
        lambda path: execute(path, """UPDATE state SET record = '{"cause": "none", "paused_for": NaN}'"""),
        lambda path: execute(path, """UPDATE state SET record = '{"cause": "none", "paused": "no"}'"""),
        lambda path: execute(path, """UPDATE state SET record = '{"cause": "none", "looks": [[1, 2, 2, "AA=="]]}'"""),
        lambda path: execute(path, "UPDATE outbox SET payload = 'x'"),
    ],
)
def test_an_unusable_file_is_reported_kept_and_replaced(path, damage, caplog):
    database.save(path, ALARM, EVENTS, ())
    damage(path)
    damaged = path.read_bytes()
    with running(path) as store:
        assert store.record == Record()
        fill(store)
    assert "nursery.sqlite3.unusable" in caplog.text
    assert path.with_suffix(".sqlite3.unusable").read_bytes() == damaged
    assert database.load(path) == (ALARM, EVENTS)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 3), st.integers(0, 120) | st.integers(3900, 4095), st.binary(min_size=1, max_size=40))
def test_no_scribble_on_the_file_stops_a_start(tmp_path_factory, page, offset, scribble):
    path = tmp_path_factory.mktemp("state") / "nursery.sqlite3"
    database.save(path, ALARM, EVENTS, ())
    with path.open("r+b") as file:
        file.seek(4096 * page + offset)
        file.write(scribble)
    with running(path) as store:
        store.keep(ALARM)
    assert store.fault or database.load(path)[0] == ALARM


def test_damage_while_running_loses_nothing(path):
    with running(path) as store:
        store.outbox.add(EVENTS[0])
        wait_until(lambda: database.load(path)[1])
        path.write_bytes(b"not a database" * 100)
        fill(store)
    assert database.load(path) == (ALARM, EVENTS)


def test_a_directory_that_cannot_be_written_is_reported_once_and_caught_up_with(path, caplog):
    obstacle = path.parent / "state"
    obstacle.touch()  # unlike permissions, this stops root as well
    with running(obstacle / path.name) as store:
        fill(store)
        wait_until(lambda: store.fault)
        assert store.outbox.oldest() == EVENTS
        obstacle.unlink()
        wait_until(lambda: not store.fault)
    assert caplog.text.count("Cannot write") == 1
    assert database.load(obstacle / path.name) == (ALARM, EVENTS)


def test_a_full_disk_keeps_what_was_written(path):
    database.save(path, ALARM, EVENTS, ())
    large = QueuedEvent("large", json.dumps({"id": "large", "padding": "x" * 20_000_000}))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with running(path) as store:
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000_000, limits[1]))
        try:
            store.outbox.add(large)
            wait_until(lambda: store.fault)
            store.close(PATIENCE_SECONDS)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert database.load(path) == (ALARM, EVENTS)


def test_events_in_a_file_that_was_busy_at_the_start_are_not_deleted(path):
    database.save(path, ALARM, EVENTS[:2], ())
    with closing(sqlite3.connect(path, isolation_level=None)) as backup:
        backup.execute("BEGIN EXCLUSIVE")
        store = Store(path)
    store.start()
    store.outbox.add(EVENTS[2])
    store.close(PATIENCE_SECONDS)
    assert database.load(path)[1] == EVENTS[:3]
