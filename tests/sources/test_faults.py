"""Streams that fall behind, lose packets or repeat pictures, with the time passed in."""

import av
import numpy as np
import pytest

from breathcam.config import CameraConfig
from breathcam.monitor import Monitor, Settings
from breathcam.monitor.lines import Reading
from breathcam.sources.base import SenderReport, Shot
from breathcam.sources.decoding import decode, open_container
from breathcam.sources.intake import Intake
from breathcam.sources.simulator import Scene
from tests.support.video import convert, write_video

TENTHS = np.arange(3000) / 10
ONSET = 20
SIZE = (320, 240)


def slowed(pace):
    return np.maximum(TENTHS, ONSET + (TENTHS - ONSET) * pace) if pace > 1 else TENTHS


def hurried(speed):
    return np.minimum(TENTHS, ONSET + (TENTHS - ONSET) * speed)


class Night:
    """What comes of frames with these stamps and arrivals. Every 5 s a report says when one was `taken`, and `sent`."""

    def __init__(self, stamps, arrivals, taken=None, sent=None, saturated=False):
        intake, times, self.faults, self.catch_ups = Intake(CameraConfig(), 0), [], [], []
        for n, (stamp, arrival) in enumerate(zip(stamps, arrivals, strict=True)):
            reports = taken is not None and n % 50 == 7
            report = SenderReport(4e9 + (taken if sent is None else sent)[n], 2e9 + taken[n]) if reports else None
            intake.clock.now(arrival)
            times.append(intake.place(Shot(stamp, None, report=report), arrival, saturated=saturated))
            self.faults.append(intake.faults.worst(arrival))
            if intake.take_turn_to_catch_up(arrival):
                self.catch_ups.append(arrival)
        self.interval = np.nanmedian(np.diff(np.array(times[-500:], float)))
        self.intake = intake

    def lag_when_told(self, stamps, arrivals):
        return (arrivals - stamps)[self.faults.index("behind")]


@pytest.mark.parametrize("pace", [1.03, 1.3, 2])
@pytest.mark.parametrize("evidence", [{"taken": TENTHS}, {"saturated": True}], ids=["reports", "flat out"])
def test_a_stream_known_to_be_behind_keeps_its_rate_and_is_caught_up(pace, evidence):
    night = Night(TENTHS, slowed(pace), **evidence)
    assert 3 < night.lag_when_told(TENTHS, slowed(pace)) < 5.5
    assert night.catch_ups[0] == slowed(pace)[night.faults.index("behind")]
    assert night.interval == pytest.approx(0.1)


@pytest.mark.parametrize("pace", [1.03, 1.3, 2])
@pytest.mark.parametrize("prompt_reports", [False, True])
def test_in_doubt_it_tells_counts_real_seconds_and_tries_once_a_minute(pace, prompt_reports):
    arrivals = slowed(pace)
    night = Night(TENTHS, arrivals, *((TENTHS, arrivals) if prompt_reports else ()))
    assert 3 < night.lag_when_told(TENTHS, arrivals) < 7.5
    assert np.diff(night.catch_ups) == pytest.approx(60, abs=0.3)
    assert night.interval == pytest.approx(pace / 10)


def test_delay_that_grows_in_steps_is_told_too():
    arrivals = TENTHS + TENTHS // 30 * 1.2
    assert Night(TENTHS, arrivals).lag_when_told(TENTHS, arrivals) == pytest.approx(3.6)


@pytest.mark.parametrize("pace", [1.03, 1.3, 2])
def test_a_slow_clock_that_the_reports_own_up_to_is_no_fault(pace):
    night = Night(TENTHS, slowed(pace), taken=slowed(pace))
    assert not any(night.faults)
    assert night.interval == pytest.approx(pace / 10)


@pytest.mark.parametrize("speed", [0.3, 0.5, 0.8])
def test_slow_stamps_on_frames_that_come_as_ever_are_no_fault(speed):
    night = Night(hurried(speed), TENTHS)
    assert not any(night.faults)
    assert night.interval == pytest.approx(0.1)


