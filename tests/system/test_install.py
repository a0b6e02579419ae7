"""The first boot of install.sh's container. Each test starts from what the one before left."""

import json
import re
import shutil
import signal
import subprocess
import time
import tomllib
from pathlib import Path

import pytest

from tests.system.machine import (
    CONFIG,
    CURRENT,
    PASSWORD,
    ROOM,
    UNIT,
    command,
    install,
    journal,
    login,
    reading,
    run,
    show,
    wait_for_new_process,
    wait_until,
)

VIDEO = "/root/sleeper.avi"
HALL = "breathcam@hall"
LONGER_THAN_WATCHDOG_SECONDS = 25
AWKWARD_PASSWORD = "a:\"b\" $c 'é' "


def test_uninstalling_nothing_is_no_error():
    assert "removed" in install("--uninstall")


def test_a_camera_module_without_its_package_is_explained():
    assert "apt has no python3-picamera2" in install("--yes", status=1)


def test_a_wrong_answer_leaves_nothing_behind():
    assert "port" in install("--yes", "--source", VIDEO, "--broker", "mqtt://localhost:99999", status=2)
    assert [*Path("/etc/breathcam").iterdir(), *Path("/opt/breathcam/releases").iterdir()] == []


def test_five_answers_give_a_monitor_that_publishes():
    output = install("--source", VIDEO, typed="Baby's Room\ninfant\n\ny\ny\n")
    assert re.findall(r"^ok +(\w+)", output, re.M) == ["config", "broker", "camera", "frame", "light", "breathing"]
    assert "with the compiled kernel" in output
    assert PASSWORD.read_text() not in output
    assert (show("ActiveState"), show("UnitFileState")) == ("active", "enabled")
    wait_until(lambda: reading()["state"] == "breathing")
    wait_until(lambda: "breaths/min" in show("StatusText"))
    assert tomllib.loads(CONFIG.read_text())["name"] == "Baby's Room"
    assert tomllib.loads(CONFIG.read_text())["black_box"]["keep"] == 10
    assert re.search(r"^todo +bed .*1\. Draw the bed", output, re.M | re.S)


def test_status_and_send_reach_the_service():
    assert "An alarm would reach NOBODY" in run("breathcam", "status")
    assert "Permission denied" in run("runuser", "-u", "nobody", "--", "breathcam", "status", status=2)
    assert json.loads(run("breathcam", "send", "test", "--json"))["armed"]
    assert "Event test" in journal()


def test_the_venv_keeps_the_systems_numpy():
    assert run(CURRENT / "bin/python", "-c", "import cv2, numpy; print(numpy.__file__)").startswith("/usr/lib/")


def test_it_runs_as_its_own_user_who_cannot_read_the_password_file():
    assert run("ps", "-o", "user:20=", "-p", show("MainPID")).strip() == "breathcam"
    run("runuser", "-u", "breathcam", "--", "cat", PASSWORD, status=1)
    run("runuser", "-u", "nobody", "--", "cat", CONFIG, status=1)


def test_the_local_broker_wants_a_password():
    assert "not authorised" in run("mosquitto_sub", "-t", "#", "-W", "30", status=None)


def test_systemd_finds_no_fault_and_little_exposure():
    assert run("systemd-analyze", "verify", f"{UNIT}.service") == ""
    print(run("systemd-analyze", "security", "--threshold=25", UNIT).splitlines()[-1])


def test_a_quiet_night_writes_nothing_to_the_journal():
    before = journal()
    time.sleep(35)  # past a health report
    assert journal() == before
    assert len(before.splitlines()) < 10


def test_the_benchmark_needs_no_set_up():
    # The checkout is read-only, so a venv cannot be made. A busy machine may earn the verdict 1.
    rows = json.loads(run("runuser", "-u", "nobody", "--", "/src/bench/run.sh", "--seconds=2", "--json", status=None))
    assert {row["phase"] for row in rows if row["frames"]} == {"searching", "locked"}
    assert {row["kernel"] for row in rows} == {"compiled"}  # as in the service


def test_it_returns_armed_after_a_kill():
    pid = show("MainPID")
    run("kill", "-KILL", pid)
    wait_for_new_process(pid)
    assert reading()["armed"]


def test_the_watchdog_ends_a_hang():
    pid = show("MainPID")
    run("kill", "-STOP", pid)
    wait_for_new_process(pid)
    assert "Watchdog timeout" in journal()
    assert reading()["armed"]


def test_a_second_room_with_an_absent_camera_is_blind_and_says_why(tmp_path):
    (tmp_path / "password").write_text(f"{AWKWARD_PASSWORD}\r\n", "utf-8-sig")
    output = install("--yes", "--name=hall", "--source=/dev/video9", "--password-file", tmp_path / "password")
    assert re.search(r"^FAIL +camera .*/dev/video9", output, re.M)
    assert login("hall")[-1] == AWKWARD_PASSWORD
    wait_until(lambda: reading("hall")["state"] == "blind")
    assert "/dev/video9" in journal(HALL, "--priority", "err")


