"""From the last release to this one and a bedside unit, in a container of install.sh that has nothing installed."""

import json
import time
from datetime import datetime
from pathlib import Path

from tests.system.machine import (
    CONFIG,
    PASSWORD,
    ROOM,
    UNIT,
    ask,
    command,
    install,
    journal,
    link_in,
    login,
    reading,
    run,
    show,
    wait_until,
)

STATE = Path("/var/lib/breathcam", ROOM)
LISTENER = "breathcam-listen"
SOUND = Path("/var/lib/breathcam/listen/bedside/sound")
BED = [0.1, 0.1, 0.8, 0.8]


def summary():
    """The night so far."""
    command("summary")
    time.sleep(3)
    return json.loads(run("mosquitto_sub", *login(), "-t", f"breathcam/{ROOM}/summary", "-C", "1", "-W", "30"))


def kept():
    return {path: path.read_bytes() for path in (CONFIG, PASSWORD, *STATE.glob("*.breath"))}


def test_an_upgrade_keeps_config_boxes_state_night_and_black_boxes():
    install("--yes", "--name", ROOM, "--source", "/root/sleeper.avi", checkout="/root/released")
    config = CONFIG.read_text() + "[black_box]\nkeep = 3\n"
    CONFIG.write_text(config)
    run("systemctl", "restart", UNIT)
    ask(link_in(run("breathcam", "aim")) + "boxes", {"roi": BED, "ignore": []})
    wait_until(lambda: reading()["rate"])
    run("systemctl", "stop", UNIT)
    CONFIG.write_text(config + "[timing]\nreacquire_seconds = 2\n")  # too short to find the sleeper: an alarm
    run("systemctl", "start", UNIT)
    wait_until(lambda: list(STATE.glob("*.breath")) and reading()["rate"])
    CONFIG.write_text(config)
    run("systemctl", "restart", UNIT)
    wait_until(lambda: reading()["rate"])
    night, files = summary(), kept()
    assert night["alarms"] == 1

    install("--yes")
    assert reading()["armed"]
    assert kept() == files
    assert json.loads(run("breathcam", "status", "--json"))["bed_drawn"]
    assert json.loads(run("breathcam", "check", "--json", "--config-only"))["config"]["roi"]["width"] == BED[2]
    after = summary()
    assert after["alarms"] == 1
    assert abs(datetime.fromisoformat(after["start"]) - datetime.fromisoformat(night["start"])).total_seconds() < 5
    assert after["guarded_seconds"] > night["guarded_seconds"]
    assert "signal_lost" in run("breathcam", "analyze", *STATE.glob("*.breath"), "--json")
    assert not list(STATE.glob("*.unusable"))


def loud():
    return any(any(path.read_bytes()) for path in SOUND.parent.glob(f"{SOUND.name}*"))


def test_a_bedside_unit_sounds_within_25_s_of_a_silent_death():
    Path("/etc/asound.conf").write_text(
        f'pcm.recorder {{ type file; slave.pcm null; file "{SOUND}"; format raw; truncate false }}'
    )
    broker = f"mqtt://{ROOM}@127.0.0.1"
    output = install("--listen", "--yes", "--broker", broker, "--password-file", PASSWORD, "--sounder", "recorder")
    assert f"{ROOM}: armed" in output
    assert "would reach a hub or bedside unit" in run("breathcam", "status")
    assert not loud()
    died = time.monotonic()
    run("kill", "-STOP", show("MainPID"))  # as in a power cut, its connection stays open until the watchdog bites
    wait_until(loud)
    print(f"It sounded after {time.monotonic() - died:.1f} s")
    assert time.monotonic() - died < 25
    wait_until(lambda: "the armed monitor is out of reach" in journal(LISTENER))


def test_purge_removes_the_bedside_unit_too():
    install("--uninstall", "--purge", "--yes")
    assert list(Path("/etc/systemd/system").rglob("*breathcam*")) == []
    run("pgrep", "--full", "breathcam listen", status=1)
