import csv
import subprocess
import sys
from pathlib import Path

import cv2
import h5py
import numpy as np
import pytest

from bench.accuracy import find_recordings
from breathcam.errors import InputError
from breathcam.sources.simulator import Scene
from tests.support.video import write_video

SCRIPT = Path(__file__).parents[2] / "bench/accuracy.py"


def test_methods_are_scored_and_a_bad_recording_costs_only_itself(tmp_path):
    data, out = tmp_path / "data", tmp_path / "out"
    for subject, rate, labelled_rate in (("S01", 30, 30), ("S02", 48, 40)):
        (data / subject).mkdir(parents=True)
        write_video(Scene(seconds=35, rate=rate, size=(320, 240), irregularity=0), data / subject / "001.mp4")
        with h5py.File(data / subject / "001.hdf5", "w") as file:
            file["impulse"] = np.arange(350) % (600 // labelled_rate) == 0
    (data / "broken.mp4").touch()
    (data / "broken.csv").touch()
    command = [sys.executable, SCRIPT, data, "--estimator", "pyramid", "pic", "--jobs", "2", "--out", out]
    run = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (run.returncode, run.stderr.count("broken.mp4 is empty")) == (1, 1)
    assert run.stdout == (out / "accuracy.md").read_text()
    assert run.stdout.startswith("2 recordings, 30 s scored")
    rows = {(row["video"], row["estimator"]): row for row in csv.DictReader((out / "recordings.csv").open())}
    assert len(rows) == 4
    assert float(rows["S01/001.mp4", "pyramid"]["mae"]) < 1
    assert float(rows["S02/001.mp4", "pyramid"]["bias"]) == pytest.approx(8, abs=1)
    assert cv2.imread(str(out / "accuracy.png")).std() > 0


def test_each_video_gets_its_own_reference_and_no_other(tmp_path):
    names = "S1/1.mp4 S1/1.hdf5 S2/1.mp4 S3/videos/1_720p.mp4 S3/hdf5/1.hdf5 a.MKV a.csv a.breaths.csv ._a.MKV"
    for name in names.split():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    recordings, notes = find_recordings(tmp_path)
    assert {
        str(video.relative_to(tmp_path)): str(truth.relative_to(tmp_path)) for video, truth in recordings.items()
    } == {
        "S1/1.mp4": "S1/1.hdf5",
        "S3/videos/1_720p.mp4": "S3/hdf5/1.hdf5",
        "a.MKV": "a.breaths.csv",
    }
    assert notes == [f"{tmp_path}/S2/1.mp4 has no reference, and is left out"]
    with pytest.raises(InputError, match="no video with a reference"):
        find_recordings(tmp_path / "S2")
