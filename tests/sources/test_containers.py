"""FLV, MPEG-TS, HLS and RTMP, as ffmpeg serves them."""

import contextlib
import gc
import shutil
import subprocess
import sys

import numpy as np
import pytest

from breathcam.sources.streams import demuxed
from tests.support.broker import wait_until
from tests.support.ports import reserved_port
from tests.support.streams import Login, MjpegCamera, problem_at, read_frames, running, source_at
from tests.support.video import convert

LOGIN = Login("dad:pass", ["SHA-256"])
SOUND_FIRST = "-f lavfi -i sine -map 1 -map 0 -c:a aac"


def broadcast(video, output, more=""):
    return ["ffmpeg", "-v", "quiet", "-nostdin", "-re", "-i", video, *f"{more} -c:v copy {output}".split()]


def assert_whole_and_even(source, count=20):
    frames = read_frames(source, count)
    assert {frame.grey.shape for frame in frames} == {(240, 320)}
    assert np.percentile(np.diff([frame.t for frame in frames]), (10, 90)) == pytest.approx(0.1, abs=0.01)
    return frames


@pytest.mark.parametrize("sound", ["", SOUND_FIRST])
@pytest.mark.parametrize("container", ["flv", "mpegts", "matroska", "mp4 -movflags frag_keyframe+empty_moov"])
def test_a_container_over_http_gives_pictures(video, container, sound):
    with (
        MjpegCamera(command=broadcast(video, f"-f {container} -", sound), login=LOGIN) as server,
        source_at(f"http://{LOGIN.login}@{server.address}/pipe") as source,
    ):
        assert_whole_and_even(source)


def test_rtmp_gives_pictures(video):
    url = f"rtmp://127.0.0.1:{reserved_port()}/live/bed"
    with running(broadcast(video, f"-f flv -listen 1 {url}")), source_at(url) as source:
        assert_whole_and_even(source)


@contextlib.contextmanager
def hls(video, folder, options):
    output = f"-b:v 1M -f hls {options} -hls_flags temp_file -master_pl_name all.m3u8 {folder}/bed.m3u8"
    with running(broadcast(video, output)) as encoder, MjpegCamera(folder=folder, login=LOGIN) as server:
        wait_until(lambda: (folder / "bed.m3u8").exists() and (folder / "bed.m3u8").read_text().count("EXTINF") > 1)
        yield f"http://{LOGIN.login}@{server.address}", encoder


@pytest.mark.parametrize(("options", "name"), [("-hls_time 3", "bed"), ("-hls_time 2 -hls_segment_type fmp4", "all")])
def test_hls_is_played_at_the_cameras_pace_and_loses_nothing(video, tmp_path, options, name):
    with hls(video, tmp_path, options) as (url, _), source_at(f"{url}/{name}.m3u8") as source:
        frames = assert_whole_and_even(source, 100)
        assert source.dropped == 0
    assert frames[-1].t - frames[0].t == pytest.approx(9.9, abs=1)


def test_the_last_segments_of_a_dead_camera_are_not_played_again(video, tmp_path):
    with hls(video, tmp_path, "-hls_time 1") as (url, encoder), source_at(f"{url}/bed.m3u8") as source:
        read_frames(source, 5)
        encoder.kill()
        wait_until(lambda: not source.read(0.1) and source.problem)
        assert source.read(5) is None


def test_a_playlist_that_goes_away_is_told_without_noise(video, tmp_path, capfd):
    with hls(video, tmp_path, "-hls_time 1") as (url, encoder), source_at(f"{url}/bed.m3u8") as source:
        read_frames(source, 5)
        encoder.kill()
        encoder.wait()
        shutil.rmtree(tmp_path)
        assert "no stream at that path" in str(wait_until(lambda: source.problem))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", ["night.flv", "night.ts", "night.m3u8"])
def test_a_recording_is_not_taken_for_a_camera(video, tmp_path, name):
    convert(video, tmp_path / name, "-t 4 -c copy")
    with MjpegCamera(folder=tmp_path) as server:
        assert "is a recording" in problem_at(f"http://{server.address}/{name}")
    gc.collect()  # aborts if a container was left open


def test_a_playlist_cannot_name_a_file_of_this_machine(video, tmp_path, monkeypatch):
    monkeypatch.setattr(demuxed, "OPEN_SECONDS", 2)
    segment = convert(video, tmp_path / "own.ts", "-t 2 -c copy")
    (tmp_path / "bed.m3u8").write_text(f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\nfile://{segment}\n")
    with MjpegCamera(folder=tmp_path) as server:
        assert "not on the web" in problem_at(f"http://{server.address}/bed.m3u8")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ([sys.executable, "-c", "print('unknown' * 9999)"], "no known kind of video"),
        (["ffmpeg", "-v", "quiet", "-nostdin", "-f", "lavfi", "-i", "sine=d=3", "-f", "flv", "-"], "sends no video"),
    ],
)
def test_what_is_no_video_is_not_blamed_on_the_cameras_power(needs_ffmpeg, command, cause):
    with MjpegCamera(command=command) as server:
        assert cause in problem_at(f"http://{server.address}/pipe")


@pytest.mark.parametrize("source", ["picamera", "/dev/video987", "http://127.0.0.1/"])
def test_only_a_source_that_needs_pyav_loads_it(source):
    script = (
        "import sys, breathcam.cli.run as run; from breathcam.config import CameraConfig;"
        f"run.open_source(CameraConfig({source!r})); print('av' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"
