import contextlib
import socket
import time
from urllib.parse import urlsplit

import numpy as np
import pytest

from breathcam.config import CameraConfig
from breathcam.monitor import Monitor
from breathcam.monitor.lines import Event, EventKind, Reading
from breathcam.monitor.settings import Settings
from breathcam.sources import open_source
from breathcam.sources.streams import demuxed
from breathcam.sources.streams.relay import start_relay
from tests.support.broker import wait_until
from tests.support.streams import Login, RtspCamera, RtspFront, needs_ipv6, problem_at, read_frames, source_at, started
from tests.support.video import H264, H265, convert

SECONDS_FROM_1900_TO_1970 = 2_208_988_800


def watch_until(source, monitor, wanted):
    """Drives the monitor as the service does. Returns the wanted line, and the time of the last frame."""
    deadline, last_frame = time.monotonic() + 120, None
    while time.monotonic() < deadline:
        frame = source.read(0.1)
        last_frame = frame.t if frame else last_frame
        for line in monitor.feed(frame) if frame else monitor.advance(source.now()):
            if wanted(line):
                return line, last_frame
    pytest.fail(f"the monitor stayed {monitor.state}: {source.problem}")


def is_event(kind):
    return lambda line: isinstance(line, Event) and line.event is kind


def test_the_rate_comes_through_a_stream(video):
    with RtspCamera(video) as camera, started(open_source(CameraConfig(camera.url))) as source:
        frames = read_frames(source, 30)
        reading, _ = watch_until(source, Monitor(Settings()), lambda line: isinstance(line, Reading) and line.rate)
    assert frames[-1].grey.shape == (240, 320)
    assert np.median(np.diff([frame.t for frame in frames])) == pytest.approx(0.1, abs=0.002)
    assert reading.rate == pytest.approx(45, abs=4)


@pytest.mark.parametrize("death", ["kill", "fall_silent"])
def test_a_dead_stream_is_a_fault_within_ten_seconds_and_is_opened_again(video, death):
    monitor = Monitor(Settings())
    with RtspCamera(video) as camera, started(open_source(CameraConfig(camera.url))) as source:
        for frame in read_frames(source, 20):
            monitor.feed(frame)
        getattr(camera, death)()
        died = source.now()
        fault, last_frame = watch_until(source, monitor, is_event(EventKind.CAMERA_FAULT))
        assert fault.reason == "no_frames"
        assert fault.t - (last_frame or died) < 9  # and the source's clock waits half a second for a frame
        camera.kill()
        wait_until(lambda: "refuses the connection" in str(source.problem), "an attempt to reopen", 90)
        camera.start()
        restored, _ = watch_until(source, monitor, is_event(EventKind.CAMERA_RESTORED))
        assert restored.t > fault.t
        assert source.problem is None


def test_sender_reports_come_through(camera):
    with contextlib.closing(demuxed.rtsp_feed(urlsplit(camera.url), None)) as feed:
        report = next(shot.report for shot in feed if shot and shot.report)
    assert report.taken == pytest.approx(time.time(), abs=5)
    assert report.sent - SECONDS_FROM_1900_TO_1970 == pytest.approx(report.taken, abs=2)


def test_a_password_needs_no_escaping(video):
    with RtspCamera(video, "mum", "p@ss#w/rd+1") as camera:
        url = camera.url.replace("//", "//mum:p@ss#w/rd+1@")
        with started(open_source(CameraConfig(url))) as source:
            assert read_frames(source, 1)[0].grey.std() > 5


def test_a_wrong_password_is_named_and_not_shown(video, capfd):
    with RtspCamera(video, "mum", "right") as camera:
        problem = problem_at(camera.url.replace("//", "//mum:hunter2@"))
    assert "refuses the login" in problem
    assert "hunter2" not in problem + "".join(capfd.readouterr())


def test_a_wrong_path_is_named_and_not_shown(camera):
    problem = problem_at(camera.url.replace("bed", "k3y?t=s3cret"))
    assert problem == f"rtsp://127.0.0.1:{camera.port}/*** has no stream at that path; check the path"


def shows_the_bed(url, **config):
    with source_at(url, **config) as source:
        frames = read_frames(source, 12)
    steps = np.diff([frame.t for frame in frames])
    return frames[0].grey.std() > 5 and np.median(steps) == pytest.approx(0.1, abs=0.002)


@pytest.mark.parametrize("offers", ["MD5", "SHA-256", "SHA-256 MD5", "MD5 SHA-256"])
def test_each_digest_will_do(camera, offers):
    with RtspFront(camera, login=Login("mum:p@ss", offers.split())) as front:
        assert shows_the_bed(front.url.replace("//", "//mum:p@ss@"))


@pytest.mark.parametrize("login", [None, Login("mum:pass", ["SHA-256"])])
def test_a_camera_may_answer_a_request_for_tcp_with_udp(camera, login):
    with RtspFront(camera, login=login, udp_for_tcp=True) as front:
        assert shows_the_bed(front.url.replace("//", "//mum:pass@"))


def test_a_camera_may_refuse_tcp(video):
    with RtspCamera(video, only_udp=True) as camera:
        assert shows_the_bed(camera.url)


def test_a_camera_may_take_ten_seconds_to_wake(camera):
    with RtspFront(camera, wakes_after=10) as front:
        assert shows_the_bed(front.url)


def test_an_ipv6_address_will_do(video):
    needs_ipv6()
    with RtspCamera(video, host="::1") as camera:
        assert shows_the_bed(camera.url)


@pytest.mark.parametrize(("codec", "options"), [("h265", H265), ("jpeg", "-c:v mjpeg -huffman default -q:v 3")])
def test_other_codecs_will_do(video, tmp_path, codec, options):
    with RtspCamera(convert(video, tmp_path / "other.mkv", f"-t 10 {options}"), codec=codec) as camera:
        assert shows_the_bed(camera.url)


def joined_after_a_key_frame(video, folder, options, seconds):
    whole = convert(video, folder / "whole.mkv", f"-t {seconds + 10} {options} -g {20 * seconds} -bf 0")
    return convert(whole, folder / "joined.mkv", "-ss 0.5 -c copy -copyinkf")


@pytest.mark.parametrize(("codec", "options", "seconds"), [("h264", H264, 17), ("h265", H265, 10)])
def test_a_rare_key_frame_is_waited_for_and_nothing_is_shown_before(video, tmp_path, codec, options, seconds):
    with (
        RtspCamera(joined_after_a_key_frame(video, tmp_path, options, seconds), codec=codec) as camera,
        RtspFront(camera) as front,
        source_at(front.url) as source,
    ):
        first = read_frames(source, 1)[0]
    assert first.t > seconds - 3
    assert first.grey.std() > 5
    assert sum(head.startswith("PLAY") for head in front.heard) == 1


def test_a_key_frame_that_never_comes_is_named(video, tmp_path, monkeypatch):
    monkeypatch.setattr(demuxed, "KEY_FRAME_SECONDS", 1)
    with RtspCamera(joined_after_a_key_frame(video, tmp_path, H264, 30)) as camera:
        assert "has sent no key frame" in problem_at(camera.url)


def test_the_relay_serves_only_the_client_that_knows_its_address(camera):
    with RtspFront(camera) as front:
        local = urlsplit(start_relay(urlsplit(front.url), None))
        with socket.create_connection((local.hostname, local.port)) as stranger, contextlib.suppress(ConnectionError):
            stranger.sendall(f"OPTIONS rtsp://{local.netloc}/bed RTSP/1.0\r\nCSeq: 1\r\n\r\n".encode())
            assert stranger.recv(100) == b""
    assert front.heard == []
