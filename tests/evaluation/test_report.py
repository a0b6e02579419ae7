import os
import re
import shutil
import subprocess
from datetime import time
from urllib.parse import unquote

import numpy as np
import pytest

from breathcam.evaluation import plots
from breathcam.evaluation.clock import Clock
from breathcam.evaluation.report import choose_stretches, render
from breathcam.evaluation.trace import Trace
from breathcam.monitor import Monitor, Settings
from breathcam.monitor.lines import Event, EventKind, State
from breathcam.sources.simulator import Pause, Roll, Scene, Sigh
from tests.support.night import night_findings
from tests.support.service import SMALL

NAME = "<img src=x>$1 & Léa's.mp4"
BROWSER_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
)
# The report allows no script of its own, so a page around it says what the browser made of it.
INSPECTOR = """<iframe src="report.html" width="375" onload="
  const page = this.contentDocument;
  document.body.textContent = [page.querySelector('h1').textContent, page.querySelector('td').textContent,
    [...page.images].map(image => image.width / image.naturalWidth)].map(encodeURIComponent).join('|');
"></iframe>"""


@pytest.fixture(scope="module")
def night():
    return night_findings(10 * 3600, apnea_every=120)


def test_a_phone_shows_every_figure_near_its_full_size_and_names_as_text(tmp_path):
    browser = shutil.which("chromium") or pytest.skip("needs chromium")
    (tmp_path / "report.html").write_text(render(night_findings(100, NAME, NAME)), encoding="utf-8")
    (tmp_path / "inspector.html").write_text(INSPECTOR)
    flags = [*BROWSER_FLAGS.split(), f"--user-data-dir={tmp_path}/profile", *["--no-sandbox"] * (os.geteuid() == 0)]
    run = subprocess.run([browser, *flags, (tmp_path / "inspector.html").as_uri()], capture_output=True, timeout=240)
    heading, room, images = map(unquote, re.search(r"<body>(.*)</body>", run.stdout.decode())[1].split("|"))
    assert (heading, room) == (f"Breathing in {NAME}", NAME)
    assert [0.75 < float(scale) < 1.1 for scale in images.split(",")] == [
        True
    ] * 5  # the rate, two minutes of waveform, the map and the agreement


def test_ten_hours_fit_in_one_small_file(night):
    page = render(night)
    assert len(page.encode()) < 5_000_000
    assert page.count("apnea alarm</td>") == page.count("pause of 24.0 s</td>") == page.count("It rang for 4 s") == 300
    assert set(re.findall(r'(?:src|srcset|href)="(\w+)', page)) == {"data"}


def test_a_short_apnea_shows_in_a_whole_night_at_its_time_of_day():
    trace = night_findings(10 * 3600, apnea_every=7000).trace
    axes = plots.rate_figure(trace, None, Clock(time(21, 40)), plots.NARROW_INCHES).axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["00:00", "03:00", "06:00"]
    assert axes.get_xticks()[0] == 2 * 3600 + 20 * 60
    [bands] = axes.images
    assert (bands.get_array() == list(plots.STATE_COLOURS).index(State.APNEA)).sum() >= 5


def test_the_longest_alarm_is_among_the_stretches_of_waveform(night):
    events = [*night.summary.events[:100], Event(9000, EventKind.APNEA_START), Event(9100, EventKind.APNEA_END)]
    stretches = choose_stretches(36000, events, Clock())
    assert len(stretches) == 10
    assert (8970, "At 2:30:00: apnea alarm") in stretches


def test_the_sleeper_is_shown_only_on_request():
    findings = night_findings(30)
    pages = [render(findings), render(findings, with_picture=True)]
    findings.trace.picture = np.flipud(findings.trace.picture)
    assert render(findings) == pages[0]
    assert render(findings, with_picture=True) != pages[1]


@pytest.fixture(scope="module")
def eventful():
    pauses = Pause(45, 10), Pause(75, 28)
    scene = Scene(170, 30, size=SMALL, sighs=(Sigh(28),), pauses=pauses, rolls=(Roll(125),))
    monitor, trace = Monitor(Settings()), Trace()
    for frame in scene.frames():
        if not 158 < frame.t < 165:
            trace.record(lambda frame=frame: frame.grey, monitor.feed(frame), monitor)
    return trace


def test_only_seconds_of_breathing_are_painted_as_breathing(eventful):
    [bands] = plots.rate_figure(eventful, None, Clock(), 9).axes[0].images
    painted = [list(plots.STATE_COLOURS)[int(band)] for band in bands.get_array()[0]]
    spans = {(20, 44): "breathing", (48, 55): "pause", (60, 74): "breathing", (78, 92): "pause", (99, 103): "apnea"}
    for (start, end), state in (spans | {(160, 164): "blind"}).items():
        assert set(painted[start:end]) == {state}


def test_a_sigh_is_drawn_whole_and_a_roll_does_not_dwarf_the_breaths(eventful):
    axes = plots.waveform_figure(eventful, None, 20, 20, Clock(), 9).axes[0]
    drawn, (low, high) = axes.lines[0].get_ydata(), axes.get_ylim()
    assert np.ptp(drawn) == pytest.approx(4, abs=1)
    assert low < drawn.min() < drawn.max() < high
    assert plots.waveform_figure(eventful, None, 110, 30, Clock(), 9).axes[0].get_ylim()[1] < 2
