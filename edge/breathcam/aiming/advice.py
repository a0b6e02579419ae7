"""What the page says, in a parent's words."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from breathcam.aiming.snapshot import Snapshot
from breathcam.frame import WHOLE, Region
from breathcam.glare import white_share
from breathcam.hub.topics import Cause
from breathcam.monitor import Bed, State, Why
from breathcam.remedies import AWAY_DOUBTED, REMEDIES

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
_NOT_BREATHING = "If they do not breathe, or you cannot wake them, call your emergency number."
ALARMS = {
    Cause.APNEA: Tip(Tone.ALARM, "Check on the sleeper now", f"The breathing movement has stopped. {_NOT_BREATHING}"),
    Cause.STILL: Tip(Tone.ALARM, "Check on the sleeper now", f"No breathing can be found. {_NOT_BREATHING}"),
    Cause.CAMERA_FAULT: Tip(
        Tone.ALARM, "Check on the sleeper now", "The camera cannot see, so nobody is guarded. See to it afterwards."
    ),
    Cause.RESTLESS: Tip(Tone.WARN, "Look in on the sleeper", "They have moved for too long for breathing to be seen."),
}
NOT_FOUND = Tip(
    Tone.PLAIN,
    "No breathing is seen",
    "That is right for an empty bed. If someone is in it, move the camera closer, add light, and take toys away.",
)
# Over an empty bed the noise passes for each of these in turn.
_NOTHING_FOUND = (Why.STILL, Why.TOO_FAINT, Why.NOT_A_CHEST)
_OBSTACLES: dict[str | None, Tip] = {why: Tip(Tone.WARN, *remedy) for why, remedy in REMEDIES.items()}
NO_PICTURE = _OBSTACLES[Why.NO_FRAMES]
PAUSED = Tip(Tone.PLAIN, "The camera is closed", "Resume the monitor from your hub, or with: breathcam send resume")
EMPTY = Tip(Tone.PLAIN, "Nothing to do", REMEDIES[Why.EMPTY].remedy)
MISSING = Tip(
    Tone.WARN, "Have you taken the sleeper out?", "Then tap “The bed is empty now”. Without breathing it soon rings."
)
TWO_CHESTS = Tip(
    Tone.WARN, "It cannot tell who is who", "Either chest can raise the alarm, and the rate is only the green one's."
)
STOPPED = Tip(Tone.ALARM, "Check on the sleeper now", "The place that was breathing has stopped moving.")
UNATTENDED = Tip(Tone.ALARM, "The alarm is only silenced", _NOT_BREATHING)
DOUBTED = Tip(Tone.WARN, *AWAY_DOUBTED)
WAIT = Tip(Tone.PLAIN, "Give it half a minute", "Get the whole bed in view, then leave the camera and the bed still.")
MOVING = Tip(Tone.PLAIN, *REMEDIES[Why.MOVING])
WEAK = Tip(Tone.WARN, "Too far away?", "The signal is weak. If the sleeper looks small here, move the camera closer.")
TOO_DIM = Tip(Tone.WARN, "Rather dark", "More light makes the breathing easier to see.")
GLARE = Tip(Tone.WARN, "Too bright", "Much of the picture is pure white. Move the lamp back, or point it upwards.")
AT_EDGE = Tip(Tone.WARN, "Close to the edge", "One roll could take the sleeper out of view. Centre the bed.")
AT_BOX_EDGE = Tip(Tone.WARN, "Close to the edge of the box", "Make it hold the whole bed: sleepers move.")
OTHER_MOTION = Tip(
    Tone.WARN, "Something else moves here", "Unless the orange is on the sleeper, take that thing away or ignore it."
)
IGNORED = Tip(Tone.WARN, "An Ignore box covers the breathing", "If that is the sleeper, remove the box or shrink it.")
OUTSIDE = Tip(Tone.WARN, "There is breathing outside the bed's box", "If that is the one to guard, move the box there.")
CONFIRM = Tip(Tone.GOOD, "Is the green on the sleeper?", "Then the aim is good. If not, ignore the area where it is.")


def headline(snapshot: Snapshot) -> tuple[Tone, str]:
    if snapshot.awaiting_breath:
        return Tone.WARN, "Waiting for a breath"
    if snapshot.usable and snapshot.acknowledged:
        return Tone.ALARM, "Go to the sleeper"
    if snapshot.away_doubted:
        return Tone.WARN, "Is the bed really empty?"
    if snapshot.usable and snapshot.bed is Bed.EMPTY:
        return Tone.PLAIN, REMEDIES[Why.EMPTY].cause
    if snapshot.breathing and snapshot.two_chests:
        return Tone.WARN, "Two chests seen"
    sighted = snapshot.usable or snapshot.state in (State.PAUSED, State.APNEA, State.LOST)
    tone, words = _HEADLINES[snapshot.state if sighted else State.BLIND]
    return Tone.ALARM if snapshot.alarm else tone, words


def guard_words(snapshot: Snapshot) -> str:
    if snapshot.armed:
        return "Armed."
    if snapshot.acknowledged:
        return "Acknowledged: it rings again if nobody comes."
    waits = snapshot.reaches is not None and snapshot.state is not State.PAUSED
    return "Not armed until it sees breathing." if waits else "Not armed."


def reach_words(snapshot: Snapshot) -> str:
    if snapshot.reaches is None:
        return "This is a preview: no alarm is sent."
    if not snapshot.reaches:
        return "An alarm would reach nobody: no hub, no sounder."
    return f"An alarm would reach the {' and the '.join(snapshot.reaches)}."


def bed_words(snapshot: Snapshot, roi: Region | None) -> str | None:
    """What is left to do about the bed's box."""
    proposed = snapshot.proposals and snapshot.usable
    if snapshot.two_chests:
        return "Which is the one to guard?" if proposed else "Draw the bed of the one to guard."
    if roi:
        return None
    return "The bed is not drawn. Is this box right?" if proposed else "The bed is not drawn yet."


