import json
import os
import re

import cv2
import numpy as np
import pytest

from breathcam.aiming.boxes import Boxes
from breathcam.aiming.drawing import Drawing
from breathcam.cli.main import main
from breathcam.config import Config
from breathcam.frame import Region
from breathcam.sources.simulator import Scene
from tests.support.cranked import HandCranked
from tests.support.fake_picamera2 import run_with_stalling_camera
from tests.support.ports import reserved_port
from tests.support.service import SMALL

ABSENT_CAMERA = "/dev/video-absent"


@pytest.fixture(autouse=True)
def configs(tmp_path, monkeypatch):
    monkeypatch.setattr("breathcam.checks.installed.CONFIGS", tmp_path)
    return tmp_path


@pytest.fixture
def service(tmp_path, monkeypatch):
    """Has systemctl report a room's service. tests/system/install.sh asks the real one."""

    def run(source, state, status):
        (tmp_path / "hall.toml").write_text(f'[camera]\nsource = "{source}"\n')
        shown = f"StatusText={status}\nId=breathcam@hall.service\nActiveState={state}\n"
        (tmp_path / "systemctl").write_text(f"#!/bin/sh\necho '{shown}'\n")
        (tmp_path / "systemctl").chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    return run


@pytest.fixture
def check(capsys):
    def run(*options):
        status = main(["check", *map(str, options)])
        return status, "".join(capsys.readouterr())

    return run


def verdicts(output):
    return {name: verdict for verdict, name in re.findall(r"^(ok|FAIL|skip) +(\w+)", output, re.MULTILINE)}


def test_a_sleeper_on_video_passes_every_check(check, broker, tmp_path):
    video = tmp_path / "sleeper.avi"
    writer = cv2.VideoWriter(str(video), cv2.VideoWriter.fourcc(*"MJPG"), 10, (320, 240), isColor=False)
    for frame in Scene(40, rate=50, size=(320, 240)).frames():
        writer.write(frame.grey)
    writer.release()
    status, output = check("--source", video, "--broker", broker.url)
    assert verdicts(output) == dict.fromkeys(("config", "broker", "camera", "frame", "light", "breathing"), "ok")
    assert status == 0


def test_the_boxes_drawn_for_the_installed_room_apply(check, broker, configs, monkeypatch):
    monkeypatch.setattr("breathcam.cli.room.STATES", configs / "var")
    monkeypatch.setattr("breathcam.cli.check.open_source", lambda *_: HandCranked(Scene(30, rate=50, size=SMALL)))
    (configs / "hall.toml").write_text(f'camera.source = "cranked"\nmqtt.broker = "{broker.url}"')
    assert verdicts(check()[1])["breathing"] == "ok"
    Drawing(Config(room="hall", state_dir=configs / "var/hall")).keep(Boxes(ignore=(Region(0.1, 0.1, 0.7, 0.8),)))
    _, output = check()
    assert verdicts(output)["breathing"] == "FAIL"
    assert "boxes drawn on the aiming page: ignore = [[0.1, 0.1, 0.7, 0.8]]" in output


def test_an_absent_camera_and_broker_are_both_reported_without_their_passwords(check):
    address = f"me:secret@127.0.0.1:{reserved_port()}"
    status, output = check("--source", f"rtsp://{address}/", "--broker", f"mqtt://{address}")
    assert status == 1
    assert [name for name, verdict in verdicts(output).items() if verdict == "FAIL"] == ["broker", "camera"]
    assert "secret" not in output


def test_it_asks_for_the_bed_to_be_drawn_until_it_is(check, broker, configs):
    for roi, asks in (("", True), ("roi = [0, 0, 0.5, 0.5]", False)):
        (configs / "hall.toml").write_text(f'{roi}\ncamera.source = "{ABSENT_CAMERA}"\nmqtt.broker = "{broker.url}"')
        assert bool(re.search(r"^todo +bed .*breathcam aim", check()[1], re.MULTILINE)) == asks


@pytest.mark.parametrize("login", ["me:hunter2@", "me:hun ter2#@", ""])
def test_json_gives_what_a_bug_report_needs_and_no_secret(check, configs, login):
    address = f"127.0.0.1:{reserved_port()}"
    (configs / "hall.password").write_text("hunter2")
    (configs / "hall.toml").write_text(
        f'name = "Hunter2"\ncamera.source = "rtsp://{login}{address}/hunter2?key=hunter2"\n'
        f'mqtt.broker = "mqtt://{login}{address}"\nmqtt.password_file = "hall.password"\ntiming.apnea_seconds = 15'
    )
    status, output = check("--json")
    report = json.loads(output)
    assert (status, "ter2" in output) == (1, False)
    assert [found["check"] for found in report["checks"] if found["verdict"] == "FAIL"] == ["broker", "camera"]
    assert (report["config"]["timing"]["apnea_seconds"], report["versions"]["numpy"]) == (15, np.__version__)
    assert (report["source"][:7], report["service"]) == ("rtsp://", None)


def test_a_wrong_config_is_exit_2(check, configs):
    (configs / "hall.toml").write_text('profil = "adult"')
    status, output = check("--config", configs / "hall.toml")
    assert status == 2
    assert "did you mean 'profile'" in output


def test_without_options_it_takes_the_installed_room(check, configs):
    (configs / "hall.toml").write_text('profile = "adult"')
    assert check("--config-only") == (0, f"ok    config      {configs}/hall.toml: room hall, profile adult\n")
    (configs / "loft.toml").touch()
    status, output = check("--config-only")
    assert status == 2
    assert "several rooms" in output


@pytest.mark.parametrize(("said", "status", "verdict"), [("breathing, armed", 0, "skip"), ("blind, armed", 1, "FAIL")])
def test_it_says_when_the_service_holds_the_camera(check, broker, service, said, status, verdict):
    service("picamera:0", "active", said)
    result = check("--source", "picamera", "--broker", broker.url)
    assert (result[0], verdicts(result[1])["camera"]) == (status, verdict)
    assert f"the running service breathcam@hall holds the camera, and says: {said}" in result[1]
    assert "systemctl stop breathcam@hall" in result[1]


@pytest.mark.parametrize(("source", "state"), [("picamera", "active"), (ABSENT_CAMERA, "failed")])
def test_a_service_on_another_camera_or_a_dead_one_is_not_in_the_way(check, broker, service, source, state):
    service(source, state, "breathing")
    _, output = check("--source", ABSENT_CAMERA, "--broker", broker.url)
    assert re.search(f"FAIL +camera .*{ABSENT_CAMERA}", output)


def test_a_stalled_camera_module_cannot_hang_the_exit(broker):
    result = run_with_stalling_camera("check", "--source", "picamera", "--broker", broker.url)
    assert result.returncode == 1
    assert "stopped sending pictures" in result.stdout
