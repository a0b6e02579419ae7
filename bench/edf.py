"""Checks that eight hours of EDF+, written by pyEDFlib, give the breaths and scores of their CSV in under 200 MB."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyedflib

from bench.long_recording import BELT_MEGABYTES, LOOP, measure, record_loop
from breathcam.evaluation.columns import Hints
from breathcam.evaluation.reference import load_reference
from breathcam.profiles import PROFILES

ROUNDS = round(8 * 3600 / LOOP.seconds)
# A sleep laboratory's channels, and their samples a second.
CHANNELS = {f"EEG {number}": 512 for number in range(12)} | {"Flow": 32, "Thorax": 128, "SpO2": 1}
SCORE_SLACK, BREATH_SLACK_SECONDS = 0.01, 0.05


def record_references(edf: Path, csv: Path) -> None:
    rng, breaths = np.random.default_rng(0), LOOP.breaths
    times = np.arange(LOOP.seconds * CHANNELS["Thorax"]) / CHANNELS["Thorax"]
    nearest = np.interp(times, breaths, np.arange(len(breaths))).round().astype(int)
    belt = np.exp(-(((times - np.take(breaths, nearest)) / 0.4) ** 2))
    with pyedflib.EdfWriter(str(edf), len(CHANNELS)) as writer, csv.open("w") as table:
        writer.setSignalHeaders(
            [pyedflib.highlevel.make_signal_header(label, "", hz, -2, 2) for label, hz in CHANNELS.items()]
        )
        table.write("time,thorax\n")
        for number in range(ROUNDS):
            values = {label: rng.normal(0, 0.02, round(LOOP.seconds * hz)) for label, hz in CHANNELS.items()}
            values["Thorax"] += belt
            writer.writeSamples(list(values.values()))
            table.writelines(
                map("{:.6f},{:.5f}\n".format, (times + number * LOOP.seconds).tolist(), values["Thorax"].tolist())
            )
    print(f"An EDF+ file of {edf.stat().st_size / 1e6:.0f} MB, and a CSV file of {csv.stat().st_size / 1e6:.0f} MB\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--whole", action="store_true", help="analyse eight hours of video, and not ten minutes")
    rounds = ROUNDS if parser.parse_args().whole else 1
    with tempfile.TemporaryDirectory() as name:
        record_references(*(references := (Path(name, "night.edf"), Path(name, "night.csv"))))
        record_loop(loop := Path(name, "loop.mkv"))
        peaks, scores, breaths = [], [], []
        for reference in references:
            written = Path(name, "scores.json")
            peaks.append(measure(loop, rounds, "--reference", str(reference), "--scores", str(written))[1])
            loop.with_stem(f"{rounds}-rounds").unlink()
            scores.append(np.hstack(list(json.loads(written.read_text()).values())).astype(float))
            breaths.append(load_reference(reference, PROFILES["infant"], Hints(LOOP.fps)).breaths)
    agree = [
        ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=0, atol=slack, equal_nan=True)
        for (ours, theirs), slack in ((breaths, BREATH_SLACK_SECONDS), (scores, SCORE_SLACK))
    ]
    print(f"{len(breaths[0])} and {len(breaths[1])} breaths. They agree: {agree[0]}. The scores agree: {agree[1]}")
    return int(not all(agree) or peaks[0] > BELT_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
