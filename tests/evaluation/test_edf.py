"""EDF files, written by another library than the one that reads them."""

import contextlib
from datetime import datetime, time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyedflib import FILETYPE_EDF, FILETYPE_EDFPLUS, highlevel

from breathcam.errors import InputError
from breathcam.evaluation import edf
from breathcam.evaluation.columns import Hints
from breathcam.evaluation.reference import load_reference
from breathcam.profiles import PROFILES

SECONDS, HZ = 60, 32
TIMES = np.arange(SECONDS * HZ) / HZ
BELT, OTHER = (np.cos(2 * np.pi * (TIMES - 0.5) / period) for period in (2, 1.2))
RECORDS, KIND = slice(236, 244), slice(192, 197)  # in the header


def write(path, channels, kind=FILETYPE_EDFPLUS):
    headers = [
        highlevel.make_signal_header(label, "mV", len(values) / SECONDS, -2, 2) for label, values in channels.items()
    ]
    start = highlevel.make_header(startdate=datetime(2026, 6, 1, 23, 59, 50))
    highlevel.write_edf(str(path), [values.copy() for values in channels.values()], headers, start, file_type=kind)
    return path


def load(path, **hints):
    return load_reference(path, PROFILES["infant"], Hints(10, SECONDS, **hints))


def period(path, **hints):
    return np.median(np.diff(load(path, **hints).breaths))


def patched(path, place, text):
    data = bytearray(path.read_bytes())
    data[place] = text
    path.write_bytes(data)
    return path


@pytest.fixture
def night(tmp_path):
    return write(tmp_path / "night.edf", {"EEG C3": np.repeat(OTHER, 4), "Thorax": BELT})


@pytest.mark.parametrize("kind", [FILETYPE_EDF, FILETYPE_EDFPLUS])
@pytest.mark.parametrize("block_bytes", [1000, 1 << 20])
def test_it_gives_the_breaths_of_its_csv_whatever_it_is_called(tmp_path, monkeypatch, kind, block_bytes):
    monkeypatch.setattr(edf, "_BLOCK_BYTES", block_bytes)
    np.savetxt(tmp_path / "night.csv", np.column_stack([TIMES, BELT]), "%-12.5f")
    ours, theirs = load(write(tmp_path / "night.rec", {"Belt": BELT}, kind)), load(tmp_path / "night.csv")
    assert len(ours.breaths) == 30
    assert ours.breaths == pytest.approx(theirs.breaths, abs=0.05)


def test_a_table_that_begins_as_edf_does_is_a_table(tmp_path):
    np.savetxt(tmp_path / "night.txt", np.column_stack([TIMES, BELT]), "%-12g")
    assert period(tmp_path / "night.txt") == pytest.approx(2)


@pytest.mark.parametrize(
    ("breathing", "others"),
    [
        ("THOR RES", ["AIRFLOW", "ABDO RES"]),
        ("Effort THO", ["Effort ABD"]),
        ("Abdomen", ["Flow", "ECG chest"]),
        ("Resp", ["Resp rate", "Nasal"]),
        ("Airflow", ["SpO2"]),
        ("A1", []),
    ],
)
def test_the_channel_is_chosen_by_its_label(tmp_path, breathing, others):
    assert period(write(tmp_path / "a.edf", dict.fromkeys(others, OTHER) | {breathing: BELT})) == pytest.approx(2)


@pytest.mark.parametrize("labels", [("A1", "A2"), ("Chest 1", "Chest 2")])
def test_labels_that_leave_it_open_are_listed(tmp_path, labels):
    path = write(tmp_path / "a.edf", dict(zip(labels, (OTHER, BELT), strict=True)))
    with pytest.raises(InputError, match=f"--reference-column: 1 '{labels[0]}', 2 '{labels[1]}'"):
        load(path)
    assert period(path, column="2") == period(path, column=labels[1].upper()) == pytest.approx(2)


def test_a_channel_too_slow_for_breaths_is_refused(tmp_path):
    with pytest.raises(InputError, match="too few to show breaths"):
        load(write(tmp_path / "a.edf", {"Resp": BELT[::HZ]}))


@pytest.mark.parametrize(
    ("hints", "first", "note"),
    [
        ({}, 0.5, "taking its start for the video's"),
        ({"start": time(23, 59, 45)}, 5.5, "lining it up"),
        ({"start": time(0, 0, 10)}, -19.5, "lining it up"),
        ({"start": time(12)}, 0.5, "misses the video"),
        ({"start": time(0, 0, 10), "offset": 3}, 3.5, "taking 'Thorax'"),
    ],
)
def test_the_two_clocks_line_it_up(night, hints, first, note):
    reference = load(night, **hints)
    assert reference.breaths[0] == pytest.approx(first, abs=0.1)
    assert note in reference.notes[-1]


@pytest.mark.parametrize("block_bytes", [1000, 1 << 20])
def test_a_gap_between_records_stays_a_gap(night, monkeypatch, block_bytes):
    monkeypatch.setattr(edf, "_BLOCK_BYTES", block_bytes)
    data = patched(night, KIND, b"EDF+D").read_bytes()
    for second in range(SECONDS - 1, 29, -1):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 20))
    night.write_bytes(data)
    assert load(night).spans == pytest.approx(np.array([[0, 30], [50, 80]]), abs=0.1)


def test_a_start_between_two_seconds_counts(night):
    night.write_bytes(night.read_bytes().replace(b"+0\x14\x14\0\0\0", b"+0.4\x14\x14\0"))
    assert load(night, start=time(23, 59, 45)).breaths[5] == pytest.approx(15.9, abs=0.05)


def test_a_recorder_need_not_have_counted_its_records(night):
    assert len(load(patched(night, RECORDS, b"-1      ")).breaths) == 30


def test_one_that_was_copied_as_text_is_named(night):
    night.write_bytes(night.read_bytes().replace(b"\n", b"\r\n"))
    with pytest.raises(InputError, match="damaged EDF file"):
        load(night)


@pytest.mark.parametrize("length", [0, 100, 600, 1024, 9000, -1])
def test_one_that_is_cut_short_is_named(night, length):
    night.write_bytes(night.read_bytes()[:length])
    with pytest.raises(InputError, match="damaged EDF file, or is cut short"):
        load(night)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return write(tmp_path_factory.mktemp("edf") / "whole.edf", {"EEG": OTHER, "Thorax": BELT}).read_bytes()


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.integers(20, 127), st.sampled_from([b"", b"0", b"-1", b"7", b"1e99", b"1e-99", b"nan", b"\xff\n", b"EDF+D"]))
def test_any_spoilt_header_is_read_or_refused(tmp_path_factory, whole, field, text):
    path = tmp_path_factory.getbasetemp() / "spoilt.edf"
    for at in (8 * field, 8 * field + 4):
        path.write_bytes(whole[:at] + text.ljust(8) + whole[at + 8 :])
        with contextlib.suppress(InputError):
            assert np.isfinite(load(path, start=time(0)).breaths).all()
