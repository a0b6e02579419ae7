"""One method at work on one region: it learns the breathing there, and then follows it."""

from collections import deque

import numpy as np

from breathcam.dsp.arrays import TINY, Floats
from breathcam.dsp.likelihood import likeliest_frequency
from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.detector.rate import WINDOW
from breathcam.estimators.regional.counter import BreathCounter
from breathcam.estimators.regional.crops import Crops
from breathcam.estimators.regional.sensor import HZ, Projection, Sensor, frequencies
from breathcam.frame import Frame
from breathcam.profiles import Profile

# Seconds of calm that a method learns from: at least, and at most. A slow profile gets three of its slowest breaths.
SHORTEST_WINDOW, LONGEST_WINDOW = 7, 15
# Seconds between tries to learn, and between renewals while the breathing goes on.
TRY_SECONDS, RENEW_SECONDS = 1, 4
# With thousands of channels a fit finds a rhythm in any noise, but only in the samples that it saw. So the newest
# third is kept from it, and must reach this share of the others' depth.
HELD_OUT, HELD_OUT_DEPTH = 3, 0.5
# Share of a waveform's power that must lie near one rate.
LEAST_PERIODICITY = 0.45
# Correlation below which a renewed waveform is of something else than the one followed so far.
SAME_MOVEMENT = 0.5
# How far each renewal takes the present depth for the usual one: minutes in all, so that fading breath is not the norm.
HABITUATION = 0.02
# Share of the step from an old fit to a new one that is left a sample later.
SEAM_FADE = 0.9
# Multiples of a waveform's median size at which it is cut, so that one twitch cannot fill its spectrum.
TWITCH = 2
KEPT_SECONDS = 30


def depth_of(wave: Floats) -> float:
    """About the span of a usual breath, whatever a twitch adds."""
    low, high = np.percentile(wave, (15, 85))
    return float(high - low) + TINY


class Probe:
    def __init__(self, profile: Profile, grid: Grid, tiles: Mask, sensor: Sensor) -> None:
        self.tiles = tiles
        self._profile, self._sensor, self._crops = profile, sensor, Crops(grid, tiles)
        self._band = frequencies(profile)
        self._window: deque[Floats] = deque(maxlen=round(max(LONGEST_WINDOW, 180 / profile.slowest_rate) * HZ))
        self._project: Projection | None = None
        self._gain, self._seam = 1.0, 0.0
        self._since_fit = 0
        self.counter: BreathCounter | None = None
        self.times: deque[float] = deque(maxlen=max(KEPT_SECONDS * HZ, self._window.maxlen or 0))
        self.waves: deque[Floats] = deque(maxlen=self.times.maxlen)  # each sample's value in every waveform

    def feed(self, frame: Frame, may_start: bool) -> None:
        for t, crop in self._crops.feed(frame):
            sample = self._sensor.sense(crop)
            self._window.append(sample)
            self.times.append(t)
            self._since_fit += 1
            counter = self.counter
            if counter and self._project:
                self._seam *= SEAM_FADE
                self.waves.append(self._project(sample[None])[0] * self._gain + self._seam)
                counter.feed(t, float(self.waves[-1].mean()))
            if len(self._window) < SHORTEST_WINDOW * HZ:
                continue
            # Never in a plain pause: a fit while the chest is still finds an impostor, and hides the apnea.
            if may_start and (not counter or counter.jolted) and self._since_fit >= TRY_SECONDS * HZ:
                self._start()
            elif counter and counter.unbroken >= SHORTEST_WINDOW * HZ and self._since_fit >= RENEW_SECONDS * HZ:
                self._renew(counter.unbroken)

    def frequency(self) -> float:
        """The likeliest of the rate's window, in cycles a sample."""
        waves = np.array(self.waves)[-WINDOW * HZ :]
        limit = TWITCH * np.median(np.abs(waves), axis=0)
        return likeliest_frequency(np.clip(waves, -limit, limit), *self._band)[0]

    def disturb(self) -> None:
        """What the region showed so far is no use to learn from."""
        self._window.clear()

    def forget(self) -> None:
        self.counter = None
        self.waves.clear()

    def _learn(self, samples: int) -> tuple[Projection, Floats, float] | None:
        """A fit to the newest samples, its waveforms and their frequency, if they show a rhythm."""
        self._since_fit = 0
        window = np.array(list(self._window)[-samples:])
        seen = len(window) - len(window) // HELD_OUT
        project = self._sensor.fit(window[:seen])
        waves = project(window)
        wave = waves.mean(1)
        frequency, periodicity = likeliest_frequency(waves, *self._band)
        if periodicity < LEAST_PERIODICITY or depth_of(wave[seen:]) < HELD_OUT_DEPTH * depth_of(wave[:seen]):
            return None
        return project, waves, frequency

    def _start(self) -> None:
        if not (learnt := self._learn(len(self._window))):
            return
        project, waves, frequency = learnt
        wave = waves.mean(1)
        # A chest stays longer empty than full. That tells which way is in.
        gain = (1 if wave.mean() > np.median(wave) else -1) / depth_of(wave)
        counter = BreathCounter(self._profile, 1 / frequency)
        for t, value in zip(list(self.times)[-len(wave) :], (wave * gain).tolist(), strict=True):
            counter.feed(t, value)
        if counter.running and counter.log.intervals(self.times[-1]):
            counter.log.take_new(counter.period / HZ)
            self.counter, self._project, self._gain, self._seam = counter, project, gain, 0
            self.waves.clear()
            self.waves.extend(waves * gain)

    def _renew(self, samples: int) -> None:
        """Fit afresh, and keep the waveform's sign and scale."""
        if not (learnt := self._learn(samples)):
            return
        project, waves, _ = learnt
        # The samples that the fit saw flatter it: matched on those, the waveform would shrink with each renewal.
        unseen = len(waves) // HELD_OUT
        new, old = waves[-unseen:].mean(1), np.array(self.waves)[-unseen:].mean(1)
        likeness = float(np.mean((new - new.mean()) * (old - old.mean())) / (new.std() * old.std() + TINY))
        if abs(likeness) >= SAME_MOVEMENT:
            gain = float(np.sign(likeness) * old.std() / new.std()) / depth_of(old) ** HABITUATION
            self._project, self._gain, self._seam = project, gain, float(old[-1] - new[-1] * gain)
