"""What the installer runs on a new version before it switches to it."""

import os
import subprocess
import sys
from pathlib import Path


def self_test(**environment):
    command = [sys.executable, "-m", "breathcam.sources.files.self_test"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=120)


def test_it_passes_in_silence():
    result = self_test()
    assert (result.returncode, result.stderr) == (0, "")


def test_the_installer_stops_at_a_pyav_that_imports_and_opens_nothing(tmp_path):
    (python := tmp_path / "bin/python").parent.mkdir()
    broken = "import av, runpy; av.open = lambda *_, **__: int('changed'); runpy.run_module('$3', run_name='__main__')"
    python.write_text(f'#!/bin/sh\n[ "$2" != -m ] || exec "{sys.executable}" -c "{broken}"\n')
    python.chmod(0o755)
    script = "source common.sh; source release.sh; uses_picamera() { false; }; RELEASE=$0; try_release"
    folder = Path(__file__).parents[2] / "deploy/install"
    result = subprocess.run(["bash", "-c", script, tmp_path], cwd=folder, capture_output=True, text=True, timeout=120)
    assert result.returncode == 1
    [line] = result.stderr.splitlines()
    assert "cannot decode video (ValueError" in line
