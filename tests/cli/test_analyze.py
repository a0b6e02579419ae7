import csv
import json
import os
import pty
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from breathcam.aiming.boxes import Boxes
from breathcam.aiming.drawing import Drawing
from breathcam.cli.main import main
from breathcam.config import load_config
from breathcam.frame import Region
from breathcam.sources.simulator import Pause, Scene
from tests.support.video import breathcam, convert, json_lines, write_video

SCENE = Scene(seconds=85, rate=36, size=(320, 240), pauses=(Pause(45, 28),))


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return write_video(SCENE, tmp_path_factory.mktemp("analyze") / "night.mp4")


def finding(text, label):
    return re.search(rf"^{label} +(.*)", text, re.MULTILINE)[1]


def analysing(video, *options, **streams):
    # A job in the background inherits an ignored SIGINT. A preexec_fn would fork among the worker's threads.
    command = ["env", "--default-signal=INT", sys.executable, "-m", "breathcam", "analyze", video, *options]
    return subprocess.Popen(command, **streams)


def test_the_summary(video):
    run = breathcam("analyze", video, "--start", "23:59:30")
    assert (run.returncode, run.stderr) == (0, "")
    assert finding(run.stdout, "Length") == "1:25 at 10 frames a second"
    assert float(finding(run.stdout, "Median rate").split()[0]) == pytest.approx(36, abs=2)
    assert finding(run.stdout, "Apneas").startswith("1, the longest")
    assert float(finding(run.stdout, r"00:00:1[3-7] +pause of").split()[0]) == pytest.approx(28, abs=2)
    assert re.fullmatch(
        "The chest stopped moving.*until breathing was seen again.", finding(run.stdout, r"Alarm 00:00:3\d")
    )


def test_json_and_csv_say_the_same_and_scores_stay_off_stdout(video, tmp_path):
    np.savetxt(tmp_path / "true.csv", SCENE.breaths)
    files = {"--csv": "out.csv", "--reference": "true.csv", "--scores": "scores.json", "--waveform": "waveform.csv"}
    run = breathcam("analyze", video, "--json", *(f"{option}={tmp_path / name}" for option, name in files.items()))
    readings = json_lines(run.stdout, "reading")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [reading["t"] for reading in readings] == list(range(85))
    assert [(row["state"], float(row["rate"] or 0), row["alarm"] == "1") for row in rows] == [
        (reading["state"], reading["rate"] or 0, reading["alarm"]) for reading in readings
    ]
    assert [line["event"] for line in json_lines(run.stdout, "event")] == ["signal_found", "apnea_start", "apnea_end"]
    assert float(finding(run.stderr, "MAE").split()[0]) < 2
    assert float(finding(run.stderr, "Phase coherence")) > 0.8
    assert float(finding(run.stderr, "Breath F1").split()[0]) > 0.8
    assert list(rows[0]) == ["t", "state", "rate", "quality", "armed", "alarm", "activity", "why"]
    assert [(float(row["activity"]), row["why"] or None) for row in rows] == [
        (r["activity"], r["why"]) for r in readings
    ]
    scores = json.loads((tmp_path / "scores.json").read_text())
    assert f"{scores['mae']:.2f}" == finding(run.stderr, "MAE").split()[0]
    assert [scores[f"apneas_{kind}"] for kind in ("found", "missed", "false")] == [1, 0, 0]
    assert scores["apnea_delays"] == [pytest.approx(22, abs=2)]
    t, waveform = np.genfromtxt(tmp_path / "waveform.csv", delimiter=",", skip_header=1).T
    assert waveform[(t > 52) & (t < 68)].std() < 0.2 * waveform[(t > 25) & (t < 40)].std()


def test_the_manual_s_python_example_prints_the_pause(video, monkeypatch, capsys):
    manual = (Path(__file__).parents[2] / "docs/recordings.md").read_text()
    monkeypatch.chdir(video.parent)
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    assert list(map(float, capsys.readouterr().out.split())) == pytest.approx([45, 28], abs=2)


def test_the_config_applies_and_its_password_is_not_needed(video, tmp_path, capsys):
    (tmp_path / "cot.toml").write_text("roi = [0, 0, 0.15, 0.15]\nmqtt.password_file = 'only-for-root'")
    assert main(["analyze", str(video), "--config", str(tmp_path / "cot.toml")]) == 0
    assert "no steady breathing was found" in capsys.readouterr().out
    assert main(["analyze", str(video), "--config", str(tmp_path / "cot.toml"), "--roi", "0.2,0.2,0.7,0.7"]) == 0
    assert "breaths/min" in capsys.readouterr().out


def test_the_boxes_drawn_for_the_configs_room_apply(video, tmp_path, capsys):
    (file := tmp_path / "cot.toml").write_text("state_dir = 'state'")
    Drawing(load_config(file)).keep(Boxes(Region(0, 0, 0.15, 0.15)))
    assert main(["analyze", str(video), "--config", str(file)]) == 0
    printed = capsys.readouterr()
    assert "no steady breathing was found" in printed.out
    assert "boxes drawn on the aiming page: roi = [0.0, 0.0, 0.15, 0.15]" in printed.err
    assert main(["analyze", str(video), "--config", str(file), "--roi", "0.2,0.2,0.7,0.7"]) == 0
    assert "breaths/min" in capsys.readouterr().out


@pytest.mark.parametrize("frames", [1, 30])
def test_a_clip_too_short_for_a_rate_says_so(video, tmp_path, capsys, frames):
    short = convert(video, tmp_path / "short.h264", f"-frames:v {frames} -c copy")
    np.savetxt(tmp_path / "true.csv", SCENE.breaths)
    options = ["--report", str(tmp_path / "a.html"), "--reference", str(tmp_path / "true.csv")]
    assert main(["analyze", str(short), *options]) == 0
    printed = capsys.readouterr()
    assert "too short" in printed.out
    assert "assuming 10 frames a second" in printed.err
    assert "too short" in (tmp_path / "a.html").read_text()


def test_no_output_may_destroy_an_input(video, tmp_path, capsys):
    size = video.stat().st_size
    (tmp_path / "link.csv").symlink_to(video)
    for output in (video, tmp_path / "link.csv", tmp_path, tmp_path / "missing/out.csv"):
        assert main(["analyze", str(video), "--csv", str(output)]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 4
    assert video.stat().st_size == size


def test_a_full_disk_is_reported_and_the_summary_kept(video, tmp_path, capsys):
    assert main(["analyze", str(convert(video, tmp_path / "a.mp4", "-t 2 -c copy")), "--report", "/dev/full"]) == 1
    printed = capsys.readouterr()
    assert "cannot write /dev/full: No space left" in printed.err
    assert "Length" in printed.out


def test_a_missing_extra_is_named_before_the_work(video, tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["analyze", str(video), "--report", str(tmp_path / "a.html")]) == 1
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.endswith(f"{sys.executable} -m pip install 'breathcam[report]' numpy=={np.__version__}\n")


def test_a_closed_pipe_ends_it_in_silence(video):
    with analysing(video, "--json", stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_one_line(video, tmp_path):
    long = convert(video, tmp_path / "long.mp4", "-c copy", before="-stream_loop 9")
    screen, terminal = pty.openpty()
    with analysing(long, stderr=terminal) as process:
        shown = b""
        while b"s left" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    while b"\n" not in shown:
        shown += os.read(screen, 1000)
    os.close(screen)
    os.close(terminal)
    assert re.search(rb"\[[#-]+\] +\d+%", shown)
    assert shown.endswith(b"breathcam: interrupted\r\n")
