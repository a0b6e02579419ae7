"""From the config's `source` to a Source. Each kind's libraries are loaded only for it, to spare a Pi's memory."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from breathcam.config.schema import CameraConfig
from breathcam.errors import InputError
from breathcam.frame import Frame
from breathcam.sources.base import Source
from breathcam.sources.cameras.picamera import PiCamera
from breathcam.sources.cameras.usb import usb_feed
from breathcam.sources.live import LiveSource
from breathcam.sources.playback import Playback

_FORMS = "use picamera, picamera:N, /dev/videoN, rtsp://..., http://... or a video file"

log = logging.getLogger(__name__)


def open_source(camera: CameraConfig, state_dir: Path | None = None) -> Source:
    """The source, not yet started. A wrong file raises InputError at once; an absent camera never does.

    `state_dir` keeps the certificate that an rtsps:// camera shows first.
    """
    name = camera.source
    if pi := re.fullmatch(r"picamera2?(?::([0-9]{1,3}))?", name, re.IGNORECASE):
        return LiveSource(lambda: PiCamera(int(pi[1] or 0), camera).feed(), replace(camera, crop=None))
    if name.startswith(("/dev/video", "/dev/v4l/")):
        return LiveSource(lambda: usb_feed(Path(name), camera), camera)
    if re.match(r"[a-z][a-z0-9+]*://", name, re.IGNORECASE):
        from breathcam.sources.streams.stream import Stream

        return LiveSource(Stream(camera, state_dir).feed, camera)
    if re.fullmatch(r"\d+|pi ?cam\w*(:.*)?", name, re.IGNORECASE) and not Path(name).exists():
        raise InputError(f"there is no source called {name}; {_FORMS}")
    from breathcam.sources.files.video import VideoFile

    video = VideoFile(Path(name).expanduser(), camera)
    return Playback(_with_notes_logged(video.frames(), video.notes))


def _with_notes_logged(frames: Iterator[Frame], notes: list[str]) -> Iterator[Frame]:
    while notes:
        log.warning(notes.pop(0))
    yield from frames
    for note in notes:
        log.warning(note)
