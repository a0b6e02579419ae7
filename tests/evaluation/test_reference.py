"""The reference files that people bring give the breaths of a clean one, or a message that names the cause."""

import contextlib
import tracemalloc
from dataclasses import replace
from datetime import datetime, time, timedelta

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.errors import BreathcamError, InputError
from breathcam.evaluation import table
from breathcam.evaluation.columns import Hints
from breathcam.evaluation.reference import load_reference
from breathcam.profiles import PROFILES

BREATHS = np.round(np.cumsum([0, *np.random.default_rng(1).uniform(1.3, 1.9, 36)]), 3)
TIMES = np.arange(0, BREATHS[-1], 0.04)
BELT = np.cos(2 * np.pi * np.interp(TIMES, BREATHS, np.arange(len(BREATHS))))
LATE = datetime(2024, 3, 1, 23, 59, 30)


def listed(row, header="", times=BREATHS):
    return header + "".join(f"{row(t)}\n" for t in times)


def sampled(row, header=""):
    return header + "".join(f"{row(t, value)}\n" for t, value in zip(TIMES, BELT, strict=True))


def comma(number):
    return f"{number:.3f}".replace(".", ",")


def at(t):
    return LATE + timedelta(seconds=float(t))


LISTS = {
    "bare": listed(str),
    "header": listed(str, "t\n"),
    "byte-order mark": listed(str).encode("utf-8-sig"),
    "UTF-16 with Windows line ends": listed(str, "t\n").replace("\n", "\r\n").encode("utf-16"),
    "code page": listed(str, "Léa\n").encode("cp1252"),
    "title": listed(str, "Night 3, bed 2\n2024-03-01 22:00:00\n\ntime\n"),
    "empty rows": listed(lambda t: f"{t};\n;\n", "t;\n"),
    "decimal commas": listed(comma),
    "decimal commas below a header": listed(comma, "Zeit\n"),
    "decimal commas in quotes": listed(lambda t: f'"{comma(t)}",ok', "t,label\n"),
    "decimal commas and a few remarks": listed(lambda t: comma(t) + ";sigh" * (round(t) % 5 == 0), "t;remark\n"),
    "decimal commas, spaces and remarks": listed(lambda t: f"{comma(t)}  deep sigh"),
    "decimal commas below a title": listed(comma, "Night 3, bed 2\n"),
    "decimal commas and a unit": listed(lambda t: f"{comma(t)} s", "time\n"),
    "decimal commas, spaces, depths and remarks": listed(lambda t: f'{comma(t)} {comma(t % 1)} "sigh; deep"'),
    "an infinite time": listed(str, "t\ninf\n"),
    "remarks with semicolons": listed(lambda t: f'{t},"sigh; deep"', "t,remark\n"),
    "pasted, with a total": listed(str, "```\nt\n") + "Total\n```\n",
    "UTF-16 without a mark": listed(str, "t\n").encode("utf-16-le"),
    "numbered, with semicolons": listed(lambda t: f"{np.searchsorted(BREATHS, t)};{comma(t)}", "sep=;\nbreath;at\n"),
    "numbered milliseconds": listed(lambda t: f"{np.searchsorted(BREATHS, t)},{t * 1000:.0f}"),
    "milliseconds": listed(lambda t: round(t * 1000), "time_ms\n"),
    "milliseconds unnamed": listed(lambda t: round(t * 1000)),
    "frames": listed(lambda t: t * 10, "frame\n"),
    "with depths": listed(lambda t: f"{t}\t{np.sin(t):.2f}"),
    "newest first": listed(str, times=BREATHS[::-1]),
    "stopwatch": listed(lambda t: f"0:{t:06.3f}"),
    "ISO date-times": listed(lambda t: at(t).isoformat() + "+01:00", "timestamp\n"),
    "local date-times": listed(lambda t: f"{at(t):%d.%m.%Y %H:%M:%S,%f}"),
    "a comma after the date": listed(lambda t: f"{at(t):%d.%m.%Y, %H:%M:%S,%f}"),
    "American date-times": listed(lambda t: f"{at(t):%m/%d/%Y %I:%M:%S.%f %p}"),
    "date and time apart": listed(lambda t: f"{at(t):%Y-%m-%d;%H:%M:%S.%f}", "date;time\n"),
    "units in the cells": listed(lambda t: f"{np.searchsorted(BREATHS, t)},{t * 1000:.0f} ms", "breath,time\n"),
    "a spreadsheet's days": listed(lambda t: 45365.9 + t / 86400, "timestamp\n"),
    "a slip beside the first time": listed(lambda t: f"{np.searchsorted(BREATHS, t) or 'first'},{at(t)}", "n,time\n"),
    "Unix milliseconds": listed(lambda t: round(1.7e12 + t * 1000)),
}
BELTS = {
    "clean": sampled("{:.2f},{:.4f}".format, "t,resp\n"),
    "bare": sampled("{:.2f} {:.4f}".format),
    "semicolons": sampled(lambda t, v: f"{comma(t)};{comma(v)}", "Belt export\nRate;25\n\nZeit [s];Gurt\n"),
    "spaces and decimal commas": sampled(lambda t, v: f"{comma(t)}  {comma(v)}"),
    "commas and tabs": sampled("{:.2f},\t{:.4f}".format, "t,\tresp\n"),
    "a stopwatch and spaces": sampled("0:{:05.2f} {:.4f}".format),
    "a stopwatch and remarks": sampled(lambda t, v: f"0:{t:05.2f},{v:.4f}" + ",sigh; deep" * (round(t) % 5 == 0)),
    "whole numbers": sampled(lambda t, v: f"{t * 1000:.0f},{512 + 200 * v:.0f}"),
    "thousands": sampled(lambda t, v: f"{t * 1000:,.0f};{1000 + 200 * v:,.0f}", "ms;belt\n"),
    "a row of units": sampled(lambda t, v: f"{t * 1000:.0f},{v},{t % 1}", "time,chest,ecg\nms,mV,mV\n"),
    "date-times": sampled(lambda t, v: f"{at(t)},{v}", "time,value\n"),
    "drift, heartbeat and holes": sampled(lambda t, v: f"{t},{v + t / 5 + np.sin(15 * t) / 20 if t % 1 else 'NaN'}"),
}


