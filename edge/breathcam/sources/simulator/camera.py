"""What a camera does to its pictures after the sensor."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import cv2
import numpy as np

from breathcam.errors import InputError
from breathcam.frame import Grey
from breathcam.sources.simulator.painting import Picture, as_picture

# From pictures, and how many come a second, to pictures.
Stage = Callable[[Iterator[Grey], float], Iterator[Grey]]


class Noise:
    """Drawing new noise would take longer than all the rest, so each frame takes another stretch of the same."""

    def __init__(self, shape: tuple[int, ...], sigma: float, rng: np.random.Generator) -> None:
        self._shape, self._size, self._rng = shape, shape[0] * shape[1], rng
        self._noise = rng.standard_normal(4 * self._size, np.float32) * np.float32(sigma)

    def onto(self, picture: Picture, shot: bool = False) -> Grey:
        """Shot noise grows with the root of the light, and has its full size at mid-grey."""
        grain = self._noise[self._rng.integers(3 * self._size) :][: self._size].reshape(self._shape)
        if shot:
            grain = grain * np.sqrt(np.abs(picture) / 128 + 0.05)
        return np.asarray(cv2.add(picture, grain, dtype=cv2.CV_8U), np.uint8)


@dataclass(frozen=True, slots=True)
class Denoiser:
    """Holds each part of the picture until it has changed by about `threshold` grey values, and then catches up.

    Breathing then shows in a few places only, and in jerks.
    """

    threshold: float = 2
    reach: int = 8  # pixels over which a change is judged
    leak: float = 0.03  # share of every change that gets through

    def __call__(self, pictures: Iterator[Grey], fps: float) -> Iterator[Grey]:
        held: Picture | None = None
        for grey in pictures:
            picture = grey.astype(np.float32)
            held = picture if held is None else held
            change, (height, width) = picture - held, grey.shape
            smooth = np.abs(cv2.blur(change, (3, 3)))
            size = cv2.resize(smooth, (width // self.reach, height // self.reach), interpolation=cv2.INTER_AREA)
            share = np.clip((size / self.threshold) ** 4, self.leak, 1).astype(np.float32)
            held = held + change * as_picture(cv2.resize(share, (width, height)))
            yield np.asarray(cv2.convertScaleAbs(held), np.uint8)


@dataclass(frozen=True, slots=True)
class Codec:
    """Real H.264, by ffmpeg. A higher `crf` is coarser; `key_frames` is the number of frames from one to the next."""

    crf: float = 25
    key_frames: int = 30
    preset: str = "veryfast"
    b_frames: int = 0

    def __call__(self, pictures: Iterator[Grey], fps: float) -> Iterator[Grey]:
        if not shutil.which("ffmpeg"):
            raise InputError("a simulated codec needs ffmpeg: run 'sudo apt install ffmpeg'")
        first, ffmpeg, raw = next(pictures), ["ffmpeg", "-v", "error", "-threads", "1"], "-f rawvideo -pix_fmt gray"
        encode = f"{raw} -s {first.shape[1]}x{first.shape[0]} -r {fps} -i - -c:v libx264 -threads 1 -pix_fmt yuv420p"
        encode += f" -preset {self.preset} -crf {self.crf} -bf {self.b_frames} -sc_threshold 0 -g {self.key_frames}"
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder) / "scene.h264")
            with subprocess.Popen([*ffmpeg, *encode.split(), path], stdin=subprocess.PIPE) as encoder:
                assert encoder.stdin
                for picture in chain([first], pictures):
                    encoder.stdin.write(picture.tobytes())
            if encoder.returncode:
                raise InputError("ffmpeg could not encode the scene: it needs libx264, and sides of even length")
            with subprocess.Popen([*ffmpeg, "-i", path, *raw.split(), "-"], stdout=subprocess.PIPE) as decoder:
                assert decoder.stdout
                try:
                    while data := decoder.stdout.read(first.size):
                        yield np.frombuffer(data, np.uint8).reshape(first.shape)
                finally:
                    decoder.kill()


@dataclass(frozen=True, slots=True)
class Grain:
    """Noise that is added last, as when a screen or an analogue line is filmed."""

    sigma: float = 1

    def __call__(self, pictures: Iterator[Grey], fps: float) -> Iterator[Grey]:
        noise = None
        for grey in pictures:
            noise = noise or Noise(grey.shape, self.sigma, np.random.default_rng(0))
            yield noise.onto(grey.astype(np.float32))
