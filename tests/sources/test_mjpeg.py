import re
import time
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.sources.clock import FrameClock
from breathcam.sources.streams import mjpeg
from breathcam.sources.streams.mjpeg import split_jpegs
from tests.support.broker import wait_until
from tests.support.ports import reserved_port
from tests.support.streams import Login, MjpegCamera, needs_ipv6, problem_at, read_frames, running, source_at
from tests.support.video import ffmpeg

PICTURES = [np.full((120, 160), level, np.uint8) for level in range(0, 240, 8)]


def test_frames_keep_the_cameras_stamps_and_are_thinned():
    with MjpegCamera(PICTURES, fps=30) as camera, source_at(camera.url) as source:
        frames = read_frames(source, 20)
    assert np.median(np.diff([frame.t for frame in frames])) == pytest.approx(0.1, abs=1e-3)
    assert np.median(np.diff([int(frame.grey[0, 0]) for frame in frames])) == 3 * 8


def test_a_stream_without_stamps_is_timed_by_arrival():
    with MjpegCamera(PICTURES, fps=5, stamped=False) as camera, source_at(camera.url) as source:
        frames = read_frames(source, 15)
    assert np.median(np.diff([frame.t for frame in frames])) == pytest.approx(0.2, abs=0.07)  # not FFmpeg's 0.04


def test_ffmpegs_server_is_understood():
    ffmpeg("-version")
    url = f"http://127.0.0.1:{reserved_port()}/"
    command = f"ffmpeg -v quiet -nostdin -re -f lavfi -i testsrc2=s=320x240:r=10 -f mpjpeg -listen 1 {url}"
    with running(command.split()), source_at(url) as source:
        assert {frame.grey.shape for frame in read_frames(source, 5)} == {(240, 320)}


def test_an_ipv6_address_will_do():
    needs_ipv6()
    with MjpegCamera(PICTURES, host="::1") as camera, source_at(camera.url) as source:
        assert read_frames(source, 1)[0].grey.shape == (120, 160)


def stamps_of(arrivals, monkeypatch):
    """What frames without a stamp get, if they come at these times."""
    jpeg = cv2.imencode(".jpg", PICTURES[0])[1].tobytes()
    chunks = iter([jpeg] * len(arrivals))
    monkeypatch.setattr(mjpeg, "time", SimpleNamespace(monotonic=iter(arrivals).__next__))
    return np.array([shot.stamp for shot in mjpeg.mjpeg_shots(lambda: next(chunks, b""), None)])


