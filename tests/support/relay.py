"""A network link that can go silent."""

import contextlib
import select
import socket
import threading

from breathcam.hub.embedded import LOOPBACK


class Relay:
    """A TCP link to the broker. While `silent`, connections stay open and carry nothing, then or ever after."""

    def __init__(self, port):
        self.silent = False
        self._target = port
        self._listener = socket.create_server((LOOPBACK, 0))
        self.port = self._listener.getsockname()[1]
        self.url = f"mqtt://{LOOPBACK}:{self.port}"
        self._peers, self._abandoned = {}, []
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        for end in (self._listener, *self._peers, *self._abandoned):
            end.close()

    def _run(self):
        while not self._done.is_set():
            ready = select.select([self._listener, *self._peers], [], [], 0.05)[0]
            if self._listener in ready:
                self._join(self._listener.accept()[0])
            if self.silent:
                self._abandoned += self._peers
                self._peers.clear()
            for end in ready:
                if end in self._peers:
                    self._carry(end)

    def _join(self, near):
        try:
            far = socket.create_connection((LOOPBACK, self._target))
        except ConnectionRefusedError:
            near.close()
        else:
            self._peers |= {near: far, far: near}

    def _carry(self, end):
        with contextlib.suppress(OSError):
            if data := end.recv(65536):
                self._peers[end].sendall(data)
                return
        for closed in (self._peers.pop(end), end):
            self._peers.pop(closed, None)
            closed.close()
