"""The parts of the installer that change nothing. tests/system/install.sh runs the whole of it."""

import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

from breathcam.config import load_config, room_slug
from breathcam.config.schema import Broker, SounderConfig

CHECKOUT = Path(__file__).parents[2]
PARTS = 'for part in common options room broker sounder; do source "deploy/install/$part.sh"; done'


@pytest.fixture
def plan(tmp_path):
    """Reads options and typed answers as install.sh does, with the configs in `tmp_path`, then runs `then`."""

    def run(*options, typed="", then="fill_in_example"):
        script = (
            f'set -euo pipefail; CHECKOUT=.; {PARTS}; CONFIGS=$0 BROKER_CONFIG=/dev/null; parse_options "$@"; '
            f"plan_room; {then}"
        )
        command = ["bash", "-c", script, tmp_path, *options]
        return subprocess.run(command, cwd=CHECKOUT, input=typed, capture_output=True, text=True, timeout=60)

    return run


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--frobnicate"], "no option --frobnicate"),
        (["--name"], "--name needs a value"),
        (["--name", "--yes"], "--name needs a value"),
        (["--name", "two", "words"], "in quotes"),
        (["--name", "../.."], "needs a letter"),
        (["--name", "a\nb"], "control character"),
        (["--profile", "dog"], "infant, child or adult"),
        (["--broker", "http://user:secret@hub"], "mqtt://"),
        (["--borker=mqtt://user:secret@hub"], "no option --borker"),
        (["--password-file", "secret"], "password file"),
        (["--source", "absent.mp4"], "no file"),
        (["--purge"], "goes with --uninstall"),
        (["--uninstall", "--name", "hall"], "every room"),
        ([], "add --yes"),
        (["--black-boxes", "101"], "from 0 to 100"),
        (["--sounder", "40"], "GPIO number"),
        (["--button", "red"], "GPIO number"),
        (["--listen", "--source", "picamera"], "leave those out"),
        (["--listen", "--yes"], "--broker"),
        (["--listen", "--yes", "--broker", "hub"], "--sounder"),
    ],
)
def test_wrong_options_get_one_line(plan, options, message):
    result = plan(*options)
    assert result.returncode == 2
    [line] = result.stderr.splitlines()
    assert message in line
    assert "secret" not in line


@pytest.mark.parametrize("name", ["nursery", "Baby's Room", "Bébé 2", 'a "b" \\ $HOME & `c`', "-x_y-"])
def test_the_config_holds_what_was_given(plan, tmp_path, name):
    source = "rtsp://me:p&ss@camera.local/a?b=1"
    options = ("--yes", f"--name={name}", "--profile", "adult", "--source", source, "--broker", "mqtts://me@hub")
    assert plan(*options, then='fill_in_example >"$CONFIGS/$ROOM.toml"').returncode == 0
    config = load_config(tmp_path / f"{room_slug(name)}.toml", with_password=False)
    assert (config.name, config.profile, config.camera.source) == (name, "adult", source)
    assert (config.mqtt.broker.host, config.mqtt.broker.username, config.mqtt.broker.tls) == ("hub", "me", True)


def test_it_asks_for_room_profile_broker_and_password(plan):
    result = plan(typed="Hall\nchild\nme@hub\n s e c \n\n", then='echo "$ROOM/$PROFILE/$BROKER/$SOURCE/$PASSWORD/"')
    assert result.stdout.strip() == "hall/child/me@hub/picamera/ s e c /"


@pytest.mark.parametrize(
    ("options", "answer", "keep"),
    [((), "y", 10), ((), "", 0), ((), "No", 0), ((), "3", 3), (("--yes",), "", 0), (("--black-boxes=5",), "", 5)],
)
def test_black_boxes_are_kept_only_when_asked_for(plan, tmp_path, options, answer, keep):
    plan(*options, typed=f"hall\n\n\n\n{answer}\n", then='fill_in_example >"$CONFIGS/made.toml"')
    assert load_config(tmp_path / "made.toml", with_password=False).black_box.keep == keep


@pytest.mark.parametrize(
    ("typed", "sounder", "packages"),
    [
        ("17\n27", SounderConfig(17, 27), ["python3-gpiozero"]),
        ("plughw:CARD=Device,DEV=0\n", SounderConfig(device="plughw:CARD=Device,DEV=0"), ["alsa-utils"]),
    ],
)
def test_a_bedside_unit_gets_its_config_packages_and_access_and_is_no_room(plan, tmp_path, typed, sounder, packages):
    (tmp_path / "listen").mkdir()
    write = 'write_password; fill_in_example >"$CONFIGS/$ROOM.toml"; UNITS=$CONFIGS; grant_sounder_access; rooms'
    then = f"apt-cache() {{ false; }}; sounder_packages; {write}"
    assert plan("--listen", typed=f"me@hub\nsecret\n{typed}\n", then=then).stdout.split() == packages
    config = load_config(tmp_path / "listen/bedside.toml")
    assert (config.sounder, config.mqtt.broker) == (sounder, Broker("hub", username="me", password="secret"))
    assert "DeviceAllow" in (tmp_path / "breathcam-listen.service.d/sounder.conf").read_text()
    assert plan(then='echo "[$ROOM$NEW_ROOM]"').stdout == "[]\n", "an upgrade asks for no room"


