"""What the page says, in a parent's words."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from breathcam.aiming.glimpse import Glimpse
from breathcam.frame import WHOLE, Region
from breathcam.glare import white_share
from breathcam.monitor import State, Why
from breathcam.remedies import REMEDIES

# Mean grey value below which noise is a likely reason for a poor signal. A lit night picture has twice as much.
DIM = 40
# A window or a lamp fills less of the picture than this share.
GLARE_SHARE = 0.3
# Seconds in which a still sleeper is found, and after which the quality has a full window of breaths behind it.
SEARCH_SECONDS, SETTLED_SECONDS = 30, 20
GOOD_QUALITY, FAIR_QUALITY = 0.7, 0.4
# A tile that adds less than this to the waveform is not shown.
LEAST_SHARE = 0.1
# Share of the watched area's width or height that a sleeper crosses in one roll.
MARGIN = 0.12


class Tone(StrEnum):
    GOOD = "good"
    PLAIN = "plain"
    WARN = "warn"
    ALARM = "alarm"


@dataclass(frozen=True, slots=True)
class Tip:
    tone: Tone
    title: str
    text: str


_HEADLINES = {
    State.SEARCHING: (Tone.PLAIN, "Looking for breathing"),
    State.BREATHING: (Tone.GOOD, "Breathing seen"),
    State.MOTION: (Tone.PLAIN, "Moving"),
    State.REACQUIRING: (Tone.WARN, "Looking again"),
    State.APNEA: (Tone.ALARM, "No breathing seen"),
    State.LOST: (Tone.ALARM, "Breathing not found"),
    State.BLIND: (Tone.WARN, "Cannot see"),
    State.PAUSED: (Tone.PLAIN, "Paused"),
}
_OBSTACLES: dict[str | None, Tip] = {why: Tip(Tone.WARN, *remedy) for why, remedy in REMEDIES.items()}
NO_PICTURE, NOT_FOUND = _OBSTACLES[Why.NO_FRAMES], _OBSTACLES[Why.STILL]
PAUSED = Tip(Tone.PLAIN, "The camera is closed", "The monitor is paused. Resume it from your hub to see the picture.")
ALARM = Tip(Tone.ALARM, "Check on the sleeper now", "The alarm is on. If all is well, acknowledge it from your hub.")
STOPPED = Tip(Tone.ALARM, "Check on the sleeper now", "The place that was breathing has stopped moving.")
WAIT = Tip(Tone.PLAIN, "Give it half a minute", "Get the whole bed in view, then leave the camera and the bed still.")
MOVING = Tip(Tone.PLAIN, *REMEDIES[Why.MOVING])
WEAK = Tip(Tone.WARN, "Too far away?", "The signal is weak. If the sleeper looks small here, move the camera closer.")
TOO_DIM = Tip(Tone.WARN, "Rather dark", "More light makes the breathing easier to see.")
GLARE = Tip(Tone.WARN, "Too bright", "Much of the picture is pure white. Move the lamp back, or point it upwards.")
AT_EDGE = Tip(Tone.WARN, "Close to the edge", "One roll could take the sleeper out of view. Centre the bed.")
AT_BOX_EDGE = Tip(Tone.WARN, "Close to the edge of the box", "Draw it around the whole bed: sleepers move.")
OTHER_MOTION = Tip(
    Tone.WARN, "Something else moves here", "Unless the orange is on the sleeper, take that thing away or ignore it."
)
IGNORED = Tip(Tone.WARN, "An Ignore box covers the breathing", "If that is the sleeper, remove the box or shrink it.")
OUTSIDE = Tip(
    Tone.WARN, "The breathing is outside the watched box", "If that is the sleeper, draw the box around the bed."
)
CONFIRM = Tip(Tone.GOOD, "Is the green on the sleeper?", "Then the aim is good. If not, ignore the area where it is.")


def headline(glimpse: Glimpse) -> tuple[Tone, str]:
    if glimpse.awaiting_breath:
        return Tone.WARN, "Waiting for a breath"
    sighted = glimpse.usable or glimpse.state in (State.PAUSED, State.APNEA, State.LOST)
    tone, words = _HEADLINES[glimpse.state if sighted else State.BLIND]
    return Tone.ALARM if glimpse.alarm else tone, words


def guard_words(glimpse: Glimpse) -> str:
    if glimpse.alarm:
        return "Armed: the alarm is on"
    return "Armed: the alarm is ready" if glimpse.armed else "Not armed: it raises no alarm"


def quality_word(glimpse: Glimpse) -> str | None:
    if not glimpse.breathing:
        return None
    if glimpse.quality >= GOOD_QUALITY:
        return "Good"
    if glimpse.state_seconds < SETTLED_SECONDS or glimpse.rate is None:
        return "Measuring"
    return "Fair" if glimpse.quality >= FAIR_QUALITY else "Weak"


def advise(glimpse: Glimpse, roi: Region | None) -> list[Tip]:
    """The most pressing comes first."""
    if glimpse.state is State.PAUSED:
        return [PAUSED]
    alarming = glimpse.alarm or glimpse.state is State.APNEA
    tips = [ALARM if glimpse.alarm else STOPPED] if alarming else []
    if not glimpse.usable:
        return [*tips, _OBSTACLES.get(glimpse.insight.fault, NO_PICTURE)]
    if hidden := [IGNORED] * glimpse.ignored + [OUTSIDE] * glimpse.outside:
        if not glimpse.breathing:
            return tips + hidden  # no other advice would help
        tips += hidden
    if quality_word(glimpse) != "Good":
        tips += _about_light(glimpse)
    if glimpse.insight.other_motion.any() and not alarming:
        tips.append(OTHER_MOTION)
    if glimpse.breathing:
        return tips + (_about_place(glimpse, roi) or [CONFIRM])
    if alarming or glimpse.awaiting_breath:
        return tips
    if glimpse.state is State.MOTION:
        return [*tips, MOVING]
    early = glimpse.state_seconds < SEARCH_SECONDS or glimpse.why is Why.SETTLING
    return [*tips, WAIT if early else _OBSTACLES.get(glimpse.why, NOT_FOUND)]


def _about_light(glimpse: Glimpse) -> list[Tip]:
    if glimpse.insight.brightness < DIM:
        return [TOO_DIM]
    return [GLARE] if glimpse.picture is not None and white_share(glimpse.picture) > GLARE_SHARE else []


def _about_place(glimpse: Glimpse, roi: Region | None) -> list[Tip]:
    shares = glimpse.insight.breathing
    rows, columns = np.nonzero(shares >= LEAST_SHARE)
    if not rows.size:
        return []
    # Few tiles are no sign of distance: a child who fills the picture may show its breathing in a single one.
    tips = [WEAK] if quality_word(glimpse) == "Weak" else []
    area, weights = roi or WHOLE, shares[rows, columns]
    across = (np.average(columns + 0.5, weights=weights) / shares.shape[1] - area.x) / area.width
    down = (np.average(rows + 0.5, weights=weights) / shares.shape[0] - area.y) / area.height
    if min(across, down, 1 - across, 1 - down) < MARGIN:
        tips.append(AT_BOX_EDGE if roi else AT_EDGE)
    return tips
