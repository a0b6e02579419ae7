"""The viewers' side of the page: what someone who holds the token can ask for."""

import json
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path

from breathcam.aiming.boxes import Boxes
from breathcam.aiming.drawing import Drawing
from breathcam.aiming.server import Answer, Server
from breathcam.aiming.snapshot import Snapshot
from breathcam.aiming.view import describe
from breathcam.config.schema import AimConfig, Config
from breathcam.dsp.tiles import Grid
from breathcam.monitor import Command

FILES = {
    "": ("index.html", "text/html"),
    "style.css": ("style.css", "text/css"),
    "live.js": ("live.js", "text/javascript"),
    "boxes.js": ("boxes.js", "text/javascript"),
}
# The frame loop turns five times a second even without a camera. A snapshot this old must not pass for live.
STALE_SECONDS = 2
# How long the page outlasts an alarm: an acknowledged one may come again.
AFTER_ALARM_SECONDS = 120
USUAL_GRID = Grid.of((480, 640))
COMMANDS = (Command.ACKNOWLEDGE, Command.AWAY)


class WebApp:
    """`send` hands a command to the service. A preview has none."""

    def __init__(
        self, aim: AimConfig, config: Config, drawing: Drawing, send: Callable[[Command], None] | None
    ) -> None:
        self._config, self._drawing, self._send = config, drawing, send
        self._latest: tuple[float, Snapshot | None] = (0, None)
        self._described: tuple[Snapshot, dict[str, object]] | None = None
        self._grid = USUAL_GRID
        # Viewers take turns, so that many of them cost no more than one. The frame loop takes neither lock.
        self._describing, self._editing = threading.Lock(), threading.Lock()
        self.server = Server(aim, self._answer)

    @property
    def is_open(self) -> bool:
        return self.server.seconds_left > 0

    def show(self, snapshot: Snapshot | None) -> None:
        self._latest, self._described = (time.monotonic(), snapshot), None
        if snapshot and snapshot.alarm:
            self.server.stay_open(AFTER_ALARM_SECONDS)

    def _answer(self, method: str, name: str, body: bytes) -> Answer:
        match method, name:
            case "GET" | "HEAD", _ if name in FILES:
                file, kind = FILES[name]
                return Answer(HTTPStatus.OK, Path(__file__).with_name(file).read_text("utf-8"), kind)
            case "GET", "view":
                return self._view()
            case "PUT", "boxes":
                return self._edit(body)
            case "POST", _ if self._send and name in COMMANDS:
                self._send(Command(name))
                return Answer(HTTPStatus.OK)
            case "POST", "close" if (snapshot := self._latest[1]) and snapshot.alarm:
                return Answer(HTTPStatus.CONFLICT, "The alarm is on, so the page stays open.\n")
            case "POST", "close":
                self.server.expire()
                return Answer(HTTPStatus.OK)
        return Answer(HTTPStatus.NOT_FOUND, "There is no such page.\n")

    def _view(self) -> Answer:
        with self._describing:
            (shown_at, snapshot), described = self._latest, self._described
            if snapshot is None or time.monotonic() - shown_at > STALE_SECONDS:
                return Answer(HTTPStatus.SERVICE_UNAVAILABLE, "The monitor does not answer.\n")
            if described is None or described[0] is not snapshot:
                self._described = described = snapshot, describe(snapshot, self._drawing.boxes.over(self._config))
        if snapshot.usable and snapshot.picture is not None:
            self._grid = Grid.of(snapshot.picture.shape)
        about = {"name": self._config.name, "preview": not self._send, "seconds_left": round(self.server.seconds_left)}
        return _as_json(described[1] | about | {"boxes": self._boxes()})

    def _edit(self, body: bytes) -> Answer:
        """`was`, if given, is what the sender saw drawn: a change is never made over one that it has not seen."""
        try:
            boxes = Boxes.read(fields := json.loads(body))
            was = Boxes.read(fields["was"]) if "was" in fields else None
        except (ValueError, RecursionError) as error:
            return Answer(HTTPStatus.BAD_REQUEST, f"Those boxes cannot be used: {error}.\n")
        if not boxes.over(self._config).watched(self._grid).any():
            return Answer(HTTPStatus.BAD_REQUEST, "That would leave nothing to watch, so nothing has changed.\n")
        with self._editing:
            if was and was != self._drawing.boxes:
                return Answer(HTTPStatus.CONFLICT, "Another phone has just changed the boxes. Try again.\n")
            self._drawing.keep(boxes)
            return _as_json(self._boxes())

    def _boxes(self) -> dict[str, object]:
        drawn = self._drawing.boxes
        return {
            "drawn": drawn.as_json(),
            "config": Boxes(self._config.roi, self._config.ignore).as_json(),
            "toml": drawn.over(self._config).as_toml(),
            "trouble": self._drawing.trouble,
        }


def _as_json(fields: dict[str, object]) -> Answer:
    return Answer(HTTPStatus.OK, json.dumps(fields, separators=(",", ":")), "application/json")