@pytest.mark.parametrize("fps", [5, 10, 30])
@pytest.mark.parametrize(("stall", "every"), [(1, 4), (1.2, 2), (0.4, 1)])
def test_a_burst_without_stamps_is_spread_over_its_stall(monkeypatch, fps, stall, every):
    taken = np.arange(20 * fps) / fps
    stamps = stamps_of(np.where(taken > 2, np.maximum(taken, taken // every * every + stall), taken), monkeypatch)
    assert stamps == pytest.approx(taken[: len(stamps)], abs=1 / fps)
    assert len(stamps) == len(taken) - 1


def test_frames_that_a_stall_has_lost_leave_their_gap(monkeypatch):
    taken = np.delete(np.arange(100) / 10, slice(40, 50))
    assert stamps_of(taken, monkeypatch) == pytest.approx(taken[:-1])


@pytest.mark.parametrize("fps", [5, 10, 30])
@pytest.mark.parametrize(("seconds", "every"), [(4, 7), (1.2, 2), (7, 9)])
def test_dropouts_hold_no_frame_back_and_leave_the_clock_right(monkeypatch, fps, seconds, every):
    taken = np.arange(70 * fps) / fps
    arrivals = taken[(taken < 10) | (taken % every >= seconds)]
    stamps, clock = stamps_of(arrivals, monkeypatch), FrameClock(arrivals[1] - 1 / fps)
    assert stamps == pytest.approx(arrivals[:-1])
    for stamp, passed_on in zip(stamps, arrivals[1:], strict=True):
        clock.now(passed_on)
        if (t := clock.place(stamp, passed_on)) is not None:
            assert t == pytest.approx(stamp, abs=0.5)


def test_a_few_frames_at_once_do_not_fill_a_dropout(monkeypatch):
    taken = np.delete(np.arange(100) / 10, slice(30, 68))
    assert stamps_of(np.where((taken > 3) & (taken < 7), 7, taken), monkeypatch) == pytest.approx(taken[:-1])


def test_bursts_without_stamps_reach_the_monitor_whole_and_evenly():
    def due(t):
        return t if t < 2 else max(t, t // 2 * 2 + 0.8)

    with MjpegCamera(PICTURES, stamped=False, due=due) as camera, source_at(camera.url) as source:
        frames = read_frames(source, 70)[15:]
    assert np.mean(np.diff([int(frame.grey[0, 0]) for frame in frames]) % 240 == 8) > 0.9
    assert np.mean(abs(np.diff([frame.t for frame in frames]) - 0.1) < 0.05) > 0.8


def test_a_stream_may_change_size():
    pictures = [np.zeros((240, 320), np.uint8)] * 5 + [np.zeros((720, 1280), np.uint8)] * 5
    with MjpegCamera(pictures, fps=10) as camera, source_at(camera.url) as source:
        assert {frame.grey.shape for frame in read_frames(source, 20)} == {(240, 320), (480, 853)}


def test_a_slow_reader_loses_frames_evenly_and_they_are_counted():
    times = []
    with MjpegCamera(PICTURES, fps=20) as camera, source_at(camera.url, fps=20) as source:
        read_frames(source, 1)
        time.sleep(2.5)  # until the backlog is full
        for _ in range(16):
            time.sleep(0.15)
            times += [frame.t for frame in read_frames(source, 1)]
            if len(times) == 1:
                dropped_before = source.dropped
        dropped, lag = source.dropped - dropped_before, source.now() - times[-1]
    steps = np.round(np.diff(times) * 20)
    assert np.median(steps) >= 3
    assert np.median(abs(steps - np.median(steps))) <= 1
    assert dropped == pytest.approx(sum(steps - 1), rel=0.25)
    assert lag < 1.5


def test_stop_hangs_up_and_the_clock_runs_on():
    with MjpegCamera(PICTURES, fps=10) as camera, source_at(camera.url) as source:
        before = read_frames(source, 2)[-1].t
        source.stop()
        wait_until(lambda: camera.viewers == 0)
        assert source.read(2) is None
        paused_until = source.now()
        source.start()
        assert before + 0.4 < paused_until <= read_frames(source, 1)[0].t


def test_a_stream_that_ends_is_opened_again():
    with MjpegCamera(PICTURES, fps=10) as camera, source_at(camera.url) as source:
        read_frames(source, 3)
        camera.sending = False
        assert str(wait_until(lambda: source.problem)).endswith("has ended the stream")
        wait_until(lambda: source.read(0) is None)
        camera.sending = True
        read_frames(source, 3)
        assert source.problem is None


@pytest.mark.parametrize(
    "offers", ["Basic", "MD5", "SHA-256", "SHA-256 MD5", "MD5 SHA-256", "SHA-512-256", "Basic SHA-256", "MD9 MD5"]
)
def test_each_login_works_and_a_password_needs_no_escaping(offers):
    with (
        MjpegCamera(PICTURES, fps=10, login=Login("dad:p@ss#1 %", offers.split())) as camera,
        source_at(f"http://dad:p@ss#1 %@{camera.address}/stream") as source,
    ):
        assert read_frames(source, 1)[0].grey.shape == (120, 160)
    assert camera.proofs[0].startswith("Basic") == (offers == "Basic")


def test_a_login_follows_a_redirect_on_the_camera_and_goes_to_no_other_server():
    login = Login("dad:hunter2")
    with MjpegCamera(PICTURES, login=login) as camera, MjpegCamera(PICTURES, login=login) as other:
        moved = f"http://dad:hunter2@{camera.address}/moved?"
        with source_at(moved + "/stream") as source:
            read_frames(source, 1)
        assert "refuses the login" in problem_at(moved + other.url)
    assert other.proofs == []


@pytest.mark.parametrize(
    ("password", "path", "cause"),
    [
        ("hunter3", "/stream", "check the user and the password"),
        ("hunter2", "/missing", "no stream at that path"),
        ("hunter2", "/", "is a web page"),
        ("hunter2", "/snapshot", "check that it is the address of a stream"),
    ],
)
def test_each_failure_has_its_cause(password, path, cause):
    with MjpegCamera(PICTURES, fps=10, login=Login("dad:hunter2")) as camera:
        problem = problem_at(f"http://dad:{password}@{camera.address}{path}")
    assert cause in problem
    assert not re.search("hunter|missing|snapshot", problem)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(chunk=st.integers(1, 3000))
def test_pictures_are_split_wherever_the_network_cuts(chunk):
    plain = cv2.imencode(".jpg", PICTURES[3])[1].tobytes()
    with_thumbnail = plain[:2] + b"\xff\xe1" + (len(plain) + 2).to_bytes(2, "big") + plain + plain[2:]
    jpegs = [plain, with_thumbnail, plain]
    stream = b"".join(b"--x\r\n\r\n" + jpeg for jpeg in jpegs)
    chunks = (stream[at : at + chunk] for at in range(0, len(stream), chunk))
    assert [jpeg for _, jpeg in split_jpegs(lambda: next(chunks, b""))] == jpegs
