import json
import os
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest

from breathcam.cli.main import main
from breathcam.hub.embedded import LOOPBACK
from breathcam.sources.simulator import Scene
from tests.support.broker import PATIENCE_SECONDS, BrokerProcess, Subscriber, needs_mosquitto, wait_until
from tests.support.ports import reserved_port
from tests.support.service import BREATHCAM, SMALL, ServiceProcess, film

NO_CAMERA = "/dev/video99"
WEDGED = """
import atexit, sys, time
from breathcam.cli import main, run
from breathcam.sources import CameraError
from breathcam.sources.live import LiveSource

def stalled():
    raise CameraError("the camera stalled", wedged=True)

run.open_source = lambda camera, _: LiveSource(stalled, camera)
atexit.register(time.sleep, 600)
sys.exit(main.main())
"""


def test_a_file_is_published_as_analyze_reads_it_and_ends_disarmed(tmp_path, broker, subscriber):
    video = film(Scene(seconds=25, rate=40, size=SMALL), tmp_path / "sleeper.avi")
    analyzed = subprocess.run([*BREATHCAM, "analyze", video, "--json"], capture_output=True, text=True, check=True)
    expected = {line["t"]: line for line in map(json.loads, analyzed.stdout.splitlines()) if line["type"] == "reading"}
    with ServiceProcess(tmp_path, video, broker.url) as service:
        assert service.process.wait(2 * PATIENCE_SECONDS) == 0
    subscriber.wait_for("availability", "offline")
    readings = subscriber.objects("reading")
    assert [reading["t"] for reading in readings][-20:] == list(expected)[-20:]
    assert (readings[-1]["state"], readings[-1]["rate"]) == (
        "breathing",
        pytest.approx(expected[max(expected)]["rate"], abs=1),
    )
    assert subscriber.event_names() == ["signal_found"]
    assert subscriber.values("armed") == ["OFF", "ON", "OFF"]
    assert {"fps", "frame_ms", "budget_ms", "dropped", "cpu_percent", "temperature_c"} < set(
        subscriber.objects("health")[0]
    )


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_leaves_offline_behind_and_exits_0(tmp_path, broker, subscriber, number):
    with ServiceProcess(tmp_path, NO_CAMERA, broker.url) as service:
        subscriber.wait_for("availability", "online")
        service.process.send_signal(number)
        assert service.process.wait(PATIENCE_SECONDS) == 0
    assert broker.retained()["breathcam/nursery/availability"] == "offline"
    assert "Traceback" not in service.log


def test_a_killed_service_leaves_its_will(tmp_path, broker, subscriber):
    with ServiceProcess(tmp_path, NO_CAMERA, broker.url):
        subscriber.wait_for("availability", "online")
    subscriber.wait_for("availability", "offline")
    assert broker.retained()["breathcam/nursery/availability"] == "offline"


def test_with_neither_camera_nor_broker_it_is_ready_and_shows_life(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(name := f"\0breathcam-test-{os.urandom(6).hex()}")
        systemd.settimeout(PATIENCE_SECONDS)
        env, nobody = {"NOTIFY_SOCKET": f"@{name[1:]}"}, f"mqtt://{LOOPBACK}:{reserved_port()}"
        with ServiceProcess(tmp_path, NO_CAMERA, nobody, timing={"blind_seconds": 1}, env=env) as service:
            assert systemd.recv(4096) == b"READY=1"
            wait_until(lambda: systemd.recv(4096) == b"WATCHDOG=1\nSTATUS=blind, not armed, no broker")
            service.process.terminate()
            wait_until(lambda: systemd.recv(4096) == b"STOPPING=1")
            assert service.process.wait(PATIENCE_SECONDS) == 0


def test_the_journal_gets_priorities_and_no_password(tmp_path):
    journal = tmp_path / "journal"
    nobody = f"user:hush-hush@{LOOPBACK}:{reserved_port()}"
    with journal.open("w") as stream:
        env = os.environ | {"JOURNAL_STREAM": f"{journal.stat().st_dev}:{journal.stat().st_ino}"}
        command = [*BREATHCAM, "run", "--source", f"rtsp://{nobody}/cot", "--broker", f"mqtt://{nobody}"]
        with subprocess.Popen(command, stderr=stream, env=env) as service:
            try:
                wait_until(lambda: "<4>Event camera_fault" in journal.read_text())
            finally:
                service.kill()
    text = journal.read_text()
    assert text.startswith("<6>Watching")
    assert (text.count("<3>Connection refused"), text.count("<3>No picture")) == (1, 1)
    assert "hush" not in text


@needs_mosquitto
def test_the_password_comes_from_a_systemd_credential(tmp_path):
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "users", "cot", "hush-hush"], check=True)
    (tmp_path / "password").write_text("hush-hush\n")
    with (
        BrokerProcess(tmp_path, f"password_file {tmp_path / 'users'}") as broker,
        Subscriber(broker.port, login=("cot", "hush-hush")) as subscriber,
    ):
        url = broker.url.replace("//", "//cot@")
        with ServiceProcess(tmp_path, NO_CAMERA, url, env={"CREDENTIALS_DIRECTORY": str(tmp_path)}):
            subscriber.wait_for("availability", "online")


def test_a_wedged_camera_exits_1_past_the_exit_handlers(tmp_path, broker, subscriber):
    (tmp_path / "nursery.toml").write_text("[timing]\nblind_seconds = 1\n")
    command = [BREATHCAM[0], "-c", WEDGED, "run", "--config", tmp_path / "nursery.toml", "--broker", broker.url]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    assert ended.returncode == 1
    assert "only a new process" in ended.stderr
    subscriber.wait_for_event("camera_fault")


def test_starved_of_the_processor_it_says_so_and_keeps_the_rate(tmp_path, broker, subscriber):
    video = film(Scene(seconds=40, rate=40, size=SMALL), tmp_path / "sleeper.avi")
    with ServiceProcess(tmp_path, video, broker.url) as service:
        while service.process.poll() is None:
            service.process.send_signal(signal.SIGSTOP)
            time.sleep(0.17)
            service.process.send_signal(signal.SIGCONT)
            time.sleep(0.05 if subscriber.values("reading") else 1)
            # On a busy machine it may not have had its turn yet.
            wait_until(lambda: "(running)" not in Path(f"/proc/{service.process.pid}/status").read_text())
    subscriber.wait_for("availability", "offline")
    health = subscriber.objects("health")[-1]
    assert health["overloaded"]
    assert health["dropped"] > 0
    assert subscriber.objects("reading")[-1]["rate"] == pytest.approx(40, abs=2)
    assert subscriber.event_names() == ["signal_found"]


def test_wrong_input_is_exit_2_and_one_line(tmp_path, capsys):
    (tmp_path / "ca.pem").write_text("not a certificate")
    (tmp_path / "room.toml").write_text(
        f'[mqtt]\nbroker = "mqtts://{LOOPBACK}:{reserved_port()}"\nca_file = "ca.pem"\n'
    )
    for arguments, cause in (
        (["--config", str(tmp_path / "room.toml"), "--source", NO_CAMERA], "ca_file"),
        (["--config", str(tmp_path / "room.toml"), "--source", str(tmp_path / "absent.mp4")], "absent.mp4"),
    ):
        assert main(["run", *arguments]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert cause in line
