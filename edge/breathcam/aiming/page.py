"""The frame loop's side of the page: it leaves snapshots and picks up boxes, and waits for nobody."""

import logging
import math
import time
from typing import TYPE_CHECKING

from breathcam.aiming.advice import LEAST_SHARE
from breathcam.aiming.drawing import Drawing
from breathcam.aiming.hidden_breathing import HiddenBreathing
from breathcam.aiming.proposal import Proposer
from breathcam.aiming.snapshot import Snapshot
from breathcam.aiming.visible_motion import VisibleMotion
from breathcam.config.schema import AimConfig, Config
from breathcam.frame import WHOLE, Frame, Grey, Region
from breathcam.hub.topics import Cause
from breathcam.monitor import Breath, Insight, Line, Monitor, Reading, State, Why

if TYPE_CHECKING:
    from breathcam.aiming.webapp import WebApp
    from breathcam.service.loop import Service

# Every second frame at 10 a second: smooth enough to aim by.
SNAPSHOT_SECONDS = 0.15

log = logging.getLogger(__name__)


class Page:
    """Make it, and call `after_turn`, on the frame loop's thread. One other thread may open and close it.

    With no service behind it, it is a preview: never armed, and without an alarm.
    """

    def __init__(self, config: Config, monitor: Monitor, service: "Service | None" = None) -> None:
        self._config, self._monitor, self._service = config, monitor, service
        self._drawing = Drawing(config)
        self._drawing.settle()
        self._app: WebApp | None = None
        self._forget()
        self._apply_boxes()
        self._boxes_untried = False  # changed, and no breath seen since

    @property
    def is_open(self) -> bool:
        return self._app is not None and self._app.is_open

    def open(self, aim: AimConfig) -> tuple[int, str]:
        """The port and a new token; an earlier one stops working. Raises BreathcamError."""
        from breathcam.aiming.webapp import WebApp  # most runs never need a web server

        self.close()
        self._app = app = WebApp(aim, self._config, self._drawing, self._service.send if self._service else None)
        log.info("The aiming page is open for %g min, on port %d", aim.minutes, app.server.port)
        return app.server.port, app.server.token

    def close(self) -> None:
        if app := self._app:
            app.server.expire()
            app.server.join()

    def after_turn(self, frame: Frame | None, lines: list[Line]) -> None:
        app = self._app
        if app is None:
            return
        try:
            if self._drawing.boxes is not self._applied:
                self._apply_boxes()
                self._boxes_untried = True
            if app.is_open:
                self._show(app, frame, lines)
            elif self._state is not None:
                app.show(None)
                self._forget()
        except Exception as error:  # whatever is wrong with the page, the monitoring goes on
            app.server.expire()
            log.error("The aiming page failed, and is being closed: %r", error)

    def _forget(self) -> None:
        self._picture: Grey | None = None
        self._motion, self._hidden, self._proposer = VisibleMotion(), HiddenBreathing(self._monitor), Proposer()
        self._reading: Reading | None = None
        self._state: State | None = None
        self._since = self._shown_at = self._breath_at = -math.inf

    def _apply_boxes(self) -> None:
        self._applied = self._drawing.boxes
        boxes = self._applied.over(self._config)
        self._monitor.set_regions(boxes.roi, boxes.ignore)
        self._since = time.monotonic()

    def _show(self, app: "WebApp", frame: Frame | None, lines: list[Line]) -> None:
        now, monitor = time.monotonic(), self._monitor
        if monitor.state is not self._state:
            self._state, self._since, self._reading = monitor.state, now, None
        self._reading = next((line for line in reversed(lines) if isinstance(line, Reading)), self._reading)
        if any(isinstance(line, Breath) for line in lines):
            self._breath_at, self._boxes_untried = now, False
        if frame is not None:
            self._picture = frame.grey
            self._motion.feed(frame)
            self._hidden.feed()
        if now - self._shown_at >= SNAPSHOT_SECONDS:
            self._shown_at = now
            app.show(self._snapshot(now))

    def _snapshot(self, now: float) -> Snapshot:
        monitor, service, reading = self._monitor, self._service, self._reading
        insight = self._motion.filter(monitor.insight())
        if monitor.state is State.PAUSED or insight.fault == Why.NO_FRAMES:
            self._picture = None
        rate, quality, why = (reading.rate, reading.quality, reading.why) if reading else (None, 0, None)
        hidden = self._hidden.where(insight.breathing)
        # Boxes that hold a guarded sleeper are right, whoever else breathes outside them.
        ignored, outside = hidden if self._boxes_untried or not monitor.armed else (False, False)
        return Snapshot(
            None if self._picture is None else self._picture.copy(),
            insight,
            monitor.state,
            state_seconds=now - self._since,
            rate=rate,
            quality=quality,
            cause=service.status.cause if service else Cause.NONE,
            breath_seconds=now - self._breath_at,
            why=why,
            armed=monitor.armed and service is not None,
            reaches=service.reaches if service else None,
            bed=monitor.bed,
            away_doubted=monitor.away_doubted,
            two_chests=monitor.two_chests,
            proposals=self._proposals(insight),
            ignored=ignored,
            outside=outside,
        )

    def _proposals(self, insight: Insight) -> tuple[Region, ...]:
        monitor, chest = self._monitor, insight.breathing >= LEAST_SHARE
        if not chest.any():
            chests = []
        elif monitor.two_chests:  # both or neither: one box would be a guess
            chests = [chest, *insight.other_chests] if len(insight.other_chests) == 1 else []
        else:
            chests = [] if monitor.bed_drawn else [chest]
        return self._proposer.propose(chests, monitor.settings.roi or WHOLE)
