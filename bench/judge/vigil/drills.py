"""What the vigil should have said about each beat."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from bench.judge.lessons import Lesson, measured
from bench.judge.vigil.beats import Beats, beats_of
from bench.judge.vigil.pause_lessons import pause_lesson
from bench.judge.vigil.sketches import sketch
from bench.judge.vigil.variations import varied
from bench.training.rooms import Rng
from breathcam.dsp.arrays import TINY, Floats, likeness
from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.swings import LEAK
from breathcam.estimators.judge.vigil import Network
from breathcam.estimators.judge.wave_cues import SIGNED
from breathcam.measuring.measurement import Measurement
from breathcam.sources.simulator import Scene

# The share of the sketches in which the sleeper fidgets.
VARIED = 0.4
# Seconds by which a camera may show the breath late.
LATE = 0, 0.12, 0.3
# Shares of the usual size. Breathing that shows less than the first is to be called none, or the vigil would learn to
# take a flat line for it. From the second on it is to be seen.
UNSEEN, SEEN = 0.08, 0.2
# Beats around each over which that is taken.
AROUND = 5
# The waveform's correlation with the true breathing. Below this the follower has strayed to something else in the
# room, and the lesson would teach only doubt.
STRAYED = 0.5


@dataclass(frozen=True, slots=True)
class Drill:
    names: list[str]
    cues: Floats  # beats by names
    breathing: Floats  # by beat, from 0 to 1
    twitching: Floats
    likeness: float  # of the waveform to the true breathing


def filmed_drills(cache: Path | None, pupil: Network | None, seed: int) -> list[Drill]:
    """Of each front end, and of a variation."""
    lesson, rng, drills = pause_lesson(seed), np.random.default_rng([seed, pupil is not None]), []
    for front_end, measurements in measured(lesson, cache).items():
        drills += (shown := _followed(lesson, measurements, pupil, rng))
        if shown and front_end == "pyramid":
            drills += _followed(*varied(lesson, measurements, rng), pupil, rng)
    return drills


def sketched_drills(pupil: Network | None, seed: int) -> list[Drill]:
    drawn, rng = sketch(seed), np.random.default_rng(seed)
    return _followed(*(varied(*drawn, rng) if rng.random() < VARIED else drawn), pupil, rng)


def _followed(lesson: Lesson, measurements: list[Measurement], pupil: Network | None, rng: Rng) -> list[Drill]:
    beats = beats_of(lesson, measurements, pupil, rng)
    return [taught] if beats and (taught := drill(beats, lesson.scene)).likeness > STRAYED else []


def drill(beats: Beats, scene: Scene) -> Drill:
    counts = 1.0 * (beats.breathing & ~beats.twitching)
    wave = np.clip(np.sinh(beats.cues[:, beats.names.index(SIGNED + "plain")]) / 2, -3, 3) * counts
    beat = float(np.diff(beats.ends).mean())
    kept = np.exp(-LEAK * beat * (scene.rate or 60) / 60)
    # Sample 0 ends one tick after the first frame, and a swing stands for the middle of its beat.
    middles = beats.ends + (3 / HZ - beat) / 2
    moves = (np.diff([scene.breath(t - late) for t in middles], prepend=0) for late in LATE)
    truths = [lfilter([1], [1, -kept], each) * counts for each in moves]

    def near(values: Floats) -> Floats:
        return gaussian_filter1d(values, AROUND)

    shown = np.max([np.abs(near(wave * true)) / np.sqrt(near(true * true) * near(counts) + TINY) for true in truths], 0)
    seen = np.where(near(counts) > 0.05, np.clip((shown - UNSEEN) / (SEEN - UNSEEN), 0, 1), 1)
    alike = max(abs(likeness(true, wave)) for true in truths)
    return Drill(beats.names, beats.cues, np.where(beats.breathing, seen, 0), 1.0 * beats.twitching, alike)
