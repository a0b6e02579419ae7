"""Spreads scenes over the cores, and keeps their measurements for the next run."""

import argparse
import multiprocessing
import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes")
    parser.add_argument(
        "--cache",
        type=Path,
        metavar="FOLDER",
        help="keep the measurements here for the next run; empty it when the simulator or the measuring changes",
    )


def spread_out(work: Callable[[Job], Result], jobs: Iterable[Job], processes: int) -> Iterator[Result]:
    # Only a new process reads these, and one thread each also keeps the sums in one order.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OPENCV_FOR_THREADS_NUM="1")
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(work, jobs)


def cached(folder: Path | None, name: str, make: Callable[[], Result]) -> Result:
    if folder is None:
        return make()
    path = folder / f"{name}.pickle"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(pickle.dumps(make()))
        path.with_suffix(".part").rename(path)
    result: Result = pickle.loads(path.read_bytes())
    return result
