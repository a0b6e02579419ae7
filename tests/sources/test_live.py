"""A live source on stand-in cameras, for the failures that only hardware has."""

import itertools
import threading
import time

import numpy as np
import pytest

from breathcam.config import CameraConfig
from breathcam.errors import InputError
from breathcam.sources import live, open_source, thread_load
from breathcam.sources.base import CameraError, SenderReport, Shot
from breathcam.sources.faults import lag
from breathcam.sources.live import LiveSource
from breathcam.sources.streams.address import split_url
from tests.support.broker import wait_until
from tests.support.streams import read_frames, started


class SteadyFeed:
    def __init__(self):
        self.advanced = self.converted = 0

    def connect(self):
        while True:
            time.sleep(0.02)
            self.advanced += 1
            yield Shot(self.advanced * 0.02, self.picture)

    def picture(self):
        self.converted += 1
        return np.zeros((48, 64), np.uint8)


def test_skipped_frames_are_not_converted():
    feed = SteadyFeed()
    with started(LiveSource(feed.connect, CameraConfig())) as source:
        read_frames(source, 10)
    assert feed.converted <= feed.advanced / 5 + 2


def test_a_burst_is_worked_through_and_a_slow_reader_stays_a_second_behind():
    feed = SteadyFeed()
    with started(LiveSource(feed.connect, CameraConfig())) as source:
        read_frames(source, 12)
        wait_until(lambda: len(source._backlog) >= 4)
        assert np.diff([source.read(0).t for _ in range(4)]) == pytest.approx(0.1, abs=0.05)
        wait_until(lambda: len(source._backlog) >= 25)
        frame = source.read(0)
        assert source.now() - frame.t < live.BACKLOG_SECONDS + 0.5
        assert source.dropped > 0


def test_a_reader_is_saturated_only_if_it_never_waits(monkeypatch):
    monkeypatch.setattr(thread_load, "PERIOD_SECONDS", 0.3)
    reader = thread_load.ThreadLoad()
    time.sleep(1)
    assert not reader.saturated()
    deadline = time.monotonic() + 30
    while not reader.saturated():
        assert time.monotonic() < deadline


class QueueingFeed:
    """Its first connection gives half a second of pictures a second. A picture's grey is its connection's number."""

    def __init__(self, most_viewers):
        self.most_viewers, self.viewers, self.connections = most_viewers, 0, 0

    def connect(self):
        if self.viewers == self.most_viewers:
            raise CameraError("busy")
        self.viewers, self.connections = self.viewers + 1, self.connections + 1
        picture, began = np.full((48, 64), self.connections, np.uint8), time.monotonic()
        try:
            for n in itertools.count():
                time.sleep(0.02)
                stamp = (time.monotonic() - began) / (2 if picture[0, 0] == 1 else 1)
                yield Shot(stamp, picture.copy, report=None if n % 25 else SenderReport(stamp, stamp))
        finally:
            self.viewers -= 1


@pytest.mark.parametrize("most_viewers", [1, 2])
def test_a_stream_that_is_behind_is_changed_for_a_new_connection(monkeypatch, most_viewers):
    monkeypatch.setattr(lag, "MAX_LAG_SECONDS", 0.6)
    monkeypatch.setattr(lag, "SURE_SECONDS", 0.1)
    monkeypatch.setattr(live, "RETRY_SECONDS", 0.2)
    monkeypatch.setattr(live, "BURST_SECONDS", 0.2)
    feed = QueueingFeed(most_viewers)
    with started(LiveSource(feed.connect, CameraConfig())) as source:
        assert read_frames(source, 1)[0].grey[0, 0] == 1
        assert source.stream_fault is None
        wait_until(lambda: read_frames(source, 1)[0].grey[0, 0] > 1)
        assert (source.stream_fault, source.problem) == ("behind", None)
        wait_until(lambda: feed.viewers == 1)
    wait_until(lambda: feed.viewers == 0)


def test_any_error_of_a_driver_is_retried_without_end(monkeypatch):
    monkeypatch.setattr(live, "RETRY_SECONDS", 0.001)
    attempts = []

    def connect():
        attempts.append(1)
        if len(attempts) < 200 or not mended:
            raise RuntimeError("no\nrtsp://me:hunter2@camera")
        return SteadyFeed().connect()

    mended = False
    with started(LiveSource(connect, CameraConfig())) as source:
        assert "RuntimeError: no rtsp://me:***@camera" in str(wait_until(lambda: source.problem))
        mended = True
        read_frames(source, 1)
        assert source.problem is None


def test_a_hung_reader_is_replaced_until_only_a_new_process_can_help(monkeypatch):
    monkeypatch.setattr(live, "HANG_SECONDS", 0.3)
    monkeypatch.setattr(live, "CLOSE_SECONDS", 0.01)
    released, feeds = threading.Event(), []

    def connect():
        feeds.append(None)
        released.wait()
        yield None

    with started(LiveSource(connect, CameraConfig())) as source:
        wait_until(lambda: source.read(0.01) or (source.problem and source.problem.wedged))
        wait_until(lambda: len(feeds) == live.MAX_HUNG_READERS)
        wait_until(lambda: source.now() > 0.3)
    released.set()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("ftp://me:hunter2@camera/", "cannot begin with ftp://"),
        ("rtsp://me:hunter2", "no valid host"),
        ("http://", "no valid host"),
        ("0", "no source called 0"),
        ("picamera:x", "no source called"),
        ("missing.mp4", "cannot read the video"),
    ],
)
def test_a_source_that_can_never_work_is_refused(name, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        open_source(CameraConfig(name))
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("written", "sent"),
    [
        ("RTSP://me:a@b#c@camera:554/1", "rtsp://me:a%40b%23c@camera:554/1"),
        ("rtsp://me:a%40b@camera/1", "rtsp://me:a%40b@camera/1"),
        ("http://camera:81/video?user=me@home", "http://camera:81/video?user=me@home"),
    ],
)
def test_a_login_is_escaped_once(written, sent):
    assert split_url(written).geturl() == sent
