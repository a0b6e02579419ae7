"""A camera on HTTP. Every request is made here, so that one login and one certificate check serve all formats."""

import math
import ssl
import time
import urllib.request
from http.client import HTTPResponse
from typing import cast
from urllib.error import HTTPError
from urllib.parse import SplitResult, quote, urlsplit

from breathcam.frame import Region
from breathcam.sources.base import CameraError, Feed
from breathcam.sources.streams.address import OPEN_SECONDS, RECORDING
from breathcam.sources.streams.login import authorization
from breathcam.sources.streams.mjpeg import mjpeg_shots

_REPLAY_SECONDS = 60  # more than the segments that an HLS stream starts with


class WebCamera:
    def __init__(self, url: SplitResult, tls: ssl.SSLContext | None, crop: Region | None) -> None:
        self._url, self._crop, self._played = url._replace(netloc=url.netloc.rpartition("@")[2]), crop, -math.inf
        self._login = url
        no_proxy = urllib.request.ProxyHandler({})  # pictures of a bed stay on the home network
        self._opener = urllib.request.build_opener(no_proxy, urllib.request.HTTPSHandler(context=tls))

    def feed(self) -> Feed:
        with self._fetch(self._url.geturl()) as response:
            head, kind = response.peek().lstrip(), response.headers.get_content_type()
            if kind == "text/html" and head.startswith(b"<"):
                raise CameraError("is a web page; look up the address of the camera's stream")
            if kind.startswith(("multipart/", "image/")) or head.startswith((b"--", b"\xff\xd8")):
                yield from mjpeg_shots(lambda: response.read1(1 << 16), self._crop)
                return
            from breathcam.sources.streams.demuxed import HLS_OPTIONS, Downloads  # MJPEG does without PyAV's memory

            downloads = Downloads(self._fetch)
            if head.startswith(b"#EXTM3U"):
                yield from self._paced(downloads.feed(response.url, **HLS_OPTIONS))
            elif response.length and "Last-Modified" in response.headers:
                raise CameraError(RECORDING)  # played again at each end, it would pass for a sleeper
            else:
                yield from downloads.feed(downloads.file(response))

    def _fetch(self, address: str, proof: str | None = None, tries: int = 3) -> HTTPResponse:
        request = urllib.request.Request(quote(address, safe="%/:?&=@[]+,;~!$'()*"))
        if request.type not in ("http", "https"):
            raise CameraError("names a part that is not on the web; use the camera's RTSP stream")
        if proof:
            request.add_unredirected_header("Authorization", proof)
        try:
            return cast(HTTPResponse, self._opener.open(request, timeout=OPEN_SECONDS))
        except HTTPError as error:
            error.close()
            asker, offers = urlsplit(error.url), ",".join(error.headers.get_all("WWW-Authenticate", []))
            answer = authorization(self._login, offers, "GET", urllib.request.Request(error.url).selector or "/")
            if not (answer and tries) or (proof and error.url == request.full_url) or asker[:2] != self._url[:2]:
                raise  # a redirect may ask anew, but only the camera itself gets its password
            return self._fetch(error.url, answer, tries - 1)

    def _paced(self, feed: Feed) -> Feed:
        """HLS comes seconds at a time, and its last segments are still on offer when the camera has died."""
        due = time.monotonic()
        for shot in feed:
            step = shot.stamp - self._played if shot and shot.stamp is not None else 0
            if shot and not -_REPLAY_SECONDS < step <= 0:
                due = max(due + (step if 0 < step < 2 else 0), time.monotonic() - 1)
                time.sleep(max(0, due - time.monotonic()))
                self._played = shot.stamp or 0
                yield shot
            else:
                yield None
