"""Starts `breathcam run` on a video: how soon is the first reading at the broker, and how much memory does it hold?

Run from the checkout: python -m bench.startup
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from bench.budget import board, sink
from bench.budget.film import film
from bench.soak import MOST_MB
from breathcam.cli.main import Parser, guarded
from breathcam.errors import BreathcamError
from breathcam.sources.simulator import Scene

LATEST_SECONDS = 3
STARTS = 5
# Readings that the last start is kept for: until it has locked on, and its 32 s of history are full.
STAY_READINGS = 45
POLL_SECONDS = 0.01


@dataclass(frozen=True, slots=True)
class Start:
    seconds: float  # until the first reading
    cpu_seconds: float
    peak_mb: float


def start(video: Path, readings: int) -> Start:
    with sink.listening() as broker, tempfile.TemporaryDirectory() as state:
        url = f"mqtt://{broker.address.host}:{broker.address.port}"
        command = [sys.executable, "-m", "breathcam", "run", "--source", str(video), "--broker", url]
        began = time.monotonic()
        with subprocess.Popen([*command, "--state-dir", state], stderr=subprocess.PIPE, text=True) as service:

            def await_readings(count: int) -> None:
                while broker.counts["reading"] < count:
                    if service.poll() is not None:
                        raise BreathcamError(f"the service ended too soon, saying: {service.communicate()[1]}")
                    time.sleep(POLL_SECONDS)

            try:
                await_readings(1)
                cpu_seconds = _cpu_seconds(service.pid)
                await_readings(readings)
                return Start(broker.first_seen["reading"] - began, cpu_seconds, board.memory_mb(service.pid, peak=True))
            finally:
                service.kill()


def _cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def main() -> int:
    Parser(prog="python -m bench.startup", description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as directory:
        video = film(Scene(2 * STAY_READINGS), Path(directory, "sleeper.mp4"))
        starts = [start(video, readings) for readings in [1] * (STARTS - 1) + [STAY_READINGS]]
    seconds, peak_mb = sorted(each.seconds for each in starts), starts[-1].peak_mb
    print(
        f"Board: {board.describe()}; load {os.getloadavg()[0]:.1f}",
        f"First reading: median {median(seconds):.2f} s, from {seconds[0]:.2f} to {seconds[-1]:.2f} s "
        f"(limit {LATEST_SECONDS}), after {median(each.cpu_seconds for each in starts):.2f} s of CPU time",
        f"Memory: at most {peak_mb:.0f} MB in {STAY_READINGS} s (limit {MOST_MB})",
        sep="\n",
    )
    return 0 if median(seconds) <= LATEST_SECONDS and peak_mb <= MOST_MB else 1


if __name__ == "__main__":
    sys.exit(guarded(main))
