"""Every documented command of bench/ starts under its released name."""

import subprocess
import sys
from pathlib import Path

import pytest

MODULES = (
    "aiming",
    "episodes",
    "hub",
    "pauses",
    "lift_outs",
    "instructions",
    "training.fit",
    "training.compare",
    "large_input",
    "soak",
    "startup",
    "visible",
)
SCRIPTS = ("accuracy", "long_recording", "simo_table", "train_hermite", "video_forms")


@pytest.mark.parametrize("command", [f"-m bench.{name}" for name in MODULES] + [f"bench/{name}.py" for name in SCRIPTS])
def test_it_prints_its_help(command):
    arguments = [sys.executable, *command.split(), "--help"]
    done = subprocess.run(arguments, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=True)
    assert done.stdout.startswith("usage:")
