"""What the board tells about itself."""

import contextlib
import os
import platform
import re
import resource
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np

MODEL = Path("/proc/device-tree/model")
# The bits of `vcgencmd get_throttled`. Each comes again SINCE_BOOT_SHIFT higher, for what has happened at any time.
THROTTLING = ("under-voltage", "frequency capped", "throttled", "soft temperature limit")
SINCE_BOOT_SHIFT = 16
ANSWER_SECONDS = 5


def describe() -> str:
    processor = re.search(r"^model name\s*: (.+)", _read(Path("/proc/cpuinfo")), re.MULTILINE)
    model = _read(MODEL).strip("\0\n") or (processor[1] if processor else platform.system())
    memory_gb = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    return (
        f"{model}, {platform.machine()}, {os.cpu_count()} cores, {memory_gb:.1f} GB; "
        f"Python {platform.python_version()}, NumPy {np.__version__}, OpenCV {cv2.__version__}"
    )


def throttling() -> str | None:
    """In words, on a Raspberry Pi."""
    with contextlib.suppress(OSError, subprocess.SubprocessError, ValueError):
        answer = subprocess.run(["vcgencmd", "get_throttled"], capture_output=True, timeout=ANSWER_SECONDS, check=True)
        bits = int(answer.stdout.partition(b"=")[2], 16)
        return (
            ", ".join(
                f"{name} {'now' if bits >> bit & 1 else 'earlier'}"
                for bit, name in enumerate(THROTTLING)
                if (bits | bits >> SINCE_BOOT_SHIFT) >> bit & 1
            )
            or "none"
        )
    return None


def memory_mb(pid: int | str = "self", *, peak: bool = False) -> float:
    """A process's resident memory, in millions of bytes."""
    field = "VmHWM" if peak else "VmRSS"
    if found := re.search(rf"{field}:\s*(\d+) kB", _read(Path(f"/proc/{pid}/status"))):
        return int(found[1]) * 1024 / 1e6
    if pid != "self":
        raise ProcessLookupError(pid)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
