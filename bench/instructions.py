"""Counts the monitor's machine instructions a frame with valgrind. Unlike a time, that holds under emulation.

Run from the checkout: python -m bench.instructions
On arm64 under qemu:   sudo tests/system/arm64.sh --run python -m bench.instructions
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from bench.budget import board
from bench.budget.yardsticks import Floor
from breathcam.cli.main import Parser, guarded
from breathcam.errors import BreathcamError
from breathcam.frame import Frame
from breathcam.monitor import Monitor, State
from breathcam.monitor.settings import Settings
from breathcam.sources.simulator import Scene

ESTIMATORS = "pyramid", "pic"
# Each phase's scene and state. Only its last seconds are counted: they hold whole rounds of the slower chores.
PHASES = {"searching": (Scene(14, rate=None), State.SEARCHING), "locked": (Scene(20, depth=0.6), State.BREATHING)}
COUNTED_FRAMES = 60
# Emulation makes every instruction dear, so the frames are simulated outside it.
COUNTED_PART = "import sys; from bench.instructions import count_all; count_all(sys.argv[1])"


def count_all(directory: str) -> None:
    """Runs under valgrind."""
    floor = Floor()

    def run_floors() -> None:
        for _ in range(COUNTED_FRAMES):
            floor.run()

    floor.run()
    unit = _instructions(run_floors, Path(directory)) / COUNTED_FRAMES
    print(f"floor: {unit / 1e6:.3f} million instructions", flush=True)
    for estimator in ESTIMATORS:
        for phase in PHASES:
            each = _count_phase(estimator, phase, Path(directory))
            print(f"{estimator}, {phase}: {each / 1e6:.2f} million a frame, {each / unit:.1f} floors", flush=True)


def _count_phase(estimator: str, phase: str, directory: Path) -> float:
    (scene, state), monitor = PHASES[phase], Monitor(Settings(estimator=estimator))
    pictures = np.asarray(np.load(directory / f"{phase}.npy", mmap_mode="r"))
    frames = [Frame(picture, number / scene.fps) for number, picture in enumerate(pictures)]

    def states(part: list[Frame]) -> Iterator[State]:
        for frame in part:
            monitor.feed(frame)
            yield monitor.state

    def counted() -> None:
        if set(states(frames[-COUNTED_FRAMES:])) != {state}:
            raise BreathcamError(f"{estimator} was not {phase} throughout; lengthen its scene in {__file__}")

    list(states(frames[:-COUNTED_FRAMES]))
    return _instructions(counted, directory) / COUNTED_FRAMES


def _instructions(work: Callable[[], None], directory: Path) -> int:
    before = _so_far(directory)
    work()
    return _so_far(directory) - before


def _so_far(directory: Path) -> int:
    """Cachegrind reports only when a process ends, and a forked one takes the count along."""
    if (pid := os.fork()) == 0:
        os._exit(0)
    os.waitpid(pid, 0)
    return int((directory / f"{pid}.out").read_bytes().rpartition(b"summary:")[2])


def main() -> int:
    Parser(prog="python -m bench.instructions", description=__doc__).parse_args()
    if not shutil.which("valgrind"):
        raise BreathcamError("valgrind is missing; run 'sudo apt install valgrind'")
    print(f"Board: {board.describe()}", flush=True)
    with tempfile.TemporaryDirectory() as directory:
        for phase, (scene, _) in PHASES.items():
            np.save(Path(directory, phase), [frame.grey for frame in scene.frames()])
        options = "--tool=cachegrind", "--cache-sim=no", f"--cachegrind-out-file={directory}/%p.out"
        command = ["valgrind", *options, f"--log-file={directory}/log", sys.executable, "-c", COUNTED_PART, directory]
        return subprocess.run(command, check=False).returncode


if __name__ == "__main__":
    sys.exit(guarded(main))