@pytest.mark.parametrize("taken", [None, TENTHS])
@pytest.mark.parametrize(("seconds", "every"), [(1, 4), (4, 7), (7, 30)])
def test_a_stall_that_is_made_up_is_no_fault(seconds, every, taken):
    arrivals = np.where(TENTHS > 10, np.maximum(TENTHS, TENTHS // every * every + seconds), TENTHS)
    assert not any(Night(TENTHS, np.maximum.accumulate(arrivals), taken).faults)


def test_an_ordinary_drift_is_no_fault():
    night = np.arange(0, 36000, 1.0)
    assert not any(Night(night, night * 1.0005).faults)


@pytest.mark.parametrize("jump", [-3600, 3600])
def test_a_camera_that_sets_its_time_of_day_is_no_fault(jump):
    assert not any(Night(TENTHS, TENTHS, taken=TENTHS + jump * (TENTHS > 50)).faults)


@pytest.mark.parametrize("taken", [None, TENTHS])
def test_after_catching_up_the_clock_is_right_and_the_fault_ends(taken):
    arrivals = slowed(1.3)[:350]
    intake = Night(TENTHS[:350], arrivals, taken).intake
    intake.connect(catching_up=True)
    now = arrivals[-1] + 0.1
    assert intake.place(Shot(0, None), now) == pytest.approx(now, abs=2)
    assert intake.faults.worst(now + 301) is None


def take_in(shots):
    """The frames for the monitor, and the fault at the end."""
    intake, frames = Intake(CameraConfig(), 0), []
    for shot in filter(None, shots):
        t = intake.place(shot, now := shot.stamp)
        if t is not None and (frame := intake.frame(shot, t, now)):
            frames.append(frame)
    return frames, intake.faults.worst(now)


def decoded(path):
    with open_container(str(path)) as container:
        return take_in(decode(container, live=True))


def readings(frames):
    monitor = Monitor(Settings())
    return [line for frame in frames for line in monitor.feed(frame) if isinstance(line, Reading)]


@pytest.mark.parametrize(("lost", "fault"), [((), None), ((5, 9), None), ((5, 9, 20), "damaged")])
def test_damage_is_told_when_it_keeps_coming(video, tmp_path, lost, fault):
    with av.open(video) as whole, av.open(tmp_path / "torn.mkv", "w") as torn:
        stream = torn.add_stream_from_template(whole.streams.video[0])
        for n, packet in zip(range(500), whole.demux(), strict=False):
            data = bytes(packet)
            if n / 20 - 0.5 in lost:  # its one NAL unit loses the second half
                data = (len(data) // 2).to_bytes(4) + data[4 : 4 + len(data) // 2]
            copy = av.Packet(data)
            copy.pts, copy.dts, copy.time_base, copy.stream = packet.pts, packet.pts, packet.time_base, stream
            torn.mux(copy)
    frames, told = decoded(tmp_path / "torn.mkv")
    assert (len(frames), told) == (250, fault)


def test_ruined_jpegs_are_damage():
    picture = np.zeros((48, 64), np.uint8)
    assert take_in(Shot(n / 10, lambda n=n: picture if n % 25 else None) for n in range(100))[1] == "damaged"


def repeating(new_fps, fps=10, seconds=40):
    pictures = [frame.grey for frame in Scene(seconds, rate=26, fps=new_fps, size=SIZE).frames()]
    return [Shot(n / fps, pictures[int(n * new_fps / fps)].view) for n in range(seconds * fps)]


@pytest.mark.parametrize(("new_fps", "fps", "fault"), [(2, 10, "repeats"), (2.5, 25, "repeats"), (3, 30, None)])
def test_repeats_are_dropped_and_the_rate_is_found(new_fps, fps, fault):
    frames, told = take_in(repeating(new_fps, fps))
    assert told == fault
    assert sum(frame.t >= 20 for frame in frames) == pytest.approx(20 * new_fps, abs=1)
    assert readings(frames)[-1].rate == pytest.approx(26, abs=2)


@pytest.mark.parametrize("new_fps", [1, 2])
def test_repeats_are_known_through_an_encoder(tmp_path, new_fps):
    sparse = write_video(Scene(20, rate=26, fps=new_fps, size=SIZE), tmp_path / "sparse.mkv")
    frames, told = decoded(convert(sparse, tmp_path / "smart.mkv", "-vf fps=10 -preset veryfast -crf 18 -bf 0 -g 20"))
    assert told == "repeats"
    assert sum(frame.t >= 15 for frame in frames) == pytest.approx(5 * new_fps, abs=1)


def test_a_camera_that_repeats_and_then_freezes_is_frozen():
    shots = repeating(2, seconds=10)
    frames, _ = take_in(shots + [Shot(10 + n / 10, shots[-1].picture) for n in range(60)])
    assert [reading.why for reading in readings(frames)[13:]] == ["frozen"] * 3


@pytest.mark.parametrize(("rate", "options"), [(None, "-crf 32 -bf 0 -g 10"), (40, "-b:v 40k -g 20")])
def test_a_quiet_room_through_a_codec_loses_no_frame(tmp_path, rate, options):
    scene = Scene(20, rate=rate, size=SIZE)
    frames, told = decoded(write_video(scene, tmp_path / "room.mkv", f"-preset veryfast {options}"))
    assert (len(frames), told) == (200, None)
