"""bench/run.sh and its kin: what they print and how they end. No test here depends on the machine's speed."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import cv2
import pytest

from bench import large_input, soak, startup
from bench.budget import __main__ as budget
from bench.budget import board, sink
from bench.budget.figures import Spread, summarise
from bench.budget.film import film
from bench.budget.meter import Cost
from bench.budget.trial import Trial
from breathcam.config import MqttConfig
from breathcam.sources.simulator import Scene

CHECKOUT = Path(__file__).parents[2]
PROMISED = ("fps", "budget_ms", "frames", "mean_ms", "p50_ms", "p99_ms", "max_ms", "total_mean_ms", "total_p99_ms")
PROMISED += ("cpu_percent", "rss_mb", "floor_ms")


def run(*command, cwd=CHECKOUT):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600, check=False, cwd=cwd)


def run_budget(*arguments):
    return run(sys.executable, "-m", "bench.budget", *arguments)


def trial_of(times_ms):
    costs = [Cost(n / 10, "locked", {"estimator": ms}, ms, ms, ms, 0.1) for n, ms in enumerate(times_ms)]
    return Trial("pyramid", False, (640, 480), costs, [0.1] * len(costs), rss_mb={"locked": 100})


@pytest.fixture(scope="module")
def empty_bed(tmp_path_factory):
    return film(Scene(3, rate=None), tmp_path_factory.mktemp("video") / "bed.mp4")


def test_json_has_the_promised_figures_for_both_phases(tmp_path):
    done = run_budget("--estimator", "pic", "--seconds", 2, "--json", "--plot", tmp_path / "plot.png")
    rows = json.loads(done.stdout)
    assert [(row["estimator"], row["phase"]) for row in rows] == [("pic", "searching"), ("pic", "locked")]
    for row in rows:
        assert all(row[key] > 0 for key in PROMISED)
        assert (row["fps"], row["budget_ms"]) == (10, 100)
        assert row["p50_ms"] <= row["p99_ms"] <= row["max_ms"]
        assert row["mean_ms"] < row["total_mean_ms"]
        assert 0 <= row["over_budget"] <= row["frames"]
    assert rows[1]["frames"] == 20
    assert done.returncode == (0 if all(row["keeps_up"] for row in rows) else 1)
    assert cv2.imread(str(tmp_path / "plot.png")).std() > 0


def test_a_file_without_a_sleeper_is_timed_only_while_searching(empty_bed):
    printed = run_budget("--source", empty_bed).stdout
    assert "pyramid, searching: 30 frames of 640x480" in printed
    assert "pyramid, locked" not in printed
    assert all(word in printed for word in ("Board:", "decode", "Farneback", "sustains", "not timed while locked"))


@pytest.mark.skipif(Path(sys.prefix) != CHECKOUT / ".venv", reason="the script would install into .venv")
def test_the_script_runs_from_any_directory(tmp_path):
    done = run(CHECKOUT / "bench/run.sh", "--help", cwd=tmp_path)
    assert (done.returncode, done.stdout.split()[:2]) == (0, ["usage:", "bench/run.sh"])


@pytest.mark.parametrize("wrong", ["--estimator pyramd", "--seconds 0", "--source absent.mp4", "--plot plot.txt"])
def test_a_wrong_argument_gets_one_line_and_exit_2(wrong):
    done = run_budget("--json", *wrong.split())
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert wrong.split()[1] in done.stderr


def test_only_the_simulator_can_be_shaken(empty_bed):
    done = run_budget("--shaking", "--source", empty_bed)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert "--shaking" in done.stderr


@pytest.mark.parametrize(
    ("slow_frames", "status", "verdict"),
    [(1, 0, "KEEPS UP with 10 frames a second; this board sustains up to 48.7"), (3, 1, "MISSES THE BUDGET")],
)
def test_the_verdict_allows_one_late_frame_in_a_hundred(slow_frames, status, verdict, monkeypatch, capsys):
    trial = trial_of([20] * (200 - slow_frames) + [125] * slow_frames)
    monkeypatch.setattr(budget, "apart", lambda _: trial)
    monkeypatch.setattr(budget, "time_farneback", lambda: (100, 1000))
    monkeypatch.setattr(sys, "argv", ["run.sh"])
    assert budget.main() == status
    assert verdict in capsys.readouterr().out
    assert summarise(trial)[0].over_budget == slow_frames


def test_throttling_is_put_in_words(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert board.throttling() is None
    (tmp_path / "vcgencmd").write_text("#!/bin/sh\necho throttled=0x50004\n")
    (tmp_path / "vcgencmd").chmod(0o755)
    assert board.throttling() == "under-voltage earlier, throttled now"


def test_a_short_soak_follows_the_sleeper():
    done = run(sys.executable, "-m", "bench.soak", "--hours", 0.008, "--fps", 5)
    hour, *_, rates, apneas = done.stdout.splitlines()[3].split()
    assert (hour, apneas) == ("1", "0")
    assert int(rates) > 5
    assert done.returncode == (0 if "HOLDS" in done.stdout else 1)


def test_the_soak_fails_on_growth_and_on_size():
    first = soak.Hour(100, 100, Spread.of([1]), 0.1, 3000, 6)
    assert soak.verdict([first, replace(first, rss_mb=101.9)])[0]
    assert not soak.verdict([first, replace(first, rss_mb=102.1)])[0]
    assert not soak.verdict([first, replace(first, peak_mb=151)])[0]


def test_a_start_is_measured_on_the_real_service(tmp_path):
    start = startup.start(film(Scene(20, size=(160, 120)), tmp_path / "bed.mp4"), readings=1)
    assert min(start.seconds, start.cpu_seconds) > 0
    assert start.peak_mb > 20  # NumPy alone takes more


def test_a_large_picture_is_resized_both_alone_and_in_the_service(tmp_path):
    with sink.listening() as broker:
        figures = large_input.row(film(Scene(1, size=(1280, 720)), tmp_path / "bed.mp4"), MqttConfig(broker.address))
    assert min(figures) > 0
