"""An MJPEG stream. FFmpeg would lose its `X-Timestamp` headers, and decode at twice the cost."""

import re
import time
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from statistics import fmean, median

from breathcam.frame import Region
from breathcam.sources.base import Shot
from breathcam.sources.shaping import JpegDecoder

MAX_PICTURE_BYTES = 16 << 20  # a 4K JPEG takes 2 MB
MAX_BURST_FRAMES = 50
_BURST_INTERVAL = 0.025  # seconds: few cameras take pictures faster
_START, _END, _START_OF_SCAN = b"\xff\xd8\xff", b"\xff\xd9", 0xDA
_STAMP = re.compile(rb"^x-timestamp: *(\d+\.\d+)", re.IGNORECASE | re.MULTILINE)  # as mjpg-streamer sends it


def mjpeg_shots(read: Callable[[], bytes], crop: Region | None) -> Iterator[Shot]:
    """Frames without a stamp are timed by their arrival. Those of a burst are spread over the stall before it."""
    decoder, arrivals, burst = JpegDecoder(crop), deque[float](maxlen=2 * MAX_BURST_FRAMES), list[bytes]()
    for headers, jpeg in split_jpegs(read):
        if stamp := _STAMP.search(headers):
            yield Shot(float(stamp[1]), partial(decoder.decode, jpeg))
            continue
        now, count = time.monotonic(), len(burst)
        usual = _usual_interval([*arrivals, now]) if burst else 0
        if count == MAX_BURST_FRAMES or (burst and now - arrivals[-1] > usual / 2):
            step = (arrivals[-1] - arrivals[max(-1 - count, -len(arrivals))]) / count
            step = step if step < 2 * usual else usual  # too few to fill the stall: the others were lost
            for n, held in enumerate(burst, 1 - count):
                yield Shot(arrivals[-1] + n * step, partial(decoder.decode, held))
            burst.clear()
        arrivals.append(now)
        burst.append(jpeg)


def _usual_interval(arrivals: list[float]) -> float:
    """Bursts leave the mean right. Dropouts stretch it, until frames that come on time would pass for a burst."""
    intervals = [later - earlier for earlier, later in pairwise(arrivals)]
    outside_bursts = [interval for interval in intervals if interval > _BURST_INTERVAL]
    return min(fmean(intervals), median(outside_bursts or intervals))


def split_jpegs(read: Callable[[], bytes]) -> Iterator[tuple[bytes, bytes]]:
    """Each JPEG in a stream, after the text that came before it. Cameras get boundaries and lengths wrong too often."""
    buffer = bytearray()
    searched = 0
    while len(buffer) < MAX_PICTURE_BYTES and (chunk := read()):
        buffer += chunk
        while (start := buffer.find(_START)) >= 0 and (scan := _find_scan(buffer, start)):
            end = buffer.find(_END, max(scan, searched))
            if end < 0:
                searched = len(buffer) - 1
                break
            end += len(_END)
            yield bytes(buffer[:start]), bytes(buffer[start:end])
            del buffer[:end]
            searched = 0


def _find_scan(buffer: bytearray, start: int) -> int | None:
    """Where the picture's data begins, once that has come. A segment before may hold a whole thumbnail."""
    at = start + 2
    while at + 4 <= len(buffer):
        if buffer[at] != 0xFF or buffer[at + 1] == _START_OF_SCAN:
            return at
        is_padding = buffer[at + 1] == 0xFF
        at += 1 if is_padding else 2 + int.from_bytes(buffer[at + 2 : at + 4], "big")
    return None
