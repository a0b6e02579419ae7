"""A monitor with a black box, with a test in the frame loop's place."""

from breathcam.blackbox.archive import Archive
from breathcam.blackbox.recorder import MOST_WAITING, Recorder
from breathcam.monitor import Monitor, Saved, Settings
from tests.support.broker import wait_until


class Room:
    def __init__(self, folder, keep=3, armed=False, alarm=False, **settings):
        self.folder, self.monitor, self.lines = folder, Monitor(Settings(**settings), Saved(armed, alarm)), []
        self.recorder = Recorder(self.monitor, Archive(folder, "nursery", keep))
        self.recorder.start()

    def note(self, lines, commands=()):
        wait_until(lambda: self.recorder._waiting.qsize() < MOST_WAITING - 2)  # a test must not outrun the disk
        self.lines += lines
        self.recorder.note(lines, commands)

    def play(self, frames):
        for frame in frames:
            self.note(self.monitor.feed(frame))
        return self

    def wait(self, until):
        for t in range(int(self.monitor.t) + 1, until + 1):
            self.note(self.monitor.advance(t))
        return self

    def close(self):
        self.recorder.close(60)
        return sorted(self.folder.glob("*.breath"))
