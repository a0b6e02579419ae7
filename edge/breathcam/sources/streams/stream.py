"""A network camera of any kind, and its failures in the user's words."""

import contextlib
import re
import socket
import ssl
from pathlib import Path
from urllib.error import URLError

from breathcam.config.schema import CameraConfig
from breathcam.redact import redact_source
from breathcam.sources.base import CameraError, Feed
from breathcam.sources.streams.address import split_url
from breathcam.sources.streams.tls import tls_context
from breathcam.sources.streams.web import WebCamera

# By what Python or FFmpeg says. Anything else is passed on as it was said.
_MEANINGS = {
    r"\b40[13]\b": "refuses the login; check the user and the password",
    r"\b404\b": "has no stream at that path; check the path",
    "gaierror": "names a host that was not found; check its spelling, or use the camera's IP address",
    "ConnectionRefused": "refuses the connection; check the port, and that streaming is switched on in the camera",
    "Timeout|ExitError": "does not answer in time; check the camera's address, power and network",
    "InvalidData|BadStatusLine": "sends something that is no known kind of video; check the address and its scheme",
}


class Stream:
    def __init__(self, camera: CameraConfig, state_dir: Path | None) -> None:
        self._url = url = split_url(camera.source)
        self._tls = tls_context(camera, url, state_dir)
        self._web = WebCamera(url, self._tls, camera.crop) if url.scheme.startswith("http") else None

    def feed(self) -> Feed:
        frames = 0
        try:
            with contextlib.closing(self._web.feed() if self._web else self._ffmpeg_feed()) as feed:
                for shot in feed:
                    frames += shot is not None
                    yield shot
            cause = "has ended the stream" if frames > 1 else "gave no video; check that it is the address of a stream"
        except Exception as error:
            cause = _meaning(error)
        raise CameraError(f"{redact_source(self._url.geturl())} {cause}")

    def _ffmpeg_feed(self) -> Feed:
        from breathcam.sources.streams.demuxed import live_shots, open_live, rtsp_feed

        socket.getaddrinfo(self._url.hostname, None)  # FFmpeg calls an unknown host an input/output error
        return (
            live_shots(open_live(self._url.geturl())) if self._url.scheme == "rtmp" else rtsp_feed(self._url, self._tls)
        )


def _meaning(error: Exception) -> str:
    error = error.reason if isinstance(error, URLError) and isinstance(error.reason, Exception) else error
    if isinstance(error, CameraError):
        return str(error)
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"has an untrusted certificate ({error.verify_message}); set camera.ca_file or camera.fingerprint"
    said = " ".join(str(getattr(error, "strerror", None) or error).split())  # FFmpeg's whole text holds the URL
    known = (meaning for sign, meaning in _MEANINGS.items() if re.search(sign, f"{type(error).__name__} {said}"))
    return next(known, f"failed: {said}")
