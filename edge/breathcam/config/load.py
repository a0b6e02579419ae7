"""Builds the Config from the file, the command line and systemd's environment."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from breathcam.config.document import read_values
from breathcam.config.schema import (
    AimConfig,
    AlertsConfig,
    BlackBoxConfig,
    Broker,
    CameraConfig,
    Config,
    ListenConfig,
    MqttConfig,
    SounderConfig,
    SummaryConfig,
)
from breathcam.config.text import read_text
from breathcam.config.values import room_slug
from breathcam.errors import InputError
from breathcam.profiles import PROFILES

MAX_PASSWORD_BYTES = 4096
_SECTION_TYPES: dict[str, Callable[..., object]] = {
    "camera": CameraConfig,
    "timing": partial(replace, Config().timing),
    "mqtt": MqttConfig,
    "aim": AimConfig,
    "black_box": BlackBoxConfig,
    "sounder": SounderConfig,
    "alerts": AlertsConfig,
    "summary": SummaryConfig,
    "listen": ListenConfig,
}


def load_config(
    path: Path | str | None, overrides: Mapping[str, object] | None = None, *, with_password: bool = True
) -> Config:
    """Read a room's file, or take the defaults for None. `overrides` holds checked values by dotted key."""
    file = None if path is None else Path(path)
    values: dict[str, Any] = _anchored(read_values(file), file.parent) if file else {}
    values.update(overrides or {})
    values.pop("version", None)

    name = values.setdefault("name", file.stem if file else Config().name)
    values["room"] = room_slug(file.stem if file else name)
    if state_directories := os.environ.get("STATE_DIRECTORY"):
        values.setdefault("state_dir", Path(state_directories.split(":")[0]))
    if not values.get("save_state", True):
        values.pop("state_dir", None)
    password_file = values.pop("mqtt.password_file", None)
    if with_password:
        broker = values.get("mqtt.broker", Broker())
        values["mqtt.broker"] = replace(broker, password=_password(broker, password_file))
    if "mqtt.key_file" in values and "mqtt.cert_file" not in values:
        raise InputError(f"{file}: mqtt.key_file is of no use without its certificate; set mqtt.cert_file too")
    if values.get("sounder.gpio", -1) == values.get("sounder.button_gpio"):
        raise InputError(f"{file}: sounder.gpio and sounder.button_gpio are the same pin; give each its own")

    for section, section_type in _SECTION_TYPES.items():
        keys = [key for key in values if key.startswith(f"{section}.")]
        values[section] = section_type(**{key.partition(".")[2]: values.pop(key) for key in keys})
    config = Config(**values)
    _check_alerts(config, file)
    return config


def _check_alerts(config: Config, file: Path | None) -> None:
    """An alert that can never come, or never go, would mislead."""
    above, below, profile = config.alerts.rate_above, config.alerts.rate_below, PROFILES[config.profile]
    for key, rate in (("rate_above", above), ("rate_below", below)):
        if rate is not None and not profile.slowest_rate < rate < profile.fastest_rate:
            raise InputError(
                f"{file}: alerts.{key} = {rate:g} is beyond what the {config.profile} profile measures; "
                f"use a rate between {profile.slowest_rate:g} and {profile.fastest_rate:g}"
            )
    if above is not None and below is not None and below >= above:
        raise InputError(f"{file}: every rate would raise an alert; set alerts.rate_below lower than alerts.rate_above")


def _anchored(values: dict[str, object], folder: Path) -> dict[str, object]:
    """Paths in a file count from that file, wherever the program was started."""
    anchored = {key: folder / value if isinstance(value, Path) else value for key, value in values.items()}
    source = values.get("camera.source")
    if isinstance(source, str) and "://" not in source and os.path.isfile(folder / source):  # noqa: PTH113 (never raises)
        anchored["camera.source"] = str(folder / source)
    return anchored


def _password(broker: Broker, password_file: Path | None) -> str | None:
    """From systemd's credential, else from the broker's URL, else from the password file."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    credential = _read_password(Path(folder, "password")) if folder and Path(folder, "password").exists() else None
    if credential or broker.password or password_file is None:
        return credential or broker.password
    if credential is not None and not os.access(password_file, os.R_OK):
        return None  # systemd read the root-only file for the service, and found it empty
    return _read_password(password_file) or None


def _read_password(path: Path) -> str:
    password = read_text(path, "password file", MAX_PASSWORD_BYTES).strip("\n")
    if "\n" in password:
        raise InputError(f"the password file {path} has several lines; keep only the password in it")
    return password
