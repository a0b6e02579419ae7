"""systemd's own opinion of the unit. tests/system/install.sh runs it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

UNITS = [Path(__file__).parents[2] / f"systemd/breathcam{kind}.service" for kind in ("@", "-listen")]

pytestmark = [
    pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd"),
    pytest.mark.parametrize("source", UNITS, ids=["monitor", "listener"]),
]


def analyze(*arguments):
    result = subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True, timeout=120)
    return result.returncode, result.stdout + result.stderr


def test_verify_is_silent(source, tmp_path):
    unit = tmp_path / source.name
    unit.write_text(source.read_text().replace("/opt/breathcam/current/bin/breathcam", sys.executable))  # it must exist
    assert analyze("verify", unit) == (0, "")


def test_exposure_is_2_5_or_less(source):
    status, report = analyze("security", "--offline=true", "--threshold=25", source)
    assert status == 0, report