def quality_word(snapshot: Snapshot) -> str | None:
    if not snapshot.breathing:
        return None
    if snapshot.quality >= GOOD_QUALITY:
        return "Good"
    if snapshot.state_seconds < SETTLED_SECONDS or snapshot.rate is None:
        return "Measuring"
    return "Fair" if snapshot.quality >= FAIR_QUALITY else "Weak"


def advise(snapshot: Snapshot, roi: Region | None) -> list[Tip]:
    """The most pressing comes first."""
    if snapshot.alarm:
        return [ALARMS[snapshot.cause]]
    if snapshot.state is State.PAUSED:
        return [PAUSED]
    if snapshot.state is State.APNEA:
        return [STOPPED]
    unattended = [UNATTENDED] * snapshot.acknowledged
    if not snapshot.usable:
        return [*unattended, _OBSTACLES.get(snapshot.insight.fault, NO_PICTURE)]
    if unattended:
        return unattended
    if snapshot.away_doubted:
        return [DOUBTED]
    if snapshot.awaiting_breath:
        return []
    tips = [] if quality_word(snapshot) == "Good" else _about_light(snapshot)
    if snapshot.two_chests:
        return [TWO_CHESTS, *tips]
    if snapshot.bed is Bed.EMPTY:
        return [EMPTY, *tips]
    if snapshot.insight.other_motion.any():
        tips.append(OTHER_MOTION)
    if snapshot.breathing:
        return tips + (_about_place(snapshot, roi) or [CONFIRM])
    return [IGNORED] * snapshot.ignored + [OUTSIDE] * snapshot.outside or [*tips, _about_search(snapshot)]


def _about_search(snapshot: Snapshot) -> Tip:
    if snapshot.state is State.MOTION:
        return MOVING
    if snapshot.armed:
        return MISSING
    if snapshot.state_seconds < SEARCH_SECONDS or snapshot.why is Why.SETTLING:
        return WAIT
    return NOT_FOUND if snapshot.why in _NOTHING_FOUND else _OBSTACLES.get(snapshot.why, NOT_FOUND)


def _about_light(snapshot: Snapshot) -> list[Tip]:
    if snapshot.insight.brightness < DIM:
        return [TOO_DIM]
    return [GLARE] if snapshot.picture is not None and white_share(snapshot.picture) > GLARE_SHARE else []


def _about_place(snapshot: Snapshot, roi: Region | None) -> list[Tip]:
    shares = snapshot.insight.breathing
    rows, columns = np.nonzero(shares >= LEAST_SHARE)
    if not rows.size:
        return []
    # Few tiles are no sign of distance: a child who fills the picture may show its breathing in a single one.
    tips = [WEAK] if quality_word(snapshot) == "Weak" else []
    weights = shares[rows, columns]
    x = np.average(columns + 0.5, weights=weights) / shares.shape[1]
    y = np.average(rows + 0.5, weights=weights) / shares.shape[0]
    for area, tip in ((WHOLE, AT_EDGE), (roi or WHOLE, AT_BOX_EDGE)):
        across, down = (x - area.x) / area.width, (y - area.y) / area.height
        if min(across, down, 1 - across, 1 - down) < MARGIN:
            return [*tips, tip]
    return tips
