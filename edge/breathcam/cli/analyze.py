"""`breathcam analyze`: the monitor over a recording."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from breathcam.blackbox.file import SUFFIX
from breathcam.cli.options import add_monitor_options, checked
from breathcam.cli.outputs import check_outputs, csv_table, write_json, write_waveform, writing
from breathcam.cli.progress import Progress
from breathcam.cli.recordings import BlackBoxRecording, Recording, VideoRecording
from breathcam.cli.room import with_drawn_boxes
from breathcam.config import load_config
from breathcam.config.keys import DAY_SECONDS
from breathcam.config.values import REGION, TIME, number
from breathcam.errors import InputError
from breathcam.evaluation.clock import Clock, clock_text
from breathcam.evaluation.summary import Summary
from breathcam.evaluation.trace import Trace
from breathcam.extras import require
from breathcam.monitor.lines import Reading, as_json
from breathcam.profiles import Profile
from breathcam.sources.files.video import MAX_FPS, MIN_FPS

# The modules for references and reports bring SciPy and Matplotlib, so they are imported only where they are used.
if TYPE_CHECKING:
    from breathcam.evaluation.reference import Reference

_OF_NO_USE_WITHOUT = {
    "report_picture": "report",
    "reference_column": "reference",
    "reference_rate": "reference",
    "reference_offset": "reference",
    "scores": "reference",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("video", type=Path, metavar="VIDEO", help="a video, or a .breath file from the black box")
    add_monitor_options(parser)
    add = parser.add_argument
    add("--roi", type=checked(REGION), metavar="X,Y,W,H", help="look only here, in fractions of the frame")
    add("--fps", type=checked(number(MIN_FPS, MAX_FPS)), help="the true frame rate, if the file's is missing or wrong")
    add("--start", type=checked(TIME), metavar="TIME", help="the first frame's time of day, such as 21:30:05")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print each reading, breath, pause and event as a line of JSON")
    add("--csv", type=Path, metavar="FILE", help="write one row a second")
    add("--waveform", type=Path, metavar="FILE.csv", help="write the chest's waveform")
    add("--report", type=Path, metavar="FILE.html", help="write a page with plots")
    add("--report-picture", action="store_true", default=None, help="show the sleeper under the report's map")

    add = parser.add_argument_group("comparing with the truth").add_argument
    add("--reference", type=Path, metavar="FILE", help="breath times or a belt's waveform, in CSV, EDF or HDF5")
    add("--reference-column", metavar="NAME", help="the waveform's column or channel, by name or number")
    add("--reference-rate", type=checked(number(1, 100_000)), metavar="HZ", help="samples a second, if it has no times")
    offset = checked(number(-DAY_SECONDS, DAY_SECONDS))
    add("--reference-offset", type=offset, metavar="SECONDS", help="the time in the video at which it begins")
    add("--scores", type=Path, metavar="FILE.json", help="write the scores")


def run(args: argparse.Namespace) -> int:
    _check_arguments(args)
    recording = BlackBoxRecording(args) if args.video.suffix.lower() == SUFFIX else VideoRecording(args)
    profile = recording.monitor.settings.room_profile
    reference = _load_reference(args, profile, recording) if args.reference else None
    notes = _tell(
        *recording.take_notes(), *_apply_drawn_boxes(args, recording), *(reference.notes if reference else [])
    )
    summary, trace = _watch(args, recording)
    notes += _tell(*recording.take_notes())
    facts = recording.facts()
    alarms = [(f"Alarm {time}", story) for time, story in summary.alarm_rows()]
    comparison = None
    if reference:
        from breathcam.evaluation.scores import compare

        comparison = compare(trace, reference, profile)
    scores = comparison.rows() if comparison else []
    blocks = [scores] if args.json else [[*facts, *summary.rows()], alarms, scores, summary.timeline()]
    try:
        if args.waveform:
            write_waveform(args.waveform, trace.waveform)
        if args.scores and comparison:
            write_json(args.scores, comparison.as_json())
        if args.report:
            from breathcam.evaluation.report import Analysis, render

            analysis = Analysis(args.video.name, facts, notes, summary, trace, profile, reference, comparison)
            page = render(analysis, with_picture=bool(args.report_picture))
            with writing(args.report):
                args.report.write_text(page, encoding="utf-8", errors="replace")
    finally:  # a file that cannot be written must not cost the user the result
        if text := "\n\n".join("\n".join(f"{label:16} {text}" for label, text in rows) for rows in blocks if rows):
            print(text, file=sys.stderr if args.json else sys.stdout)
    return 0


def _check_arguments(args: argparse.Namespace) -> None:
    for option, needed in _OF_NO_USE_WITHOUT.items():
        if getattr(args, option) is not None and not getattr(args, needed):
            raise InputError(f"--{option.replace('_', '-')} does nothing by itself; add --{needed} FILE")
    outputs = [path for path in (args.csv, args.waveform, args.scores, args.report) if path]
    check_outputs(outputs, [path for path in (args.video, args.reference, args.config) if path])
    if args.report:
        require("matplotlib", "--report")


def _apply_drawn_boxes(args: argparse.Namespace, recording: Recording) -> list[str]:
    """Returns what the user should be told about them."""
    if not args.config:
        return []
    config, notes = with_drawn_boxes(load_config(args.config, with_password=False), args.config)
    recording.monitor.set_regions(args.roi or config.roi, config.ignore)
    return notes


def _load_reference(args: argparse.Namespace, profile: Profile, recording: Recording) -> "Reference":
    from breathcam.evaluation.columns import Hints
    from breathcam.evaluation.reference import load_reference

    told = args.reference_column, args.reference_rate, args.reference_offset, args.start
    hints = Hints(recording.fps, recording.expected_seconds, *told)
    return load_reference(args.reference, profile, hints)


def _watch(args: argparse.Namespace, recording: Recording) -> tuple[Summary, Trace]:
    """The trace stays empty unless something needs it: it alone grows with the recording."""
    monitor, expected = recording.monitor, recording.expected_seconds
    summary, trace = Summary(monitor.settings, Clock(args.start)), Trace()
    with csv_table(args.csv) as add_row, Progress(wanted=not (args.json and sys.stdout.isatty())) as progress:
        for lines in recording.play():
            if args.report or args.reference or args.waveform:
                trace.record(recording.picture, lines, monitor)
            for line in lines:
                summary.add(line, monitor.still_for)
                if args.json:
                    print(json.dumps(as_json(line)), flush=True)
                if isinstance(line, Reading):
                    add_row(line)
            progress.show(monitor.t / expected if expected else None, clock_text(monitor.t))
    return summary, trace


def _tell(*notes: str) -> list[str]:
    for note in notes:
        print("breathcam:", note, file=sys.stderr)
    return list(notes)
