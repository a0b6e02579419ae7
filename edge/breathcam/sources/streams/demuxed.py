"""The streams that FFmpeg takes apart: RTSP, RTMP, HLS, and FLV or MPEG-TS over HTTP."""

import io
import ssl
import time
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any
from urllib.parse import SplitResult

import av
from av.container import InputContainer

from breathcam.sources.base import CameraError, Feed
from breathcam.sources.decoding import decode, open_container
from breathcam.sources.streams.address import OPEN_SECONDS, READ_SECONDS, RECORDING
from breathcam.sources.streams.relay import start_relay

KEY_FRAME_SECONDS = 60  # "smart" codecs send one every 10 to 30 s
_NOT_THE_TRANSPORT = (av.ExitError, av.HTTPUnauthorizedError, av.HTTPNotFoundError, ConnectionRefusedError)
# PyAV warns of an option that the format has no use for, so each format gets only its own.
_OPTIONS = {"analyzeduration": "1000000"}  # what is read while FFmpeg guesses comes late
_RTSP_OPTIONS = {
    "allowed_media_types": "video",
    "buffer_size": "2000000",  # UDP loses what does not fit
}
HLS_OPTIONS = {
    "live_start_index": "-2",  # one segment to play while the next is made
    "http_persistent": "0",  # this works only with FFmpeg's own HTTP
    "extension_picky": "0",  # segments may have any name
}


def open_live(location: Any, io_open: Any = None, **options: str) -> InputContainer:
    return open_container(
        location, container_options=_OPTIONS | options, timeout=(OPEN_SECONDS, READ_SECONDS), io_open=io_open
    )


def live_shots(container: InputContainer) -> Feed:
    with container:  # left to the garbage collector, one with files of ours would crash it
        if container.format.name == "hls" and container.duration:
            raise CameraError(RECORDING)
        if not container.streams.video or not container.streams.video[0].codec_context:
            raise CameraError("sends no video in a known format; choose H.264 in the camera")
        last_picture = time.monotonic()
        for shot in decode(container, live=True):
            last_picture = time.monotonic() if shot else last_picture
            if time.monotonic() - last_picture > KEY_FRAME_SECONDS:
                raise CameraError(f"has sent no key frame for {KEY_FRAME_SECONDS} s; set the camera to send them often")
            yield shot


def rtsp_feed(url: SplitResult, tls: ssl.SSLContext | None) -> Feed:
    """Tries TCP, which loses nothing, before UDP; and FFmpeg's own login before the relay's, which costs more."""
    relayed, transport, container = bool(tls), "tcp", None
    while container is None:
        try:
            address = start_relay(url, tls) if relayed else url.geturl()
            container = open_live(address, rtsp_transport=transport, **_RTSP_OPTIONS)
        except av.FFmpegError as error:
            if isinstance(error, av.HTTPUnauthorizedError) and url.username and not relayed:
                relayed = True
            elif transport == "tcp" and not tls and not isinstance(error, _NOT_THE_TRANSPORT):
                transport = "udp"
            else:
                raise
        yield None
    yield from live_shots(container)


class Downloads:
    """Files for FFmpeg. It takes a failure for an end, so the cause is kept, and raised when the stream has ended."""

    def __init__(self, fetch: Callable[[str], Any]) -> None:
        self._fetch = fetch
        self._failure: Exception | None = None

    def file(self, response: Any) -> Any:
        return SimpleNamespace(read=lambda size: self._attempt(response.read1, size) or b"", close=response.close)

    def open(self, address: str, *_: object) -> Any:
        self._failure = self._failure if ".m3u8" in address else None  # a playlist that loads mends no segment
        return self.file(self._attempt(self._fetch, address) or io.BytesIO())

    def feed(self, location: Any, **options: str) -> Feed:
        try:
            yield from live_shots(open_live(location, self.open, **options))
        except av.FFmpegError as error:
            raise self._failure or error from None
        if self._failure:
            raise self._failure

    def _attempt(self, action: Callable[[Any], Any], argument: object) -> Any:
        try:
            return action(argument)
        except Exception as error:
            self._failure = error
            return None
