"""The frame loop behind the page when no service runs. It publishes nothing, and saves only boxes."""

import time

from breathcam.aiming.page import Page
from breathcam.config.schema import Config
from breathcam.monitor import Command, Monitor, State
from breathcam.service.control import service_runs
from breathcam.service.loop import Ending
from breathcam.service.watcher import Watcher
from breathcam.sources.base import Source, SourceEnded

# A service that starts needs the camera back well before it would call itself blind.
LOOK_FOR_SERVICE_SECONDS = 0.5


class Preview:
    def __init__(self, config: Config, source: Source) -> None:
        self._config, self._monitor = config, Monitor(config.settings)
        self._watcher = Watcher(self._monitor, source)
        self.page = Page(config, self._monitor)
        self._stopped = False

    def stop(self) -> None:
        """Safe from a signal handler."""
        self._stopped = True

    def run(self) -> tuple[Ending, str]:
        """Until the page closes. The text completes "The page is closed: ..."."""
        try:
            self._watcher.switch_camera()
            return self._watch()
        except SourceEnded:
            return Ending.FINISHED, "the video has ended"
        finally:
            self._watcher.close()
            self.page.close()

    def _watch(self) -> tuple[Ending, str]:
        look_at = 0.0
        while self.page.is_open and not self._stopped:
            frame = self._watcher.wait_for_frame()
            # Whoever moves the camera loses the sleeper, and has no hub from which to start the search afresh.
            commands = [Command.PAUSE, Command.RESUME] if self._monitor.state is State.LOST else []
            self.page.after_turn(frame, self._watcher.digest(frame, commands))
            if self._watcher.wedged and self._monitor.state is State.BLIND:
                return Ending.WEDGED, "the camera has stalled. Run this again"
            if time.monotonic() >= look_at:
                look_at = time.monotonic() + LOOK_FOR_SERVICE_SECONDS
                if service_runs(self._config):
                    return Ending.STOPPED, "the service has started, and needs the camera. Run this again for a link"
        return Ending.STOPPED, "start the service to have the sleeper watched"