def test_check_says_that_the_service_holds_the_camera():
    wait_until(lambda: show("StatusText", HALL).startswith("blind"))
    output = run("breathcam", "check", "--config", "/etc/breathcam/hall.toml", status=1)
    assert f"the running service {HALL} holds the camera" in output


def test_the_watchdog_is_fed_while_paused_or_blind():
    command("pause")
    wait_until(lambda: show("StatusText").startswith("paused"))
    pids = show("MainPID"), show("MainPID", HALL)
    time.sleep(LONGER_THAN_WATCHDOG_SECONDS)
    assert (show("MainPID"), show("MainPID", HALL)) == pids


def test_it_starts_without_a_broker_or_a_password_file():
    config = Path("/etc/breathcam/bare.toml")
    config.write_text('[camera]\nsource = "/dev/video8"\n[mqtt]\nbroker = "mqtt://localhost:1884"\n')
    run("systemctl", "start", "breathcam@bare")
    wait_until(lambda: "no broker" in show("StatusText", "breathcam@bare"))
    run("systemctl", "stop", "breathcam@bare")
    config.unlink()


def test_a_wrong_config_is_not_retried():
    config = Path("/etc/breathcam/wrong.toml")
    config.write_text('profil = "infant"\n')
    run("systemctl", "start", "breathcam@wrong", status=1)
    wait_until(lambda: show("ActiveState", "breathcam@wrong") == "failed")
    assert (show("ExecMainStatus", "breathcam@wrong"), show("NRestarts", "breathcam@wrong")) == ("2", "0")
    wait_until(lambda: "did you mean 'profile'" in journal("breathcam@wrong", "--priority", "err"))
    config.unlink()


def test_the_sandbox_allows_what_libcamera_and_the_aiming_page_need():
    code = (
        "import os, socket; socket.create_server(('', 8480)); socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, 15); "
        "os.memfd_create('frame'); open(os.environ['STATE_DIRECTORY'] + '/written', 'w'); "
        "assert not os.access('/etc', os.W_OK) and not os.access('/root', os.R_OK)"
    )
    override = Path("/run/systemd/system/breathcam@probe.service.d/override.conf")
    override.parent.mkdir()
    override.write_text(f'[Service]\nType=oneshot\nRestart=no\nExecStart=\nExecStart=/usr/bin/python3 -c "{code}"\n')
    run("systemctl", "daemon-reload")
    run("systemctl", "start", "breathcam@probe")
    assert Path("/var/lib/breathcam/probe/written").exists()


def test_a_second_install_upgrades_and_keeps_config_and_state():
    CONFIG.write_text(CONFIG.read_text() + "# A line of my own.\n")
    config, password, release, pid = CONFIG.read_text(), PASSWORD.read_text(), CURRENT.resolve(), show("MainPID")
    run("systemctl", "stop", HALL)
    assert "options are not applied" in install("--yes", "--name", ROOM, "--profile", "adult")
    assert show("ActiveState", HALL) == "active"
    assert (CONFIG.read_text(), PASSWORD.read_text()) == (config, password)
    assert not release.exists()
    assert show("MainPID") != pid
    assert str(CURRENT.resolve()) in run("ps", "-ww", "-o", "args=", "-p", show("MainPID"))
    assert reading()["state"] == "paused"
    command("resume")


def test_a_dropped_connection_during_an_upgrade_puts_the_old_version_back():
    release = CURRENT.resolve()
    upgrade = ["env", "--default-signal=HUP", "/src/deploy/install.sh"]  # also when the tests run under nohup
    with subprocess.Popen(upgrade, stdout=subprocess.DEVNULL) as installer:
        wait_until(lambda: CURRENT.resolve() != release)
        installer.send_signal(signal.SIGHUP)
    assert list(release.parent.iterdir()) == [release] == [CURRENT.resolve()]
    assert reading()["type"] == "reading"


@pytest.mark.parametrize(
    ("file", "fault", "restarts"),
    [
        ("pyproject.toml", "[[[", False),
        ("edge/breathcam/cli/run.py", "raise SystemExit(1)", True),
        ("edge/breathcam/cli/run.py", "import signal; signal.alarm(8)", True),
    ],
    ids=["does not build", "does not start", "dies soon"],
)
def test_a_failed_upgrade_leaves_the_old_version_running(tmp_path, file, fault, restarts):
    checkout = shutil.copytree("/src", tmp_path / "checkout", ignore=shutil.ignore_patterns(".*"))
    (checkout / file).write_text(f"{(checkout / file).read_text()}\n{fault}\n")
    release, pid = CURRENT.resolve(), show("MainPID")
    assert "installed before stays in use" in install("--yes", checkout=checkout, status=1)
    assert list(release.parent.iterdir()) == [release] == [CURRENT.resolve()]
    assert (show("ActiveState"), show("ActiveState", HALL)) == ("active", "active")
    assert (show("MainPID") != pid) == restarts
    assert reading()["type"] == "reading"