@pytest.fixture
def load(tmp_path):
    def load(content=None, **hints):
        if content is not None:
            (tmp_path / "truth").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_reference(tmp_path / "truth", PROFILES["infant"], Hints(10, 60, **hints))

    return load


def assert_belt_breaths(reference):
    inner = reference.breaths[(reference.breaths > 0.5) & (reference.breaths < BREATHS[-1] - 0.5)]
    assert inner == pytest.approx(BREATHS[1:-1], abs=0.1)


@pytest.mark.parametrize("form", LISTS)
def test_each_list_gives_the_breaths(load, form):
    assert load(LISTS[form]).breaths == pytest.approx(BREATHS, abs=1e-3)


@pytest.mark.parametrize("form", BELTS)
def test_each_waveform_gives_the_breaths(load, form):
    assert_belt_breaths(load(BELTS[form]))


def test_a_guess_is_told(load):
    assert "milliseconds" in load(LISTS["milliseconds unnamed"]).notes[0]
    assert "--reference-offset" in load(LISTS["ISO date-times"]).notes[0]
    assert not load(LISTS["milliseconds"]).notes


@pytest.mark.parametrize(
    "spelling",
    [
        "%I:%M:%S.%f %p",
        "%I:%M:%S.%f%p",
        "%d.%m.%Y %H:%M:%S,%f",
        "%m/%d/%y %H:%M:%S.%f",
        "%d %b %Y %H:%M:%S.%f",
        "%Y-%m-%d;%H:%M:%S.%f",
        "%H:%M:%S.%fZ",
    ],
)
@pytest.mark.parametrize("hour", [0, 13])
def test_times_of_day_just_after_midnight_count_from_the_first_row_like_any(load, spelling, hour):
    reference = load(listed(lambda t: at(t + 50 + 3600 * hour).strftime(spelling)))
    assert reference.breaths == pytest.approx(BREATHS, abs=1e-3)
    assert "has times of day" in reference.notes[0]


