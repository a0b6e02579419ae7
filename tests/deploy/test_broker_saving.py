"""The installer's settings on a real mosquitto, which is killed as a power cut would."""

import subprocess
from pathlib import Path

import pytest

from breathcam.hub import retained_reader, session
from tests.support.broker import BrokerProcess, Subscriber, needs_mosquitto, wait_until
from tests.support.link import APNEA, BREATHING, READING, linked

CHECKOUT = Path(__file__).parents[2]
RELEASED = (
    "# Written by breathcam's installer.\nlistener 1883\nallow_anonymous false\n"
    "password_file /etc/mosquitto/breathcam.passwd\n"
)


def install(config, new_user=""):
    """Returns what systemctl was asked to do."""
    script = (
        "set -euo pipefail; source deploy/install/common.sh; source deploy/install/broker.sh; "
        'BROKER_CONFIG=$0 NEW_BROKER_USER=$1 PREFIX=${0%/*}; mkdir -p "$PREFIX/current"; '
        'systemctl() { echo "$1"; }; add_broker_user() { :; }; say() { :; }; start_local_broker'
    )
    return subprocess.check_output(["bash", "-c", script, config, new_user], cwd=CHECKOUT, text=True).split()


def saving(config):
    return "".join(line for line in config.read_text().splitlines(keepends=True) if line.startswith("autosave"))


def pass_quiet_time(mailbox, hub):
    repeats = len(hub.values("state"))
    wait_until(lambda: mailbox.report(BREATHING, [READING]) or len(hub.values("state")) > repeats + 5)


def test_an_upgrade_adds_what_a_new_install_has_once_and_keeps_the_users_choice(tmp_path):
    new, old, own = (tmp_path / name for name in ("new.conf", "old.conf", "own.conf"))
    old.write_text(RELEASED.rstrip())
    own.write_text(f"{RELEASED}autosave_interval 60\n")
    install(new, "nursery")
    assert [install(old), install(old), install(new), install(own)] == [["try-reload-or-restart"], [], [], []]
    assert old.read_text() == new.read_text()
    assert saving(own) == "autosave_interval 60\n"


@needs_mosquitto
@pytest.mark.parametrize("upgraded", [False, True])
def test_a_power_cut_brings_back_no_alarm_and_a_quiet_night_writes_nothing(tmp_path, monkeypatch, upgraded):
    monkeypatch.setattr(session, "SETTLE_SECONDS", 0)
    monkeypatch.setattr(session, "REPEAT_SECONDS", 0.05)
    monkeypatch.setattr(retained_reader, "RETAINED_SECONDS", 0)
    install(tmp_path / "breathcam.conf", "nursery")
    (included := tmp_path / "conf.d").mkdir()
    (included / "saving.conf").write_text("" if upgraded else saving(tmp_path / "breathcam.conf"))
    debian = f"allow_anonymous true\npersistence true\npersistence_location {tmp_path}/\ninclude_dir {included}"
    saved = tmp_path / "mosquitto.db"
    with BrokerProcess(tmp_path, debian) as broker:
        with Subscriber(broker.port) as hub, linked(broker.address) as mailbox:
            if upgraded:
                (included / "saving.conf").write_text(saving(tmp_path / "breathcam.conf"))
                broker.reload()
            mailbox.report(APNEA, [READING])
            hub.wait_for("availability", "online")
            wait_until(lambda: saved.exists() and b"alarm_causeapnea" in saved.read_bytes())
            mailbox.report(BREATHING)
            hub.wait_for("apnea", "OFF")
            pass_quiet_time(mailbox, hub)
            written = saved.stat().st_mtime_ns
            pass_quiet_time(mailbox, hub)
            assert saved.stat().st_mtime_ns == written
            broker.kill()
        broker.start()
        retained = broker.retained()
    assert [retained[f"breathcam/nursery/{name}"] for name in ("alarm", "apnea", "alarm_cause")] == [
        "OFF",
        "OFF",
        "none",
    ]
