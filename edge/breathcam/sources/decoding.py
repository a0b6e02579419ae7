"""Pictures from FFmpeg, through PyAV."""

import contextlib
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any, cast

import av
import numpy as np
from av.container import InputContainer
from av.video.frame import PictureType

from breathcam.frame import Grey
from breathcam.sources.base import SenderReport, Shot
from breathcam.sources.shaping import SHORT_SIDE_PIXELS, turn

_LUMA_FIRST = {"gray", "nv12", "nv21", *(f"yuv{j}{chroma}p" for j in ("", "j") for chroma in (420, 422, 444))}
_MAX_FAILED_READS = 300  # in a file: a damaged stretch fails once a frame, a broken end for ever
# Before PyAV 19, which Python 3.11 cannot have, a title that is not UTF-8 is an error unless this is said.
_ANY_TITLE: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}


def open_container(location: Any, **arguments: Any) -> InputContainer:
    return cast(InputContainer, av.open(location, "r", **_ANY_TITLE, **arguments))


def decode(container: InputContainer, *, live: bool) -> Iterator[Shot | None]:
    """The frames of the first video stream, and None after each packet, which may have given none."""
    stream = container.streams.video[0]
    codec, started = stream.codec_context, not live
    independent = codec.name == "mjpeg"  # then only the frames that are wanted are decoded
    # Each further thread holds a live frame back, and keeps pictures of its own in memory.
    alone = live or independent or min(codec.width, codec.height) <= SHORT_SIDE_PIXELS
    codec.thread_type, codec.thread_count = "AUTO", 1 if alone else 0

    def seconds(ticks: int | None) -> float | None:
        return None if ticks is None else float(ticks * (stream.time_base or 0))

    for _ in range(_MAX_FAILED_READS):
        try:
            for packet in container.demux(stream):
                report = _sender_report(packet) if live else None
                if independent and packet.size:
                    yield Shot(seconds(packet.pts), partial(_packet_luma, packet), report=report)
                    continue
                for frame in _frames(packet):
                    # Before its first whole picture, a decoder may draw the changes on grey.
                    if started := started or frame.key_frame or frame.pict_type == PictureType.I:
                        ticks = frame.dts if container.format.name == "avi" else frame.pts  # AVI has no pts
                        yield Shot(seconds(ticks), partial(_luma, frame), frame.key_frame, frame.is_corrupt, report)
                yield None
            return
        except av.FFmpegError:
            if live:
                raise


def _sender_report(packet: Any) -> SenderReport | None:
    """From the first fields of FFmpeg's AVRTCPSenderReport and AVProducerReferenceTime."""
    if not (packet.has_sidedata("rtcp_sr") and packet.has_sidedata("prft")):
        return None
    _, ntp = struct.unpack_from("IQ", packet.get_sidedata("rtcp_sr"))
    [microseconds] = struct.unpack_from("q", packet.get_sidedata("prft"))
    return SenderReport(ntp / 2**32, microseconds / 1e6)


def _frames(packet: Any) -> list[av.VideoFrame]:
    with contextlib.suppress(av.FFmpegError):  # damage costs its own frames, and no more
        return list(packet.decode())
    return []


def _packet_luma(packet: Any) -> Grey | None:
    return next(map(_luma, _frames(packet)), None)


def _luma(frame: av.VideoFrame) -> Grey:
    plane = (frame if frame.format.name in _LUMA_FIRST else frame.reformat(format="gray")).planes[0]
    rows = np.frombuffer(cast(bytes, plane), np.uint8).reshape(-1, abs(plane.line_size))[: frame.height, : frame.width]
    rows = rows[::-1] if plane.line_size < 0 else rows
    return turn(rows, -frame.rotation % 360) if frame.rotation else rows