@pytest.mark.parametrize("form", ["ISO date-times", "local date-times", "American date-times"])
@pytest.mark.parametrize(
    ("hints", "first"),
    [
        ({"start": time(23, 59, 20)}, 10),
        ({"start": time(0, 0, 5)}, -35),
        ({"start": time(12)}, 0),
        ({"start": time(23, 59, 20), "offset": 3}, 3),
    ],
)
def test_times_of_day_are_lined_up_with_the_videos(load, form, hints, first):
    assert load(LISTS[form], **hints).breaths == pytest.approx(BREATHS + first, abs=1e-3)


def test_times_that_run_back_over_midnight_are_times_of_day(load):
    assert load(listed(lambda t: f"{at(t):%H:%M:%S.%f}", times=BREATHS[::-1])).breaths == pytest.approx(BREATHS)


def test_what_could_be_either_is_time_into_the_video_and_the_note_says_how_to_change_that(load):
    reference = load(listed(lambda t: f"{at(t + 50.2):%H:%M:%S.%f}"))
    assert reference.breaths == pytest.approx(BREATHS + 20.2)
    assert "00:00:20.200000: taking them for time into the video" in reference.notes[0]
    assert "--reference-offset=-20.2 " in reference.notes[0]
    assert load(offset=-20.2).breaths == pytest.approx(BREATHS)
    assert not load(listed(lambda t: f"{at(t + 50.2):%M:%S.%f}")).notes


@pytest.mark.parametrize("form", [*LISTS, *BELTS])
def test_where_the_blocks_end_makes_no_difference(load, form, monkeypatch):
    whole = load((LISTS | BELTS)[form]).breaths
    monkeypatch.setattr(table, "_BLOCK_LINES", 7)
    assert load().breaths == pytest.approx(whole, abs=1e-6)


def fast_belt(seconds):
    times = np.arange(250 * seconds) / 250
    return times, np.cos(2 * np.pi * times / 1.5) + np.sin(2 * np.pi * 50 * times)  # with mains hum


@pytest.mark.parametrize("form", ["CSV", "HDF5"])
def test_a_fast_belt_is_never_in_memory_whole(load, tmp_path, form):
    times, values = fast_belt(2400)
    if form == "CSV":
        (tmp_path / "truth").write_text("".join(map("{:.3f},{:.3f}\n".format, times.tolist(), values.tolist())))
    else:
        with h5py.File(tmp_path / "truth", "w") as file:
            file["time"], file["respiration"] = times, values[np.newaxis]
    tracemalloc.start()
    try:
        breaths, peak = load().breaths, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < times.nbytes + values.nbytes
    assert breaths[(breaths > 3.5) & (breaths < 2396)] == pytest.approx(np.arange(4.5, 2396, 1.5), abs=0.05)


def test_a_hole_of_hours_leaves_the_breaths_on_both_sides(load):
    rows = "".join(f"{t + later:.2f},{v:.3f}\n" for later in (0, 9000) for t, v in zip(TIMES, BELT, strict=True))
    breaths = load(rows).breaths
    for later in (0, 9000):
        assert_belt_breaths(replace(load(), breaths=breaths - later))


def test_the_shortest_marks_in_a_fast_channel_are_kept(load):
    marked = set(np.round(BREATHS * 250))
    rows = "".join(f"{n / 250},{5 * (n in marked)}\n" for n in range(15000))
    assert load(rows).breaths == pytest.approx(BREATHS, abs=0.003)


def test_a_slip_far_down_is_named_by_its_line(load):
    with pytest.raises(InputError, match="line 10002 of"):
        load("t,resp\n" + "".join(map("{:.3f},{:.3f}\n".format, *fast_belt(40))) + "40.0,O.5\n")