def test_without_a_broker_the_local_one_gets_a_new_password_each_time(plan):
    first, second = (plan("--yes", then='echo "$BROKER $PASSWORD"').stdout.split() for _ in range(2))
    assert first[0] == "mqtt://monitor@127.0.0.1"
    assert len(first[1]) == 24
    assert first[1] != second[1]


@pytest.mark.parametrize("name", ["elsewhere", "hall.password"])
def test_a_password_file_is_taken_as_it_is_and_made_private(plan, tmp_path, name):
    (tmp_path / name).write_text("p:é\r\n", "utf-16")
    options = ("--yes", "--name", "hall", "--password-file", tmp_path / name)
    assert plan(*options, then='write_password; fill_in_example >"$CONFIGS/hall.toml"').returncode == 0
    assert load_config(tmp_path / "hall.toml").mqtt.broker.password == "p:é"
    assert (tmp_path / "hall.password").stat().st_mode & 0o777 == 0o600


def test_declining_the_local_broker_ends_it(plan):
    result = plan(typed="\n\n\nn\n")
    assert (result.returncode, result.stdout) == (2, "")
    assert "reports through a broker" in result.stderr


def test_an_upgrade_asks_nothing(plan, tmp_path):
    (tmp_path / "hall.toml").touch()
    assert plan(then='echo "[$ROOM$NEW_ROOM]"').stdout == "[]\n"


def test_every_line_of_the_example_is_a_valid_setting(tmp_path):
    example = (CHECKOUT / "deploy/example.toml").read_text().splitlines()
    all_on = "\n".join(line.removeprefix("# ") if " = " in line else line for line in example)
    (tmp_path / "room.toml").write_text(all_on)
    camera = load_config(tmp_path / "room.toml", with_password=False).camera
    assert (camera.noir, camera.rotation) == (True, tomllib.loads(all_on)["camera"]["rotation"])
    alerts = tomllib.loads(all_on)["alerts"]
    assert alerts["rate_below"] < 18 < 60 < alerts["rate_above"]  # a healthy infant may keep either for long


@pytest.mark.skipif(not shutil.which("shellcheck"), reason="needs shellcheck")
def test_shellcheck_finds_nothing():
    scripts = ["deploy/install.sh", *(f"tests/system/{name}.sh" for name in ("arm64", "camera", "install"))]
    command = ["shellcheck", "--external-sources", "--check-sourced", "--source-path=SCRIPTDIR", *scripts]
    result = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("sounder", "devices", "package"),
    [("gpio = 17", ["char-gpiochip"], "python3-gpiozero"), ('device = "default"', ["char-alsa"], "alsa-utils")],
)
def test_only_a_room_with_a_sounder_gets_access_and_only_to_its_kind(plan, tmp_path, sounder, devices, package):
    (tmp_path / "hall.toml").touch()
    (tmp_path / "loft.toml").write_text(f"[sounder]\n{sounder}\n")
    grant = "UNITS=$CONFIGS; grant_sounder_access; sounder_packages"
    assert plan("--yes", then=grant).stdout.split()[0] == package
    (granted,) = tmp_path.glob("*.service.d/*")
    assert granted.parent.name == "breathcam@loft.service.d"
    assert re.findall(r"DeviceAllow=(\S+)", granted.read_text()) == devices
    (tmp_path / "loft.toml").write_text("")
    assert (plan("--yes", then=grant).stdout, granted.exists()) == ("", False)


def test_pins_get_the_pi_5s_driver_where_apt_has_it(plan, tmp_path):
    (tmp_path / "loft.toml").write_text("[sounder]\nbutton_gpio = 27\n")
    on_a_pi, on_debian = (
        plan("--yes", then=f"apt-cache() {{ {known}; }}; sounder_packages").stdout.split()
        for known in ("true", "false")
    )
    assert (on_a_pi, on_debian) == (["python3-gpiozero", "python3-lgpio", "python3-rpi-lgpio"], ["python3-gpiozero"])


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_a_room_with_a_speaker_starts_after_the_sound_module(plan, tmp_path):
    (tmp_path / "loft.toml").write_text('[sounder]\ngpio = 17\ndevice = "plughw:1"\n')
    (tmp_path / "breathcam@.service").write_text("[Service]\nExecStart=/bin/true\n")
    assert plan("--yes", then=f"UNITS={tmp_path}; grant_sounder_access").returncode == 0
    verify = ["systemd-analyze", "verify", tmp_path / "breathcam@loft.service"]
    loaded = subprocess.check_output(verify, env=os.environ | {"SYSTEMD_LOG_LEVEL": "debug"}, stderr=subprocess.DEVNULL)
    for setting in (b"Wants: modprobe@snd.service", b"After: modprobe@snd.service", b"char-alsa", b"char-gpiochip"):
        assert setting in loaded
