"""A simulated sleeper as a video file, made with nothing but the service's own dependencies."""

from pathlib import Path

import cv2

from breathcam.errors import BreathcamError
from breathcam.sources.simulator import Scene


def film(scene: Scene, path: Path) -> Path:
    """In MPEG-4 part 2: OpenCV's wheels hold no H.264 encoder."""
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), scene.fps, scene.size, isColor=False)
    if not writer.isOpened():
        raise BreathcamError(f"OpenCV cannot write {path}; check that the disk has room")
    for frame in scene.frames():
        writer.write(frame.grey)
    writer.release()
    return path
