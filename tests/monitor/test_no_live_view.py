"""A loop and noise are camera faults for as long as they last. Rhythms, stillness and grain in a real room are none."""

from functools import cache
from itertools import cycle, groupby, islice

import cv2
import numpy as np
import pytest

from breathcam.blackbox.replay import Replay
from breathcam.dsp.tiles import Grid
from breathcam.frame import Frame, Region
from breathcam.measuring.measurer import Measurer
from breathcam.monitor import Command, Event
from breathcam.monitor.liveness import Liveness
from breathcam.sources.files.video import VideoFile
from breathcam.sources.simulator import Arm, Bands, Clock, Dots, Flicker, Pause, Scene, Shake, Sway, Toy
from breathcam.sources.thinning import Thinner
from tests.support.recording import Room
from tests.support.timeline import Timeline
from tests.support.video import ffmpeg

SIZE = WIDTH, HEIGHT = 256, 192
FPS = 10
CHEST = Region(0.35, 0.35, 0.3, 0.3)


def pictures(seconds, fps=FPS, **scene):
    return [frame.grey for frame in Scene(seconds, fps=fps, size=SIZE, **scene).frames()]


@cache
def sleeper():
    return pictures(75)


def again(kept, count):
    return list(islice(cycle(kept), count))


def timed(greys, fps=FPS):
    return [Frame(grey, number / fps) for number, grey in enumerate(greys)]


@pytest.fixture
def filmed(tmp_path):
    """As frames, through x264 and the real decoder if a `crf` is given."""

    def film(greys, crf=None, key_frames=30):
        if crf is None:
            return timed(greys)
        options = (
            f"-f rawvideo -pix_fmt gray -s {WIDTH}x{HEIGHT} -r {FPS} -i - -threads 1 -c:v libx264 -pix_fmt yuv420p"
        )
        options += f" -preset veryfast -bf 0 -sc_threshold 0 -crf {crf} -g {key_frames}"
        ffmpeg(*options.split(), tmp_path / "a.mkv", feed=b"".join(grey.tobytes() for grey in greys))
        return list(VideoFile(tmp_path / "a.mkv").frames())

    return film


def faults(frames, estimator="pic"):
    """Each change of the verdict, and when it came. Both ways of measuring give the light, and `pic` is quicker."""
    grid = Grid.of(frames[0].grey.shape)
    measurer, liveness = Measurer(estimator, grid), Liveness(grid)
    chest = grid.watched(CHEST, ())
    verdicts = [(liveness.fault(measurer.measure(frame), None, chest), frame.t) for frame in frames]
    return [next(run) for _, run in groupby(verdicts, lambda verdict: verdict[0])][1:]


def between(start, end):
    return pytest.approx((start + end) / 2, abs=(end - start) / 2)


@pytest.mark.parametrize(("seconds", "crf"), [(2, None), (60, None), (2, 16), (7.3, 17), (31, 17), (60, 16)])
def test_a_loop_is_a_fault_from_soon_after_its_start_until_soon_after_its_end(filmed, seconds, crf):
    lost = max(round(seconds * FPS), 100)
    live, back = sleeper()[:lost], (lost + 300) / FPS
    frames = filmed(live + again(live[-round(seconds * FPS) :], 300) + sleeper()[lost : lost + 150], crf)
    assert faults(frames) == [("looping", between(lost / FPS + 4, lost / FPS + 15)), (None, between(back, back + 10))]


def test_a_loop_is_found_though_other_frames_are_analysed_in_each_round():
    live, thinner, rng = pictures(5, fps=30), Thinner(10), np.random.default_rng(0)
    sent = timed(live + again(live[-100:], 900), 30)
    kept = [Frame(frame.grey, frame.t + rng.uniform(0, 0.03)) for frame in sent if thinner.keeps(frame.t)]
    assert faults([frame for frame in kept if rng.random() > 0.05]) == [("looping", between(9, 25))]


def test_a_loop_in_which_only_the_chest_changes_holds_through_its_still_stretch():
    still, live = sleeper()[0], []
    for grey in sleeper()[:70]:
        live.append(still.copy())
        live[-1][80:112, 112:144] = grey[80:112, 112:144]
    night = Timeline(timed(again(live + live[-1:] * 50, 450)))
    assert not night.rates(18)
    assert {reading.why for reading in night.readings(26)} == {"looping"}


