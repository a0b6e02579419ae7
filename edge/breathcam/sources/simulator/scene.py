"""A simulated night, frame by frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
from numpy.typing import NDArray

from breathcam.frame import Frame, Grey
from breathcam.sources.simulator.breathing import Chest, Manner, Pause, Shallow, Sigh, Spell
from breathcam.sources.simulator.camera import Noise, Stage
from breathcam.sources.simulator.carer import Lift
from breathcam.sources.simulator.effects import Effect
from breathcam.sources.simulator.painting import Bedding, Picture, paint_bed, paint_body
from breathcam.sources.simulator.sleeper import Build, Pose, Roll, Sleeper, Twitch

# Seconds by which the belly follows the chest.
BELLY_LAG = 0.2


@dataclass(frozen=True)
class Scene:
    """The same arguments give the same frames."""

    seconds: float = 60
    rate: float | None = 40  # breaths a minute; None is an empty bed
    fps: float = 10
    size: tuple[int, int] = (640, 480)
    seed: int = 0
    pauses: tuple[Pause, ...] = ()
    rolls: tuple[Roll, ...] = ()
    shallows: tuple[Shallow, ...] = ()
    twitches: tuple[Twitch, ...] = ()
    effects: tuple[Effect, ...] = ()
    depth: float = 0.3  # pixels that the chest travels in a usual breath
    irregularity: float = 0.05  # spread of the breaths' lengths, as a share of their mean
    noise: float = 2  # grey values
    pattern: float = 10  # contrast of the clothes in grey values; 2 is a plain blanket
    pose: Pose = Pose()
    neighbour: "Scene | None" = None  # a second sleeper in the same bed
    sighs: tuple[Sigh, ...] = ()
    manner: Manner = Manner()
    build: Build = Build()
    bedding: Bedding = Bedding()
    light: float = 1  # below 1: a dim room
    shot_noise: bool = False  # the noise grows with the light
    camera: tuple[Stage, ...] = ()  # what happens after the sensor, in this order

    @property
    def breaths(self) -> NDArray[np.float64]:
        """When the chest was fullest."""
        return self._chest.breaths if self._chest else np.empty(0)

    def breath(self, t: float) -> float:
        """How full the chest is by breathing alone: 0 at rest, about 1 when full."""
        return self._chest.breath(t) if self._chest else 0

    def frames(self) -> Iterator[Frame]:
        pictures = self._exposures()
        for stage in self.camera:
            pictures = stage(pictures, self.fps)
        return (Frame(grey, number / self.fps) for number, grey in enumerate(pictures))

    def _exposures(self) -> Iterator[Grey]:
        rng = np.random.default_rng([self.seed, 0])
        bed = paint_bed(self.size, self.bedding, rng)
        noise = Noise(bed.shape, self.noise, rng)
        pictures = self._pictures(bed, self.fps)
        others = self.neighbour._pictures(bed, self.fps) if self.neighbour else None
        for number in range(round(self.seconds * self.fps)):
            t, picture = number / self.fps, next(pictures)
            if others:
                picture += next(others) - bed
            for effect in self.effects:
                picture = effect(picture, t)
            yield noise.onto(picture if self.light == 1 else picture * np.float32(self.light), self.shot_noise)

    @cached_property
    def _chest(self) -> Chest | None:
        if self.rate is None:
            return None
        rng = np.random.default_rng([self.seed, 1])
        spells: list[Spell] = [*self.pauses, *self.shallows, *self.sighs]
        return Chest(self.rate, self.seconds, self.irregularity, spells, rng, self.manner)

    def _pictures(self, bed: Picture, fps: float) -> Iterator[Picture]:
        rng, chest = np.random.default_rng([self.seed, 2]), self._chest
        body = paint_body(self.pattern, self.bedding, rng)
        lifts = [effect for effect in self.effects if isinstance(effect, Lift)]
        sleeper = Sleeper(bed, self.pose, body, self.build, (*self.rolls, *self.twitches, *lifts), rng)
        for t in (number / fps for number in count()):
            yield (
                sleeper.draw(t, self.depth * chest.at(t), self.depth * chest.breath(t - BELLY_LAG))
                if chest
                else bed.copy()
            )


DEMO = Scene(seconds=120, rolls=(Roll(30),), pauses=(Pause(72, 30),))
