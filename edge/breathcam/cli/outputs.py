"""The files that `analyze` writes."""

import contextlib
import csv
import json
import math
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from breathcam.errors import BreathcamError, InputError
from breathcam.evaluation.trace import WAVEFORM_HZ
from breathcam.monitor.lines import Reading

CSV_COLUMNS = ("t", "state", "rate", "quality", "armed", "alarm", "activity", "why")


def check_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    """Refuse now what would fail, or destroy an input, at the end of a long analysis."""
    for at, output in enumerate(outputs):
        try:
            for other in (*inputs, *outputs[:at]):
                if output.resolve() == other.resolve() or (
                    output.exists() and other.exists() and output.samefile(other)
                ):
                    raise InputError(f"writing {output} would destroy a file that this run needs; choose another name")
            if output.is_dir():
                raise InputError(f"{output} is a folder; name a file in it")
            if not output.parent.is_dir():
                raise InputError(f"there is no folder {output.parent} to write in; make it, or choose another")
            if not os.access(output if output.exists() else output.parent, os.W_OK):
                raise InputError(f"this user may not write {output}; choose another place")
        except OSError as error:
            raise InputError(f"cannot write {output}: {error.strerror}; choose another name") from None


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BreathcamError(f"cannot write {path}: {error.strerror}; make room, or choose another place") from None


@contextlib.contextmanager
def csv_table(path: Path | None) -> Iterator[Callable[[Reading], object]]:
    """Gives the function that adds a row. Rows are written as they come, so an interrupted run keeps its own."""
    if path is None:
        yield lambda _: None
        return
    with writing(path), path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(CSV_COLUMNS)
        yield lambda row: table.writerow(
            (row.t, row.state, row.rate, row.quality, int(row.armed), int(row.alarm), row.activity, row.why)
        )


def write_waveform(path: Path, waveform: Iterable[float]) -> None:
    with writing(path), path.open("w", encoding="utf-8") as file:
        file.write("t,waveform\n")
        for step, value in enumerate(waveform):
            file.write(f"{step / WAVEFORM_HZ},{'' if math.isnan(value) else f'{value:z.3f}'}\n")


def write_json(path: Path, content: object) -> None:
    with writing(path):
        path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
