"""Video files for tests, written by ffmpeg, and the program run on them."""

import json
import shutil
import subprocess
import sys

import pytest

H264 = "-c:v libx264 -preset ultrafast -crf 16 -pix_fmt yuv420p"
H265 = "-c:v libx265 -preset ultrafast -crf 14 -pix_fmt yuv420p -x265-params log-level=none:pools=none"
# Otherwise x264's pictures depend on the instruction set.
ON_ANY_PROCESSOR = ("-x264-params", "cpu-independent=1")


def ffmpeg(*arguments, feed=None):
    if not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg")
    *options, output = map(str, arguments)
    subprocess.run(["ffmpeg", "-v", "error", "-y", *options, *ON_ANY_PROCESSOR, output], input=feed, check=True)


def write_video(scene, path, options=H264):
    """Records a simulated scene."""
    width, height = scene.size
    raw = f"-f rawvideo -pix_fmt gray -s {width}x{height} -r {scene.fps} -i - -threads 1 {options}"
    ffmpeg(*raw.split(), path, feed=b"".join(frame.grey.tobytes() for frame in scene.frames()))
    return path


def convert(source, path, options, before=""):
    ffmpeg(*before.split(), "-i", source, "-threads", 1, *options.split(), path)
    return path


def breathcam(*arguments, **options):
    command = [sys.executable, "-m", "breathcam", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False, **options)


def json_lines(text, kind):
    return [line for line in map(json.loads, text.splitlines()) if line["type"] == kind]
