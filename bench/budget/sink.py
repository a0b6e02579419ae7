"""A stand-in for the broker, which confirms what is published and passes nothing on.

An installed Pi may have no broker of its own, and the household's must not hear of a simulated apnea.
"""

import contextlib
import socketserver
import threading
import time
from collections import Counter
from collections.abc import Iterator

from breathcam.config.schema import Broker

# MQTT 5, section 2.1.2: the kinds of packet that a publisher sends.
CONNECT, PUBLISH, SUBSCRIBE, PINGREQ = 1, 3, 8, 12
QOS_BITS = 0b0110


class Sink(socketserver.ThreadingTCPServer):
    """`counts` and `first_seen` (on the monotonic clock) go by the topic's last level."""

    daemon_threads = True

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Client)
        self.address = Broker("127.0.0.1", self.server_address[1])
        self.counts: Counter[str] = Counter()
        self.first_seen: dict[str, float] = {}

    def answer(self, header: int, body: bytes) -> bytes:
        kind = header >> 4
        if kind == PUBLISH:
            end = 2 + int.from_bytes(body[:2])
            name = body[2:end].decode().rpartition("/")[2]
            self.counts[name] += 1
            self.first_seen.setdefault(name, time.monotonic())
            return b"\x40\x02" + body[end : end + 2] if header & QOS_BITS else b""
        answers = {CONNECT: b"\x20\x03\0\0\0", SUBSCRIBE: b"\x90\x04" + body[:2] + b"\0\x01", PINGREQ: b"\xd0\0"}
        return answers.get(kind, b"")


class _Client(socketserver.StreamRequestHandler):
    server: Sink
    disable_nagle_algorithm = True

    def handle(self) -> None:
        with contextlib.suppress(OSError):
            while header := self.rfile.read(1):
                self.wfile.write(self.server.answer(header[0], self.rfile.read(self._length())))

    def _length(self) -> int:
        byte = int.from_bytes(self.rfile.read(1))
        return byte if byte < 128 else byte - 128 + 128 * self._length()


@contextlib.contextmanager
def listening() -> Iterator[Sink]:
    with Sink() as sink:
        threading.Thread(target=sink.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield sink
        finally:
            sink.shutdown()
