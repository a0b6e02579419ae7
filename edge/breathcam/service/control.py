"""How a command reaches a running service: a Unix socket, and one JSON line each way."""

import contextlib
import json
import logging
import os
import socket
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from breathcam.config.schema import Config
from breathcam.errors import BreathcamError

# Whoever may connect may see the bed and end an alarm: the service's own user, and root.
SOCKET_MODE = 0o600
MAX_LINE_BYTES = 4096
# For a request to arrive, and for a busy Pi Zero to load the web server and answer.
REQUEST_SECONDS, ANSWER_SECONDS = 2, 30
# A socket's address holds about 100 bytes.
MAX_ADDRESS_BYTES, MAX_ROOM_LETTERS = 100, 70

Fields = dict[str, Any]
Handlers = Mapping[str, Callable[[Fields], Fields]]  # by the request's `action`

log = logging.getLogger(__name__)


class NoService(Exception):
    """Nothing listens on this room's socket."""


def ask(config: Config, action: str, **details: object) -> Fields:
    with _connect(config) as connection:
        try:
            _write_line(connection, {"action": action, **details})
            answer: Fields = json.loads(_read_line(connection))
        except (OSError, ValueError):
            raise BreathcamError("the service does not answer: try again, or restart it") from None
    if "error" in answer:
        raise BreathcamError(answer["error"])
    return answer


def rooms_with_a_socket(config: Config) -> list[str]:
    """Those that share this config's folders."""
    return sorted({found.stem for path in _socket_paths(config) for found in path.parent.glob("*.socket")})


def service_runs(config: Config) -> bool:
    try:
        _connect(config).close()
    except (NoService, BreathcamError):
        return False
    return True


@contextlib.contextmanager
def taking_requests(config: Config, handlers: Handlers) -> Iterator[None]:
    """The service's end. Its thread sleeps until someone connects."""
    path = next(iter(_socket_paths(config)), None)
    listener = _listen(path) if path else None
    if not (path and listener):
        yield
        return
    thread = threading.Thread(target=_serve, args=(listener, handlers), name="control", daemon=True)
    thread.start()
    try:
        yield
    finally:
        with listener, contextlib.suppress(OSError):
            listener.shutdown(socket.SHUT_RDWR)  # wakes the thread
            thread.join(REQUEST_SECONDS)
            path.unlink()


def _socket_paths(config: Config) -> list[Path]:
    """A service takes the first. One started by hand may have no state directory, but has the user's runtime one."""
    runtime = os.environ.get("XDG_RUNTIME_DIR")
    folders = (config.state_dir, Path(runtime, "breathcam") if runtime else None)
    return [folder / f"{config.room[:MAX_ROOM_LETTERS]}.socket" for folder in folders if folder]


@contextlib.contextmanager
def _address_of(path: Path) -> Iterator[str]:
    """A name for the socket that is short enough, however deep its directory lies."""
    if len(bytes(path)) <= MAX_ADDRESS_BYTES:
        yield str(path)
        return
    directory = os.open(path.parent, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{directory}/{path.name}"
    finally:
        os.close(directory)


def _listen(path: Path) -> socket.socket | None:
    listener = socket.socket(socket.AF_UNIX)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)  # left by a service that was killed
        with _address_of(path) as address:
            listener.bind(address)
        path.chmod(SOCKET_MODE)
        listener.listen()
    except OSError as error:
        listener.close()
        log.warning(
            "No command can reach this service: make %s writable (%s)",
            path.parent,
            error.strerror,
        )
        return None
    return listener


def _serve(listener: socket.socket, handlers: Handlers) -> None:
    while True:
        try:
            connection, _ = listener.accept()
        except OSError:
            return
        with connection, contextlib.suppress(OSError):
            connection.settimeout(REQUEST_SECONDS)
            if line := _read_line(connection):
                _write_line(connection, _obey(line, handlers))


def _obey(line: bytes, handlers: Handlers) -> Fields:
    try:
        request = json.loads(line)
        return handlers[request["action"]](request)
    except BreathcamError as error:
        return {"error": str(error)}
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    return {"error": "the service does not understand the request, and may be another release: restart it"}


def _connect(config: Config) -> socket.socket:
    for path in _socket_paths(config):
        with contextlib.suppress(NoService):
            return _connect_to(path)
    raise NoService


def _connect_to(path: Path) -> socket.socket:
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(ANSWER_SECONDS)
    try:
        with _address_of(path) as address:
            connection.connect(address)
    except OSError as error:
        connection.close()
        if isinstance(error, FileNotFoundError | NotADirectoryError | ConnectionRefusedError):
            raise NoService from None
        remedy = "run this with sudo" if isinstance(error, PermissionError) else "restart the service"
        raise BreathcamError(f"cannot reach the service through {path} ({error.strerror or error}): {remedy}") from None
    return connection


def _read_line(connection: socket.socket) -> bytes:
    with connection.makefile("rb") as stream:
        return stream.readline(MAX_LINE_BYTES)


def _write_line(connection: socket.socket, fields: Fields) -> None:
    connection.sendall(json.dumps(fields).encode() + b"\n")
