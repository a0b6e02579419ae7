"""Whether to believe that a camera is the one that the config names."""

import hashlib
import socket
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult

from breathcam.config.schema import CameraConfig
from breathcam.errors import InputError
from breathcam.sources.base import CameraError
from breathcam.sources.streams.address import OPEN_SECONDS
from breathcam.sources.streams.pin import Pin


class _Trust(ssl.SSLContext):
    fingerprint: str | None = None
    pin: Pin | None = None

    def wrap_socket(self, *arguments: Any, **options: Any) -> ssl.SSLSocket:
        link = super().wrap_socket(*arguments, **options)
        if objection := self._objection(link):
            link.close()
            raise CameraError(objection)
        return link

    def _objection(self, link: ssl.SSLSocket) -> str | None:
        seen = _fingerprint(link)
        if self.fingerprint not in (None, seen):
            return f"has another certificate; if you renewed it, set camera.fingerprint = {seen!r}"
        if self.pin and (known := self.pin.read()) != seen:
            if known and not _vouched_for(link):
                return (
                    "has another certificate than at first, so it may be an impostor; if you reset or replaced "
                    f"the camera, {self.pin.how_to_forget}, or set camera.fingerprint = {seen!r}"
                )
            self.pin.keep(seen)
        return None


def _fingerprint(link: ssl.SSLSocket) -> str:
    return hashlib.sha256(link.getpeercert(binary_form=True) or b"").hexdigest()


def _vouched_for(link: ssl.SSLSocket) -> bool:
    """By this machine's CAs: their certificates are renewed every few weeks. Only a new handshake can ask them."""
    try:
        with (
            socket.create_connection(link.getpeername()[:2], OPEN_SECONDS) as plain,
            ssl.create_default_context().wrap_socket(plain, server_hostname=link.server_hostname) as checked,
        ):
            return _fingerprint(checked) == _fingerprint(link)
    except OSError:
        return False


def tls_context(camera: CameraConfig, url: SplitResult, state_dir: Path | None) -> ssl.SSLContext | None:
    """With neither key set, https trusts this machine's CAs, and rtsps the first seen: cameras sign their own."""
    if url.scheme not in ("https", "rtsps"):
        if camera.ca_file or camera.fingerprint:
            keys = "camera.ca_file and camera.fingerprint"
            raise InputError(f"a {url.scheme}:// source has no certificate; remove {keys}")
        return None
    context = _Trust(ssl.PROTOCOL_TLS_CLIENT)
    context.fingerprint = camera.fingerprint
    if camera.ca_file:
        try:
            context.load_verify_locations(camera.ca_file)
        except OSError as error:
            raise InputError(f"cannot use camera.ca_file ({error.strerror}); name a readable PEM file") from None
    elif url.scheme == "https" and not camera.fingerprint:
        context.load_default_certs()
    else:
        context.pin = None if camera.fingerprint else Pin(url, state_dir)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        context.minimum_version = ssl.TLSVersion.MINIMUM_SUPPORTED  # cameras are seldom updated
        context.set_ciphers("DEFAULT:@SECLEVEL=0")
    return context
