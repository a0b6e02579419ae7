"""A simulated sleeper and room, for the demo, the tests and the benchmarks."""

from breathcam.sources.simulator.breathing import Manner, Pause, Shallow, Sigh
from breathcam.sources.simulator.camera import Codec, Denoiser, Grain, Smear, Stage
from breathcam.sources.simulator.carer import Blanket, Hands, Lift, Relight
from breathcam.sources.simulator.draughts import Curtain, Dust, Flame, Leaves, Thread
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
from breathcam.sources.simulator.warps import Dots, Fidget, Lens, Pan, Rocking

__all__ = [
    "DEMO", "Arm", "Bands", "Bedding", "Blanket", "Build", "Clock", "Codec", "Curtain", "Denoiser", "Dots", "Draught",
    "Dust", "Effect", "Fidget", "Flame", "Flicker", "Grain", "Hands", "Lamp", "Leaves", "Lens", "Lift", "Manner", "Pan",
    "Pause", "Pose", "Relight", "Rocking", "Roll", "Scene", "Shadow", "Shake", "Shallow", "Sigh", "Smear", "Stage",
    "Steps", "Sway", "Swing", "Thread", "Toy", "Twitch", "printed_clock",
]  # fmt: skip
