"""The installed rooms, and which of their services holds a camera."""

import os
import re
import subprocess
from pathlib import Path

from breathcam.checks.finding import Finding, Verdict, skipped
from breathcam.checks.picture import PICTURE_CHECKS
from breathcam.config import Config, load_config
from breathcam.errors import InputError
from breathcam.monitor.lines import State

CONFIGS = Path("/etc/breathcam")
SYSTEMCTL_SECONDS = 10


def configs() -> list[Path]:
    return sorted(CONFIGS.glob("*.toml"))


def only_config() -> Path | None:
    """The installed room's config, or None if nothing is installed."""
    found = configs()
    if len(found) > 1:
        raise InputError(f"there are several rooms: name one, as in --config {found[0]}")
    return found[0] if found else None


def held_by_service(config: Config) -> list[Finding]:
    """What can be said in place of the picture's checks, if a service holds this camera. Else nothing.

    A paused service counts too: it may want the camera back at any moment.
    """
    device = _device(config.camera.source)
    if device is None:
        return []
    for room, status in running_rooms().items():
        if _device_of(room) == device:
            unit = f"breathcam@{room}"
            held = f"the running service {unit} holds the camera, and says: {status or 'starting'}"
            if status.startswith(State.BLIND):
                camera = Finding("camera", Verdict.FAIL, f"{held}; 'journalctl -u {unit}' gives the reason")
            else:
                camera = Finding("camera", Verdict.SKIP, held)
            return [
                camera,
                *skipped(PICTURE_CHECKS, f"run 'sudo systemctl stop {unit}' first, and start it afterwards"),
            ]
    return []


def _device(source: str) -> str | None:
    """One name for each camera that only one program can open. Streams and files can be shared."""
    if module := re.fullmatch(r"picamera2?(?::([0-9]+))?", source, re.IGNORECASE):
        return f"picamera:{int(module[1] or 0)}"
    return os.path.realpath(source) if source.startswith("/dev/") else None


def _device_of(room: str) -> str | None:
    try:
        return _device(load_config(CONFIGS / f"{room}.toml", with_password=False).camera.source)
    except InputError:
        return None  # opening the camera will show whether it is busy


def running_rooms() -> dict[str, str]:
    """The status line of each service that runs, or is about to run again."""
    command = ["systemctl", "show", "--property=Id,ActiveState,StatusText", "breathcam@*.service"]
    try:
        shown = subprocess.run(command, capture_output=True, text=True, timeout=SYSTEMCTL_SECONDS, check=True).stdout
    except (OSError, subprocess.SubprocessError):
        return {}  # no systemd
    units = [dict(re.findall(r"^(\w+)=(.*)", block, re.MULTILINE)) for block in shown.split("\n\n")]
    return {
        unit["Id"].removeprefix("breathcam@").removesuffix(".service"): unit.get("StatusText", "")
        for unit in units
        if unit.get("ActiveState") in ("active", "activating")
    }
