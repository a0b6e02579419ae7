"""The real monitor on simulated scenes, played without waiting."""

import numpy as np
import pytest

from breathcam.checks.finding import Verdict
from breathcam.checks.observation import Observation, observe
from breathcam.checks.picture import picture_findings
from breathcam.config.schema import Config
from breathcam.frame import Frame
from breathcam.monitor import Monitor
from breathcam.monitor.lines import State
from breathcam.sources.base import CameraError, SourceEnded
from breathcam.sources.simulator import Scene

SIZE = (320, 240)


class Replay:
    """A source. After its frames it ends, or has the problem, or stays silent."""

    def __init__(self, frames, *, problem=None, silent=False, dropped=0):
        self._frames, self._coming, self._silent = iter(frames), problem, silent
        self.dropped, self.problem, self.open = dropped, None, False

    def start(self):
        self.open = True

    def stop(self):
        self.open, self.problem = False, None

    def read(self, timeout):
        if frame := next(self._frames, None):
            return frame
        if not (self._coming or self._silent):
            raise SourceEnded
        self.problem = self._coming
        return None


def check(frames, seconds=45, **source_options):
    source, config = Replay(frames, **source_options), Config()
    findings = {
        finding.check: finding
        for finding in picture_findings(observe(source, Monitor(config.settings), seconds), config)
    }
    assert not source.open
    return findings


def failures(findings):
    return {name: finding.text for name, finding in findings.items() if finding.verdict is Verdict.FAIL}


def plain(level):
    noise = np.random.default_rng(0)
    return (Frame(noise.integers(level, level + 2, SIZE[::-1], np.uint8), n / 10) for n in range(300))


@pytest.mark.parametrize("opening_seconds", [0, 20])
def test_a_sleeper_passes_before_the_time_is_up(opening_seconds):
    frames = (Frame(frame.grey, frame.t + opening_seconds) for frame in Scene(45, rate=40, size=SIZE).frames())
    findings = check(frames)
    assert [finding.verdict for finding in findings.values()] == [Verdict.OK] * 4
    assert findings["frame rate"].text.startswith("10.0 ")
    assert float(findings["breathing"].text.split()[0]) == pytest.approx(40, abs=4)
    assert next(frames).t < 40 + opening_seconds


def test_an_empty_bed_fails_only_the_breathing():
    [(name, text)] = failures(check(Scene(30, rate=None, size=SIZE).frames(), seconds=20)).items()
    assert name == "breathing"
    assert "none found in 20 s" in text


def test_breathing_without_a_rate_is_told_from_an_empty_bed():
    observed = Observation(frames=51, last=Frame(np.zeros((2, 2), np.uint8), 5), states={State.BREATHING})
    assert str(picture_findings(observed, Config())[-1]).startswith("FAIL  breathing   it is seen, but")


@pytest.mark.parametrize(("level", "remedy"), [(2, "infrared lamp"), (120, "uncover the lens")])
def test_a_picture_without_detail_fails_the_light(level, remedy):
    findings = check(plain(level))
    assert list(failures(findings)) == ["light"]
    assert remedy in findings["light"].text
    assert findings["breathing"].verdict is Verdict.SKIP


@pytest.mark.parametrize("white", [235, 255])
def test_glare_fails_the_light(white):
    def dazzled(frame):
        grey = frame.grey.copy()
        grey[:, :200] = white
        return Frame(grey, frame.t)

    assert "pure white" in failures(check(map(dazzled, Scene(5, rate=None, size=SIZE).frames())))["light"]


def test_a_frozen_picture_fails_the_camera():
    still = next(Scene(1, size=SIZE).frames()).grey
    assert failures(check(Frame(still, n / 10) for n in range(300))) == {
        "camera": "the picture is frozen: restart the camera"
    }


@pytest.mark.parametrize(
    ("seen", "words"),
    [
        ({"fault": "looping"}, "again and again"),
        ({"fault": "noise"}, "noise"),
        ({"stream_fault": "damaged"}, "packets"),
    ],
)
def test_a_picture_that_cannot_be_trusted_fails_the_camera(seen, words):
    camera = picture_findings(Observation(frames=51, last=Frame(np.zeros((2, 2), np.uint8), 5), **seen), Config())[0]
    assert camera.verdict is Verdict.FAIL
    assert words in camera.text


@pytest.mark.parametrize(("dropped", "remedy"), [(0, "set the camera to 10"), (40, "cannot keep up")])
def test_a_low_frame_rate_is_laid_at_the_right_door(dropped, remedy):
    text = failures(check(Scene(6, fps=3, size=SIZE).frames(), dropped=dropped))["frame rate"]
    assert text.startswith("3.0 ")
    assert remedy in text


@pytest.mark.parametrize("seconds", [0, 2])
def test_the_cameras_own_complaint_is_passed_on(seconds):
    frames = Scene(seconds, size=SIZE).frames() if seconds else ()
    assert failures(check(frames, problem=CameraError("reseat the cable"))) == {"camera": "reseat the cable"}


def test_a_camera_that_says_nothing_is_given_up(monkeypatch):
    monkeypatch.setattr("breathcam.checks.observation.FIRST_FRAME_SECONDS", 0.01)
    assert "no picture came" in failures(check((), silent=True))["camera"]


def test_a_source_that_ends_at_once_fails_the_camera():
    assert list(failures(check(()))) == ["camera"]
