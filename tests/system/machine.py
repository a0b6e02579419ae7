"""What the install tests do to the container that they run in."""

import json
import os
import re
import subprocess
import time
from pathlib import Path
from urllib.request import Request, urlopen

ROOM = "babys-room"
UNIT = f"breathcam@{ROOM}"
CONFIG = Path(f"/etc/breathcam/{ROOM}.toml")
PASSWORD = Path(f"/etc/breathcam/{ROOM}.password")
CURRENT = Path("/opt/breathcam/current")
PATIENCE_SECONDS = 180

# These tests install and remove things as root.
assert os.environ.get("BREATHCAM_TEST_CONTAINER"), "run these through tests/system/install.sh"


def run(*command, status=0, typed=""):
    """What it printed. `status` is the exit status that it must have, or None for any."""
    result = subprocess.run(
        command, input=typed, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=1800
    )
    assert status in (None, result.returncode), f"exit {result.returncode}:\n{result.stdout}"
    return result.stdout


def install(*options, checkout="/src", **how):
    output = run(f"{checkout}/deploy/install.sh", *options, **how)
    print(output)
    return output


def show(name, unit=UNIT):
    return run("systemctl", "show", "--value", "--property", name, unit).strip()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, journal("breathcam@*")
        time.sleep(0.5)


def journal(unit=UNIT, *options):
    return run("journalctl", "--output", "cat", "--unit", unit, *options)


def login(room=ROOM):
    return "-u", room, "-P", Path(f"/etc/breathcam/{room}.password").read_text("utf-8-sig").rstrip("\n")


def reading(room=ROOM):
    """The next one from the broker. Readings are not retained, so the service is alive."""
    topic = f"breathcam/{room}/reading"
    return json.loads(run("mosquitto_sub", *login(room), "-t", topic, "-C", "1", "-W", str(PATIENCE_SECONDS)))


def command(word):
    run("mosquitto_pub", *login(), "-q", "1", "-t", f"breathcam/{ROOM}/command", "-m", word)


def wait_for_new_process(old_pid):
    wait_until(lambda: show("MainPID") not in ("0", old_pid) and show("ActiveState") == "active")


def link_in(text):
    return re.search(r"http://127\.0\.0\.1:8480/\S+", text)[0]


def ask(link, boxes=None):
    request = Request(link, boxes and json.dumps(boxes).encode(), method="PUT" if boxes else "GET")
    with urlopen(request, timeout=PATIENCE_SECONDS) as answer:
        return answer.read()
