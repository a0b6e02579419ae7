"""A simulated sleeper and room, for the demo, the tests and the benchmarks."""

from breathcam.sources.simulator.breathing import Manner, Pause, Shallow, Sigh
from breathcam.sources.simulator.camera import Codec, Denoiser, Grain, Stage
from breathcam.sources.simulator.draughts import Curtain, Dust, Flame, Leaves
from breathcam.sources.simulator.effects import (
    Arm,
    Bands,
    Clock,
    Effect,
    Flicker,
    Lamp,
    Shadow,
    Shake,
    Toy,
    printed_clock,
)
from breathcam.sources.simulator.painting import Bedding
from breathcam.sources.simulator.scene import DEMO, Scene
from breathcam.sources.simulator.sleeper import Build, Pose, Roll, Twitch
from breathcam.sources.simulator.swings import Draught, Steps, Sway, Swing

__all__ = [
    "DEMO", "Arm", "Bands", "Bedding", "Build", "Clock", "Codec", "Curtain", "Denoiser", "Draught", "Dust", "Effect",
    "Flame", "Flicker", "Grain", "Lamp", "Leaves", "Manner", "Pause", "Pose", "Roll", "Scene", "Shadow", "Shake",
    "Shallow", "Sigh", "Stage", "Steps", "Sway", "Swing", "Toy", "Twitch", "printed_clock",
]  # fmt: skip