def test_running_out_of_memory_names_the_file(load, monkeypatch):
    monkeypatch.setattr(np, "loadtxt", lambda *_, **__: np.empty(2**58))
    with pytest.raises(BreathcamError, match=r"out of memory while reading .*truth"):
        load(BELTS["clean"])


def test_options_settle_what_the_file_does_not_say(load):
    assert_belt_breaths(load(sampled(lambda t, v: comma(v)), rate=25))
    assert_belt_breaths(load(sampled(lambda t, v: f"{t * 25:.0f},{v}"), rate=25))
    assert_belt_breaths(load(sampled(lambda t, v: f"{t},{t % 1},{v}", "t,A,B\n"), column="b"))
    assert load(listed(lambda t: t * 125, "sample\n"), rate=125, offset=2).breaths == pytest.approx(BREATHS + 2)


def test_a_pause_holds_no_breaths_and_a_hole_is_not_a_pause(load):
    paused = load(sampled(lambda t, v: f"{t},{np.sin(15 * t) / 50 if 20 < t < 45 else v}"))
    assert not ((paused.breaths > 21) & (paused.breaths < 44)).any()
    holed = load(sampled(lambda t, v: f"{t},{'' if 20 < t < 45 else v}"))
    assert holed.covers(np.array([5, 15, 30, 50]), np.array([10, 25, 31, 55])).tolist() == [True, False, False, True]
    assert paused.covers(np.array([30]), np.array([31])).all()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot read the reference"),
        ("", "no column of numbers"),
        (b"PK\x03\x04...", "save the sheet as CSV"),
        (b"\x89HDF\r\n", "damaged HDF5"),
        ("1" * 100_000, "one breath or sample to a line"),
        ("t\n1.5\n3.1\n4.O\n6.2\n7.9\n9.1\n11\n", "line 4 of"),
        ("t\nca. 1.5\n3.1\n4.4\n6.2\n7.9\n9.1\n11\n", "line 2 of"),
        (listed(lambda t: f"{np.searchsorted(BREATHS, t)},at {t}", "breath,when\n"), "row numbers"),
        (BELTS["clean"] * 2, "back and forth"),
        (sampled(lambda t, v: v), "--reference-rate"),
        (sampled(lambda t, v: f"{t * 25:.0f},{v}"), "--reference-rate"),
        (listed(lambda t: round(t * 125), "sample\n"), "--reference-rate"),
        (listed(lambda t: round(t * 30)), "name their unit"),
        (listed(lambda t: round(t * 10)), "name their unit"),
        (sampled(lambda t, v: f"{t},{v},{-v}", "t,a,b\n"), "--reference-column: a, b"),
        (sampled(lambda t, v: f"{t},0"), "fewer than two breaths"),
        (listed(lambda t: t + 500), "--reference-offset"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_what_is_ambiguous_or_wrong_is_named(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_air_125_has_a_mark_on_each_breaths_frame(load, tmp_path):
    with h5py.File(tmp_path / "truth", "w") as file:
        file["filename"] = "clip.mp4"
        file["impulse"] = np.isin(np.arange(600), np.round(BREATHS * 10)) * 1.0
    assert load().breaths == pytest.approx(BREATHS, abs=0.051)
    with pytest.raises(InputError, match="no series called filename"):
        load(column="filename")


def test_an_hdf5_waveform_of_another_rate_is_spread_over_the_video(load, tmp_path):
    with h5py.File(tmp_path / "truth", "w") as file:
        file["respiration"] = np.interp(np.arange(1500) / 25, TIMES, BELT)
    assert_belt_breaths(load())
    assert "25 a second" in load().notes[0]


CELLS = st.sampled_from(["", "0", "1", "2.5", "-3", "1e300", "4,5", "t", "ms", '"', "0:01", "12:00:01", "nan", "#"])


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.lists(CELLS, max_size=3), max_size=8), st.sampled_from(",; \t"))
def test_any_table_is_read_or_refused(tmp_path_factory, rows, separator):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(map(separator.join, rows)))
    with contextlib.suppress(InputError):
        assert (np.diff(load_reference(path, PROFILES["adult"], Hints(10)).breaths) > 0).all()
