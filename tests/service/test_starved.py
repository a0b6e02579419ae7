"""The real `breathcam run` on a board that takes a quarter of a second for a frame."""

import re
import sys
from contextlib import ExitStack

import numpy as np
import pytest

from breathcam.sources.simulator import Scene
from tests.support import service as support
from tests.support.broker import PATIENCE_SECONDS, wait_until
from tests.support.streams import MjpegCamera

SLEEPER = Scene(seconds=60, rate=30, size=support.SMALL, depth=0.6, irregularity=0.03)
STOPPED_SECONDS = 0.25
RATES = 8
TELLING_ITS_FRAMES = f"""
import sys, time
from breathcam.cli.main import hold_to_one_thread, main
hold_to_one_thread()
from breathcam.monitor import Monitor

feed = Monitor.feed
def feed_slowly(monitor, frame):
    sys.stderr.write(f"frame {{frame.t}}\\n")
    time.sleep({STOPPED_SECONDS})
    return feed(monitor, frame)
Monitor.feed = feed_slowly
sys.exit(main())
"""


def frame_times(service):
    return [float(t) for t in re.findall(r"^frame (.+)\n", service.log, re.MULTILINE)]


@pytest.fixture(params=["file", "camera"])
def source(request, tmp_path):
    with ExitStack() as stack:
        if request.param == "file":
            yield support.film(SLEEPER, tmp_path / "sleeper.avi")
        else:
            yield stack.enter_context(MjpegCamera([frame.grey for frame in SLEEPER.frames()], SLEEPER.fps)).url


def test_it_drops_frames_evenly_keeps_the_rate_and_says_so(tmp_path, broker, subscriber, source, monkeypatch):
    def rates():
        return [reading["rate"] for reading in subscriber.objects("reading") if reading["rate"]]

    def overloads():
        return [health for health in subscriber.objects("health") if health["overloaded"]]

    monkeypatch.setattr(support, "BREATHCAM", [sys.executable, "-c", TELLING_ITS_FRAMES])
    with support.ServiceProcess(tmp_path, source, broker.url) as service:
        service.wait_for_log("frame ")
        wait_until(lambda: len(rates()) >= RATES and overloads(), seconds=2 * PATIENCE_SECONDS)
    gaps = np.diff(frame_times(service))
    assert gaps.mean() > 1.3 / SLEEPER.fps
    assert np.percentile(gaps, 90) < 3 * STOPPED_SECONDS
    assert rates() == pytest.approx([SLEEPER.rate] * len(rates()), abs=2.5)
    assert subscriber.event_names() == ["signal_found"]
    assert overloads()[0]["dropped"] > 0
    assert overloads()[0]["fps"] < SLEEPER.fps
    assert "cannot keep up" in service.log
