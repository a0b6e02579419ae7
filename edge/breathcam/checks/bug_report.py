"""What a bug report needs. It is meant to be posted in public, so it holds no password, key or picture."""

import contextlib
import dataclasses
import platform
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from breathcam.checks.finding import Finding
from breathcam.config.schema import Config
from breathcam.dsp import kernel
from breathcam.errors import BreathcamError
from breathcam.redact import redact, redact_source
from breathcam.service.control import NoService, ask

PACKAGES = ("breathcam", "numpy", "scipy", "av", "opencv-python-headless", "paho-mqtt", "picamera2", "gpiozero")
BOARD = Path("/proc/device-tree/model")
PRIVATE = ("name", "username")


def bug_report(config: Config, findings: Iterable[Finding]) -> dict[str, object]:
    return {
        "checks": [_public(finding) for finding in findings],
        "versions": {"python": platform.python_version()} | {name: _version(name) for name in PACKAGES},
        "system": {"platform": platform.platform(), "board": _board(), "kernel": kernel.in_use()},
        "source": redact_source(config.camera.source),
        "config": _public(config),
        "service": _service(config),
    }


def _public(value: object) -> object:
    """As JSON. A field that is kept out of `repr` is a secret."""
    if dataclasses.is_dataclass(value):
        shown = [field.name for field in dataclasses.fields(value) if field.repr and field.name not in PRIVATE]
        return {name: _public(getattr(value, name)) for name in shown}
    if isinstance(value, tuple):
        return [_public(item) for item in value]
    return value if value is None or isinstance(value, int | float) else redact(str(value))


def _version(package: str) -> str | None:
    with contextlib.suppress(metadata.PackageNotFoundError):
        return metadata.version(package)
    return None


def _board() -> str | None:
    with contextlib.suppress(OSError):
        return BOARD.read_text(errors="replace").rstrip("\0")
    return None


def _service(config: Config) -> object:
    try:
        return ask(config, "status")
    except NoService:
        return None
    except BreathcamError as error:
        return {"error": str(error)}
