"""Cameras, streams, files and the simulator."""

from breathcam.sources.base import CameraError, Source, SourceEnded
from breathcam.sources.opening import open_source

__all__ = ["CameraError", "Source", "SourceEnded", "open_source"]
