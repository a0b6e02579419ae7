import argparse
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import cv2
import numpy as np
import pytest

from breathcam.cli.main import guarded
from breathcam.cli.options import add_config_options, config_from_args
from breathcam.errors import BreathcamError, InputError
from tests.support.video import breathcam


def test_the_version():
    assert breathcam("--version").stdout == f"breathcam {version('breathcam')}\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name a command"),
        (["analyse"], "invalid choice"),
        (["analyze"], "required: VIDEO"),
        (["analyze", "a.mp4", "--estimator", "pyramd"], "did you mean pyramid"),
        (["analyze", "a.mp4", "--roi", "10,10,50,50"], "fractions of the frame"),
        (["analyze", "a.mp4", "--fps", "0"], "from 1 to 500"),
        (["analyze", "a.mp4", "--config", "missing.toml"], "cannot read the config file"),
        (["analyze", "a.mp4", "--reference-rate", "25"], "add --reference FILE"),
        (["analyze", "a.mp4", "--broker", "mqtt://me:hunter2@hub"], "unrecognized arguments"),
        (["analyze", "rtsp://me:hunter2@camera/1"], "cannot read the video"),
    ],
)
def test_wrong_arguments_give_one_line_and_status_2(arguments, message):
    run = breathcam(*arguments)
    assert (run.returncode, run.stdout, len(run.stderr.splitlines())) == (2, "", 1)
    assert message in run.stderr
    assert "hunter2" not in run.stderr


@pytest.mark.parametrize(
    ("error", "status"),
    [(InputError, 2), (BreathcamError, 1), (ZeroDivisionError, 1), (KeyboardInterrupt, 130)],
)
def test_any_failure_is_one_line_without_passwords(error, status, capsys):
    def fail():
        raise error("no\nrtsp://me:hunter2@camera")

    assert guarded(fail) == status
    [line] = capsys.readouterr().err.splitlines()
    assert "hunter2" not in line


@pytest.mark.parametrize(
    "exhaust",
    [lambda: bytearray(2**60), lambda: np.empty(2**58), lambda: cv2.resize(np.zeros((2, 2)), (2**28, 2**28))],
    ids=["Python", "NumPy", "OpenCV"],
)
def test_running_out_of_memory_is_called_that(exhaust, capsys):
    assert guarded(exhaust) == 1
    assert capsys.readouterr().err.startswith("breathcam: out of memory; close other programs")


def test_only_the_chosen_command_is_loaded_and_on_one_thread():
    script = (
        "import sys; from breathcam.cli.main import main; main(['analyze', 'missing.mp4']); import cv2;"
        "print(cv2.getNumThreads(), {'scipy', 'matplotlib', 'paho', 'breathcam.cli.run'} & set(sys.modules))"
    )
    plain = {name: value for name, value in os.environ.items() if "THREADS" not in name}
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=plain).stdout == "1 set()\n"
    )


def config_for(*arguments):
    parser = argparse.ArgumentParser()
    add_config_options(parser)
    return config_from_args(parser.parse_args(map(str, arguments)))


def test_options_override_the_file_but_not_its_room(tmp_path):
    (tmp_path / "cot.toml").write_text("name = 'Cot'\nprofile = 'child'\n[camera]\nsource = '/dev/video0'\nfps = 5")
    config = config_for("--config", tmp_path / "cot.toml", "--name", "Bed", "--source", "picamera:1", "--broker", "hub")
    assert (config.room, config.name, config.profile) == ("cot", "Bed", "child")
    assert (config.camera.source, config.camera.fps, config.mqtt.broker.host) == ("picamera:1", 5, "hub")


def test_options_are_enough_without_a_file(monkeypatch):
    monkeypatch.setenv("STATE_DIRECTORY", "/var/lib/one:/var/lib/two")
    config = config_for("--name", "Léa's room", "--profile", "Adult")
    assert (config.room, config.profile, config.state_dir) == ("leas-room", "adult", Path("/var/lib/one"))
    assert config_for("--state-dir", "here").state_dir == Path("here")
