"""Whenever the writer dies, the folder holds the old file or the new one."""

import os
import signal
import subprocess
import sys

import pytest

from breathcam.whole_file import write_whole

KILLED = """
import os, pathlib, sys
from breathcam.whole_file import write_whole
{step} = lambda *_: os.kill(os.getpid(), 9)
write_whole(pathlib.Path(sys.argv[1]), "new", 0o600)
"""


def kill_at(step, path):
    writer = subprocess.run([sys.executable, "-c", KILLED.format(step=step), path], check=False)
    assert writer.returncode == -signal.SIGKILL


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_kill_while_it_waits_for_the_disk_leaves_no_draft(tmp_path):
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_WRONLY))
    except (OSError, AttributeError):
        pytest.skip("this file system has no nameless files")
    write_whole(tmp_path / "a", "old", 0o600)
    kill_at("os.fsync", tmp_path / "a")
    assert contents(tmp_path) == {"a": "old"}


@pytest.mark.parametrize("nameless", [True, False])
def test_the_next_write_clears_away_what_a_kill_left(tmp_path, monkeypatch, nameless):
    kill_at("pathlib.Path.replace", tmp_path / "a")
    assert list(contents(tmp_path).values()) == ["new"]
    if not nameless:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    write_whole(tmp_path / "a", "newer", 0o640)
    assert contents(tmp_path) == {"a": "newer"}
    assert (tmp_path / "a").stat().st_mode & 0o777 == 0o640
