"""Checks that `analyze` takes ten times as long over a recording ten times as long, and no more memory.

With --belt, that it reads a reference of ten hours at 250 Hz in under 200 MB.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from breathcam.sources.simulator import Pause, Scene

# Tiny and sparse, so that ten hours take minutes. The pause brings an alarm into every round of the loop.
LOOP = Scene(seconds=600, fps=5, size=(160, 120), pauses=(Pause(300, 30),))
FACTOR = 10
# Room for a machine's noise, and for the decoder's index of the file.
TIME_SLACK, MEMORY_SLACK = 1.2, 1.05
BELT_HOURS, BELT_HZ, BELT_MEGABYTES = 10, 250, 200
FFMPEG = ("ffmpeg", "-v", "error")


def record_loop(path: Path) -> None:
    raw = f"-f rawvideo -pix_fmt gray -s {LOOP.size[0]}x{LOOP.size[1]} -r {LOOP.fps} -i -"
    codec = "-c:v libx264 -preset ultrafast -crf 23 -pix_fmt yuv420p"
    pictures = b"".join(frame.grey.tobytes() for frame in LOOP.frames())
    subprocess.run([*FFMPEG, *raw.split(), *codec.split(), path], input=pictures, check=True)


def record_belt(path: Path) -> None:
    with path.open("w") as file:
        file.write("time,resp\n")
        for minute in range(60 * BELT_HOURS):
            times = 60 * minute + np.arange(60 * BELT_HZ) / BELT_HZ
            file.writelines(map("{:.4f},{:.9f}\n".format, times.tolist(), np.sin(times * 4.2).tolist()))
    print(f"A belt file of {path.stat().st_size / 1e6:.0f} MB")


def measure(loop: Path, rounds: int, *options: str) -> tuple[float, float]:
    """The processor seconds and the peak megabytes of one `analyze`, whose summary is printed."""
    path = loop.with_stem(f"{rounds}-rounds")
    subprocess.run([*FFMPEG, "-stream_loop", str(rounds - 1), "-i", loop, "-c", "copy", path], check=True)
    # The peak comes from the process itself: the one that wait4 gives starts at this parent's.
    program = (
        "import sys; from breathcam.cli.main import main; status = main();"
        "print(*(line for line in open('/proc/self/status') if line.startswith('VmHWM')), end=''); sys.exit(status)"
    )
    before = os.times()
    command = [sys.executable, "-c", program, "analyze", str(path), "--csv", str(path.with_suffix(".csv")), *options]
    *summary, peak = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    megabytes = int(peak.split()[1]) / 1024
    print(*summary[: summary.index("") if "" in summary else None], sep="\n")
    print(f"{'Cost':16} {seconds:.1f} s of processor time, {megabytes:.1f} MB at the peak\n", flush=True)
    return seconds, megabytes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=1, help="the shorter recording's length (default: 1)")
    parser.add_argument("--container", choices=["mkv", "mp4", "ts"], default="mkv", help="default: mkv")
    parser.add_argument("--belt", action="store_true", help="measure the reading of a long reference instead")
    args = parser.parse_args()
    rounds = max(1, round(args.hours * 3600 / LOOP.seconds))
    print(f"{platform.machine()}, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as name:
        record_loop(loop := Path(name, f"loop.{args.container}"))
        if args.belt:
            record_belt(belt := Path(name, "belt.csv"))
            return int(measure(loop, 1, "--reference", str(belt))[1] > BELT_MEGABYTES)
        short, long = measure(loop, rounds), measure(loop, FACTOR * rounds)
    time_ratio, memory_ratio = long[0] / short[0], long[1] / short[1]
    print(f"{FACTOR} times the length: {time_ratio:.1f} times the time, {memory_ratio:.2f} times the memory")
    return int(time_ratio > FACTOR * TIME_SLACK or memory_ratio > MEMORY_SLACK)


if __name__ == "__main__":
    sys.exit(main())
