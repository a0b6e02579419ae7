"""Turns a snapshot into what the page's script draws. It runs on a viewer's thread, never the frame loop's."""

import base64
from dataclasses import asdict, replace

import cv2
import numpy as np

from breathcam.aiming.advice import LEAST_SHARE, advise, bed_words, guard_words, headline, quality_word, reach_words
from breathcam.aiming.boxes import Boxes, as_list
from breathcam.aiming.snapshot import Snapshot
from breathcam.dsp.tiles import TILE, Grid
from breathcam.frame import Grey
from breathcam.monitor import State

# Enough to aim by, and a small load for a Pi Zero's Wi-Fi.
JPEG_QUALITY = 70
# The page draws this far up and down, in usual breaths, and so many seconds back.
REACH, SHOWN_SECONDS = 1.1, 20


def describe(snapshot: Snapshot, boxes: Boxes) -> dict[str, object]:
    snapshot = _within(snapshot, boxes)
    insight, (tone, words) = snapshot.insight, headline(snapshot)
    shown = (insight.breathing >= LEAST_SHARE) & snapshot.breathing
    others = np.any([insight.other_motion, *insight.other_chests], 0) & snapshot.usable
    return {
        "state": snapshot.state,
        "tone": tone,
        "headline": words,
        "alarm": snapshot.alarm,
        "armed": snapshot.armed,
        "guard": guard_words(snapshot),
        "reaches": snapshot.reaches,
        "reach": reach_words(snapshot),
        "bed": snapshot.bed,
        "away_doubted": snapshot.away_doubted,
        "bed_step": bed_words(snapshot, boxes.roi),
        "two_chests": snapshot.two_chests,
        "proposals": [as_list(box) for box in snapshot.proposals if snapshot.usable],
        "rate": round(snapshot.rate) if snapshot.breathing and snapshot.rate is not None else None,
        "quality": snapshot.quality if snapshot.breathing else 0,
        "quality_word": quality_word(snapshot),
        "advice": [asdict(tip) for tip in advise(snapshot, boxes.roi)],
        # An alarm keeps the link alive past its time, and that must not keep the bed on show.
        "picture": None if snapshot.picture is None or snapshot.alarm else _as_url(snapshot.picture),
        "grid": insight.breathing.shape,
        "breathing": [[*tile, round(float(insight.breathing[*tile]), 2)] for tile in np.argwhere(shown).tolist()],
        "other_motion": np.argwhere(others).tolist(),
        "waveform": _waveform(snapshot),
    }


def _within(snapshot: Snapshot, boxes: Boxes) -> Snapshot:
    """The monitor remembers other motion for a while. What is ignored is dealt with."""
    motion = snapshot.insight.other_motion
    rows, columns = motion.shape
    watched = boxes.watched(Grid(rows, columns, TILE)).reshape(rows, columns)
    return replace(snapshot, insight=replace(snapshot.insight, other_motion=motion & watched))


def _as_url(picture: Grey) -> str:
    jpeg = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1]
    return "data:image/jpeg;base64," + base64.b64encode(jpeg.tobytes()).decode()


def _waveform(snapshot: Snapshot) -> list[list[float]]:
    """Pairs of seconds ago and height. In the other states the wiggles are not known to be the chest's."""
    times, values = snapshot.insight.times, snapshot.insight.waveform
    if not (times.size and snapshot.usable and snapshot.state in (State.BREATHING, State.APNEA)):
        return []
    points = np.nan_to_num(np.column_stack([times[-1] - times, values - np.median(values)]))
    points[:, 1] /= max(np.abs(points[points[:, 0] <= SHOWN_SECONDS, 1]).max() / REACH, 1)  # room for a sigh
    return [[round(ago, 2), round(height, 2)] for ago, height in points.tolist()]
