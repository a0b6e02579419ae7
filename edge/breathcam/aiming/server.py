"""HTTP behind a token, for a limited time, with bounds on everything that a visitor can use up."""

import contextlib
import errno
import io
import logging
import secrets
import socket
import socketserver
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from breathcam.config.schema import AimConfig
from breathcam.errors import BreathcamError

TOKEN_BYTES = 16
# A browser opens up to 6 connections. One device cannot take them all, and the unit's TasksMax is far off.
MAX_CONNECTIONS, MAX_CONNECTIONS_EACH = 24, 8
# For the whole request, however slowly it trickles in, and again for the whole answer.
PATIENCE_SECONDS = 5
# Head and body. The largest change of the boxes takes 4 kB; the rest is room for other programs' cookies.
MAX_REQUEST_BYTES = 16384
# How soon the port is let go after the page closes.
POLL_SECONDS = 0.1
# How long answers under way are then waited for.
LAST_ANSWER_SECONDS = 1
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Answer:
    status: HTTPStatus
    text: str = ""
    kind: str = "text/plain"


# From the method, the path after the token, and the body.
Router = Callable[[str, str, bytes], Answer]

# A phone shows plain text too small to read.
REFUSAL = Answer(
    HTTPStatus.FORBIDDEN,
    '<!doctype html><meta name="viewport" content="width=device-width"><meta name="color-scheme" content="dark">'
    "<p>This link is wrong or has run out. Run <code>breathcam aim</code> for a new one.\n",
    "text/html",
)


class Server(socketserver.ThreadingTCPServer):
    """One opening of the page. Not an HTTPServer, which looks up the machine's name on the network."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = MAX_CONNECTIONS
    timeout = POLL_SECONDS

    def __init__(self, aim: AimConfig, route: Router) -> None:
        try:
            self.address_family, *_, address = _resolve(aim)
            super().__init__(address, _Handler)
        except (OSError, UnicodeError) as error:
            raise BreathcamError(_why_not(aim, error)) from None
        self.route = route
        self.port: int = self.socket.getsockname()[1]
        self.token = secrets.token_urlsafe(TOKEN_BYTES)
        self._closes_at, self._expired = time.monotonic() + 60 * aim.minutes, False
        self._clients: dict[object, str] = {}
        self._thread = threading.Thread(target=self._serve, name="aim", daemon=True)
        self._thread.start()

    @property
    def seconds_left(self) -> float:
        return 0 if self._expired else max(0, self._closes_at - time.monotonic())

    def stay_open(self, seconds: float) -> None:
        """For at least so long, unless it has closed already or is told to."""
        if 0 < self.seconds_left < seconds:
            self._closes_at = time.monotonic() + seconds

    def expire(self) -> None:
        """Refuse everyone from now on. Never waits."""
        self._expired = True

    def join(self) -> None:
        """Wait until the port is free."""
        self._thread.join()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        hosts = list(self._clients.values())
        if len(hosts) >= MAX_CONNECTIONS or hosts.count(client_address[0]) >= MAX_CONNECTIONS_EACH:
            return False
        self._clients[request] = client_address[0]
        return True

    def shutdown_request(self, request: Any) -> None:
        self._clients.pop(request, None)
        super().shutdown_request(request)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(error := sys.exception(), OSError):  # a phone that goes to sleep is no news
            log.error("The aiming page could not answer: %r", error)

    def _serve(self) -> None:
        with self:
            while self.seconds_left:
                self.handle_request()
        # Whoever closed the page is still being answered, and a preview exits as soon as this thread ends.
        deadline = time.monotonic() + LAST_ANSWER_SECONDS
        while self._clients and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
        log.info("The aiming page is closed")


class _LimitedReader(io.RawIOBase):
    """Reads a request within the limits on its size and time."""

    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self._bytes_left, self._deadline = MAX_REQUEST_BYTES, time.monotonic() + PATIENCE_SECONDS

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        seconds_left = self._deadline - time.monotonic()
        if seconds_left <= 0 or not self._bytes_left:
            raise ConnectionAbortedError
        self._connection.settimeout(seconds_left)
        count = self._connection.recv_into(buffer, min(len(buffer), self._bytes_left))
        self._bytes_left -= count
        return count


class _Handler(BaseHTTPRequestHandler):
    server: Server
    error_message_format, error_content_type = "%(explain)s\n", "text/plain"

    def setup(self) -> None:
        super().setup()
        self.rfile.close()
        self.rfile = io.BufferedReader(_LimitedReader(self.connection))

    def do_GET(self) -> None:
        token, slash, name = self.path.partition("?")[0].removeprefix("/").partition("/")
        length = self.headers.get("Content-Length", "0")
        if not secrets.compare_digest(token.encode(), self.server.token.encode()):
            self._send(REFUSAL)
        elif not slash:
            self._send(Answer(HTTPStatus.TEMPORARY_REDIRECT), Location=f"/{token}/")
        elif (size := _size(length)) is None:
            self._send(Answer(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"Send at most {MAX_REQUEST_BYTES} bytes.\n"))
        else:
            body = self.rfile.read(size)
            # Asked last: a request that began in time may end too late.
            self._send(self.server.route(self.command, name, body) if self.server.seconds_left else REFUSAL)

    do_HEAD = do_POST = do_PUT = do_GET

    def version_string(self) -> str:
        return "breathcam"

    def log_message(self, *_: Any, **__: Any) -> None:
        """Every request line holds the token."""

    def _send(self, answer: Answer, **headers: str) -> None:
        body = answer.text.encode()
        self.connection.settimeout(PATIENCE_SECONDS)
        self.send_response(answer.status)
        headers |= {"Content-Type": f"{answer.kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (HEADERS | headers).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)


def _size(text: str) -> int | None:
    with contextlib.suppress(ValueError):
        if 0 <= int(text) <= MAX_REQUEST_BYTES:
            return int(text)
    return None


def _resolve(aim: AimConfig) -> tuple[Any, ...]:
    """Of a name's addresses IPv4 comes first, since every phone has it."""
    return min(socket.getaddrinfo(aim.address, aim.port, type=socket.SOCK_STREAM), key=lambda found: found[0])


def _why_not(aim: AimConfig, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code == errno.EADDRINUSE:
        return f"port {aim.port} is in use, perhaps by another room's page: close that, or choose another with --port"
    if code == errno.EACCES:
        return f"the aiming page may not use port {aim.port}: set aim.port to 1024 or more"
    reason = getattr(error, "strerror", None) or error
    return f"cannot listen on {aim.address} ({reason}): set aim.address to an address of this machine"