def test_a_loop_rings_outlasts_an_acknowledgement_and_is_replayed_from_the_black_box(tmp_path):
    frames = timed(sleeper()[:120] + again(sleeper()[30:120], 330))
    room = Room(tmp_path, armed=True).play(frames[:300])
    assert room.monitor.alarm
    room.note(room.monitor.command(Command.ACKNOWLEDGE), [Command.ACKNOWLEDGE])
    (path,) = room.play(frames[300:]).close()
    events = [(line.event, line.reason, line.t) for line in room.lines if isinstance(line, Event)]
    assert events == [("camera_fault", "looping", between(23, 27)), ("acknowledged", None, 29.9)]
    assert [line for lines in Replay(path).lines() for line in lines] == room.lines


def rocking(picture, t):
    turn = cv2.getRotationMatrix2D((80, 96), (t > 12) * np.sin(np.pi * t), 1)
    picture[8:-8, 24:-24] = cv2.warpAffine(picture, turn, SIZE)[8:-8, 24:-24]
    return picture


LIVE = {
    "a still room with a clock": {"rate": None, "noise": 1, "effects": (Clock(scale=0.5),)},
    "a breath like a machine's": {"rate": 30, "irregularity": 0, "depth": 1},
    "a toy": {"rate": None, "effects": (Toy(sway=Sway(0.5)),)},
    "a lamp": {"effects": (Bands(0.5), Flicker(Sway(0.25, at=12)))},
    "a bed that begins to rock": {"effects": (rocking,)},
}


@pytest.mark.parametrize("scene", LIVE)
def test_what_repeats_in_a_live_room_is_no_loop(filmed, scene):
    greys = pictures(32, **LIVE[scene])
    assert faults(filmed(greys)) == faults(filmed(greys, 25, key_frames=20)) == []


@pytest.mark.parametrize("turn_seconds", [5, 9, 20])
def test_a_night_light_that_turns_is_no_loop_and_a_pause_under_it_is_an_apnea(turn_seconds):
    stars = Dots(360 / turn_seconds, count=25, radius=2, at=10)
    night = Timeline(timed(pictures(85, depth=1, irregularity=0.15, pauses=(Pause(60, 30),), effects=(stars,))))
    assert [(alarm.event, alarm.t) for alarm in night.alarms] == [("apnea_start", between(77, 84))]


def test_a_loop_under_a_night_light_is_still_one(filmed):
    live = pictures(40, depth=1, irregularity=0.15, effects=(Dots(3, count=25, radius=2),))
    night = Timeline(filmed(live + again(live[-130:], 260), 20))
    assert [(alarm.event, alarm.reason, alarm.t) for alarm in night.alarms] == [
        ("camera_fault", "looping", between(52, 64))
    ]


def test_a_blinking_lamp_in_a_room_that_is_held_still_is_no_loop():
    dark, lit = sleeper()[0], sleeper()[0].copy()
    lit[20:24, 20:24] = 255
    assert faults(timed(again([dark] * 3 + [lit] * 3, 300))) == []


def snow(count, spread, bars=0):
    rng = np.random.default_rng(1)
    for _ in range(count):
        grey = (110 + spread * rng.standard_normal((HEIGHT, WIDTH), np.float32)).clip(0, 255).astype(np.uint8)
        grey[:, :bars] = grey[:, WIDTH - bars :] = 0
        yield cv2.putText(grey, "no signal", (90, 100), cv2.FONT_HERSHEY_SIMPLEX, 0.5, 255, 2)


@pytest.mark.parametrize(
    ("spread", "bars", "crf"), [(80, 0, None), (6, 0, None), (40, 32, None), (50, 0, 30), (20, 0, 36)]
)
def test_noise_is_a_fault_while_it_lasts(filmed, spread, bars, crf):
    frames = filmed([*sleeper()[:30], *snow(150, spread, bars), *sleeper()[30:70]], crf)
    assert faults(frames) == [("noise", between(3, 10)), (None, between(18, 20))]


def test_noise_rings_as_a_camera_fault_within_seconds():
    night = Timeline(timed([*sleeper()[:30], *snow(120, 60)]), armed=True)
    assert [(alarm.event, alarm.reason, alarm.t) for alarm in night.alarms] == [
        ("camera_fault", "noise", between(11, 14))
    ]
    assert night.monitor.alarm


def in_the_dark(picture, t):
    lit = np.full_like(picture, 20)
    lit[60:130, 80:180] = picture[60:130, 80:180]
    return lit


@pytest.mark.parametrize(
    "scene",
    [
        {"light": 0.2, "noise": 10},
        {"effects": (in_the_dark,), "noise": 5},
        {"effects": (Arm(0, 10), Arm(0, 10, 0.7), Shake(Sway(1.3, gusts=1), 30))},
    ],
    ids=["dim and grainy", "lit only in the middle", "all of it thrashing"],
)
def test_grain_and_wild_motion_are_no_noise(scene):
    assert faults(timed(pictures(8, **scene)), "pyramid") == []
