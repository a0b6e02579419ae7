"""What a camera does to its pictures after the sensor."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

import av
import cv2
import numpy as np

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
    """Real H.264. A higher `crf` is coarser; `key_frames` is the number of frames from one to the next."""

    crf: float = 25
    key_frames: int = 30
    preset: str = "veryfast"
    b_frames: int = 0

    def __call__(self, pictures: Iterator[Grey], fps: float) -> Iterator[Grey]:
        decoder = av.CodecContext.create("h264", "r")
        decoder.thread_count = 1
        for packet in chain(self._packets(pictures, fps), [None]):
            for frame in decoder.decode(packet):
                plane = frame.planes[0]
                luma = np.frombuffer(bytes(plane), np.uint8).reshape(plane.height, -1)[:, : plane.width]
                yield np.asarray(cv2.addWeighted(luma, 255 / 219, luma, 0, -16 * 255 / 219), np.uint8)

    def _packets(self, pictures: Iterator[Grey], fps: float) -> Iterator["av.Packet[av.VideoStream]"]:
        first, encoder = next(pictures), av.CodecContext.create("libx264", "w")
        assert isinstance(encoder, av.VideoCodecContext)
        encoder.height, encoder.width = height, width = first.shape
        encoder.framerate = rate = Fraction(fps).limit_denominator(100)
        encoder.time_base, encoder.pix_fmt, encoder.thread_count = 1 / rate, "yuv420p", 1
        options = {"preset": self.preset, "crf": self.crf, "bf": self.b_frames, "g": self.key_frames, "sc_threshold": 0}
        encoder.options = {name: str(value) for name, value in options.items()}
        planes = np.full((height * 3 // 2, width), 128, np.uint8)
        for number, picture in enumerate(chain([first], pictures)):
            cv2.convertScaleAbs(picture, planes[:height], 219 / 255, 16)  # H.264's range of grey
            frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
            frame.pts = number
            yield from encoder.encode(frame)
        yield from encoder.encode(None)


@dataclass(frozen=True, slots=True)
class Smear:
    """A packet is lost about `every` so many seconds. One row is then drawn down the picture until a key frame."""

    every: float = 6
    key_frame_seconds: float = 2
    seed: int = 0

    def __call__(self, pictures: Iterator[Grey], fps: float) -> Iterator[Grey]:
        rng, top = np.random.default_rng(self.seed), None
        for number, grey in enumerate(pictures):
            top = top if number % max(round(self.key_frame_seconds * fps), 1) else None
            if rng.random() < 1 / (self.every * fps):
                top = min(top or len(grey), int(rng.integers(1, len(grey))))
            yield grey if top is None else np.vstack([grey[:top], grey[top : top + 1].repeat(len(grey) - top, 0)])


@dataclass(frozen=True, slots=True)
class Grain:
    """Noise that is added last, as when a screen or an analogue line is filmed."""

    sigma: float = 1

    def __call__(self, pictures: Iterator[Grey], fps: float) -> Iterator[Grey]:
        noise = None
        for grey in pictures:
            noise = noise or Noise(grey.shape, self.sigma, np.random.default_rng(0))
            yield noise.onto(grey.astype(np.float32))
