"""The aiming page over a real service and a simulated sleeper, on loopback."""

import http.client
import json
import socket
import threading
import time
from contextlib import closing, suppress
from urllib.parse import urlsplit

from breathcam.aiming.page import SNAPSHOT_SECONDS, Page
from breathcam.config.schema import AimConfig, Config
from breathcam.hub.embedded import LOOPBACK
from breathcam.service.loop import Service
from tests.support.broker import PATIENCE_SECONDS, wait_until
from tests.support.ports import reserved_port

ON_LOOPBACK = AimConfig(LOOPBACK, port=0)


def ask(link, method="GET", body=None):
    """The status, the text and the headers."""
    url = urlsplit(link)
    with closing(http.client.HTTPConnection(url.netloc, timeout=PATIENCE_SECONDS)) as connection:
        connection.request(method, url.path, body)
        answer = connection.getresponse()
        return answer.status, answer.read().decode(), answer.headers


def view_when(link, condition=lambda view: True):
    seen = []

    def look():
        status, text, _ = ask(link + "view")
        seen[:] = [json.loads(text) if status == 200 else None]
        return seen[0] and condition(seen[0])

    wait_until(look, lambda: f"another view than {seen[0] and seen[0] | {'picture': '...', 'waveform': '...'}}")
    return seen[0]


def draw(link, roi=None, ignore=(), **more):
    """The status and the text."""
    return ask(link + "boxes", "PUT", json.dumps({"roi": roi, "ignore": ignore} | more))[:2]


def listens(link):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, urlsplit(link).port)) == 0


class HandFed:
    """A camera whose clock stands still until it is handed the next frame."""

    dropped, problem, frame, t = 0, None, None, 0

    def read(self, _timeout):
        frame, self.frame = self.frame, None
        self.t = frame.t if frame else self.t
        return frame

    def now(self):
        return self.t

    def start(self):
        pass

    stop = start


class Bedroom:
    """Its frame loop plays as far as the test says, at full speed, and then goes on showing that moment.

    The service's other threads are not started, so it has no broker.
    """

    def __init__(self, scene, config=None, *, preview=False):
        self.config = config or Config(room="nursery", name="Nursery")
        self.camera, self._frames = HandFed(), scene.frames()
        self.service = Service(self.config, self.camera)
        self.monitor = self.service.monitor
        self.page = Page(self.config, self.monitor, None if preview else self.service)
        self.service.observers.append(lambda turn: self.page.after_turn(turn.frame, turn.lines))
        self._port = reserved_port()
        self._turn, self._stopped = threading.Lock(), threading.Event()
        self._loop = threading.Thread(target=self._idle)

    def __enter__(self):
        self.turn()
        self.open()
        self._loop.start()
        return self

    def __exit__(self, *_):
        self.hang()
        self.page.close()

    def open(self, **changes):
        """Always on the same port."""
        port, token = self.page.open(AimConfig(LOOPBACK, self._port, **changes))
        self.link = f"http://{LOOPBACK}:{port}/{token}/"

    def play(self, seconds):
        for frame in self._frames:
            self.turn(frame)
            if frame.t >= seconds:
                break
        # The page looks only now and then, so it may still show a moment many frames back.
        time.sleep(SNAPSHOT_SECONDS)
        self.turn()

    def turn(self, frame=None):
        with self._turn:
            self.camera.frame = frame
            self.service.turn()

    def hang(self):
        self._stopped.set()
        with suppress(RuntimeError):  # never started
            self._loop.join()

    def _idle(self):
        while not self._stopped.wait(SNAPSHOT_SECONDS / 2):
            self.turn()
