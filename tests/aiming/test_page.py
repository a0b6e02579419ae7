"""The page between a real monitor and a viewer."""

import json
import threading
from dataclasses import replace

import pytest

from breathcam.aiming import advice, drawing, snapshot, webapp
from breathcam.aiming.page import Page
from breathcam.config.values import MAX_REGIONS
from breathcam.frame import Region
from breathcam.monitor import Monitor, State
from breathcam.sources.simulator import Pause, Pose, Roll, Scene, Sigh, Toy
from tests.support.aiming import ON_LOOPBACK, Bedroom, ask, draw, listens, view_when
from tests.support.broker import PATIENCE_SECONDS, wait_until
from tests.support.service import SMALL

SLEEPER = Scene(seconds=90, size=SMALL)
LEFT, RIGHT = [0, 0, 0.5, 1], [0.5, 0, 0.5, 1]
BODY, CORNER = [0.1, 0.1, 0.7, 0.8], [0.85, 0, 0.15, 0.2]
TWINS = replace(
    SLEEPER,
    rate=30,
    pose=Pose(0.25, 0.5, 90, 0.8),
    neighbour=replace(SLEEPER, rate=50, seed=1, pose=Pose(0.75, 0.5, 90, 0.8)),
)


def test_a_closed_page_starts_no_thread_and_asks_the_monitor_nothing(config, monkeypatch):
    monitor, threads, asked = Monitor(config.settings), set(threading.enumerate()), []
    insight = monitor.insight()
    monkeypatch.setattr(monitor, "insight", lambda: asked.append(1) or insight)
    page, frame = Page(config, monitor), next(SLEEPER.frames())
    page.after_turn(frame, [])
    assert not asked
    assert set(threading.enumerate()) <= threads
    page.open(ON_LOOPBACK)
    page.after_turn(frame, [])
    page.close()
    page.after_turn(frame, [])
    page.after_turn(frame, [])
    assert len(asked) == 1
    assert set(threading.enumerate()) <= threads
    assert not config.state_dir.exists()


@pytest.mark.parametrize(("module", "step"), [(webapp, "describe"), (drawing, "write_whole")])
def test_frames_pass_while_a_viewer_or_the_disk_is_stuck(config, monkeypatch, module, step):
    stuck, released = threading.Event(), threading.Event()

    def stall(*_):
        stuck.set()
        released.wait(PATIENCE_SECONDS)
        return {}

    monkeypatch.setattr(module, step, stall)
    with Bedroom(SLEEPER, config) as bedroom:
        viewer = threading.Thread(target=view_when if module is webapp else draw, args=[bedroom.link])
        viewer.start()
        assert stuck.wait(PATIENCE_SECONDS)
        bedroom.play(5)
        assert viewer.is_alive()
        released.set()
        viewer.join()


def test_a_box_moves_the_monitor_to_the_other_twin_and_outlasts_a_restart(config):
    def follows(bedroom, rate, side):
        view = view_when(bedroom.link, lambda view: view["rate"] == pytest.approx(rate, abs=3))
        assert {2 * column // view["grid"][1] for _, column, _ in view["breathing"]} == {side}

    with Bedroom(TWINS, config) as bedroom:
        assert draw(bedroom.link, roi=LEFT)[0] == 200
        bedroom.play(30)
        follows(bedroom, 30, side=0)
        assert draw(bedroom.link, ignore=[LEFT])[0] == 200
        bedroom.play(30.2)
        assert bedroom.monitor.state is not State.BREATHING
        bedroom.play(60)
        follows(bedroom, 50, side=1)
    for boxes, rate, side in ((None, 50, 1), ([RIGHT], 30, 0)):
        with Bedroom(TWINS, config) as restarted:
            if boxes:
                draw(restarted.link, ignore=boxes)
            restarted.play(30)
            follows(restarted, rate, side)


def test_the_proposed_box_keeps_the_sleeper_through_a_roll(config):
    with Bedroom(replace(SLEEPER, rolls=(Roll(30),)), config) as bedroom:
        assert view_when(bedroom.link)["bed_step"].startswith("The bed is not drawn")
        bedroom.play(25)
        (box,) = view_when(bedroom.link, lambda view: view["proposals"])["proposals"]
        assert box[2] * box[3] < 0.7
        draw(bedroom.link, roi=box)
        bedroom.play(29)
        view = view_when(bedroom.link)
        assert (view["state"], view["proposals"], view["bed_step"]) == ("breathing", [], None)
        bedroom.play(60)
        assert titles(view_when(bedroom.link, lambda view: view["rate"])) == [advice.CONFIRM.title]


def test_two_chests_get_a_box_each_and_the_other_one_does_not_speak_in_an_alarm(config):
    child = replace(TWINS.neighbour, pauses=(Pause(62, 40),))
    with Bedroom(replace(TWINS, neighbour=child, effects=(Toy(x=0.5, y=0.12),)), config) as bedroom:
        bedroom.play(55)
        view = view_when(bedroom.link, lambda view: view["two_chests"])
        assert titles(view) == [advice.TWO_CHESTS.title]
        assert any(column > 0.6 * view["grid"][1] for _, column in view["other_motion"])
        left, right = view["proposals"]
        assert left[0] < 0.15 < 0.35 < left[0] + left[2] <= right[0] + 1e-9 < 0.65 < 0.85 < right[0] + right[2]
        draw(bedroom.link, roi=right)
        for seconds in (61, 74, 89):
            bedroom.play(seconds)
            view = view_when(bedroom.link, lambda view: not view["two_chests"])
            assert advice.OUTSIDE.title not in titles(view)
    assert (view["alarm"], titles(view), view["picture"]) == (True, ["Check on the sleeper now"], None)


def test_a_change_is_not_made_over_one_that_its_sender_has_not_seen(config):
    with Bedroom(SLEEPER, config) as bedroom:
        nothing = {"roi": None, "ignore": []}
        assert draw(bedroom.link, roi=LEFT, was=nothing)[0] == 200
        assert draw(bedroom.link, ignore=[CORNER], was=nothing)[0] == 409
        assert view_when(bedroom.link)["boxes"]["drawn"] == {"roi": LEFT, "ignore": []}


def test_in_an_alarm_only_the_command_closes_it():
    with Bedroom(replace(SLEEPER, pauses=(Pause(25, 65),))) as bedroom:
        bedroom.play(50)
        bedroom.open(minutes=0.5)
        view_when(bedroom.link, lambda view: view["alarm"] and view["seconds_left"] > 60)
        assert ask(bedroom.link + "close", "POST")[0] == 409
        bedroom.page.close()
        assert not listens(bedroom.link)


@pytest.mark.parametrize(("preview", "command"), [(False, "pause"), (True, "away")])
def test_other_commands_and_a_previews_are_refused(preview, command):
    with Bedroom(SLEEPER, preview=preview) as bedroom:
        assert ask(bedroom.link + command, "POST")[0] == 404


def test_no_box_silences_an_alarm(config):
    with Bedroom(replace(SLEEPER, pauses=(Pause(25, 65),)), config) as bedroom:
        bedroom.play(50)
        assert bedroom.monitor.alarm
        assert draw(bedroom.link, ignore=[[0.2, 0.1, 0.6, 0.8]])[0] == 200
        bedroom.play(70)
        assert bedroom.monitor.alarm


def titles(view):
    return [tip["title"] for tip in view["advice"]]


def test_a_box_over_the_breathing_is_warned_of_at_once_and_until_it_is_removed(config):
    with Bedroom(SLEEPER, config) as bedroom:
        draw(bedroom.link, ignore=[CORNER])
        bedroom.play(25)
        assert titles(view_when(bedroom.link, lambda view: view["rate"])) == [advice.CONFIRM.title]
        draw(bedroom.link, ignore=[BODY])
        for seconds in (25.2, 40):
            bedroom.play(seconds)
            view_when(bedroom.link, lambda view: advice.IGNORED.title in titles(view) and not view["rate"])
        draw(bedroom.link)
        view_when(bedroom.link, lambda view: advice.IGNORED.title not in titles(view))


@pytest.mark.parametrize(
    ("boxes", "tip"), [({"ignore": (Region(*BODY),)}, advice.IGNORED), ({"roi": Region(*CORNER)}, advice.OUTSIDE)]
)
def test_so_is_a_box_that_has_always_hidden_it(config, boxes, tip):
    with Bedroom(SLEEPER, replace(config, **boxes)) as bedroom:
        bedroom.play(30)
        assert not view_when(bedroom.link, lambda view: titles(view) == [tip.title])["armed"]


@pytest.mark.parametrize("preview", [False, True])
def test_only_a_service_that_has_found_breathing_is_called_armed(preview):
    with Bedroom(SLEEPER, preview=preview) as bedroom:
        assert view_when(bedroom.link)["guard"].startswith("Not armed")
        bedroom.play(25)
        view = view_when(bedroom.link, lambda view: view["rate"])
    assert view["guard"].startswith("Not armed" if preview else "Armed")


def test_a_sigh_fits_into_the_waveform():
    with Bedroom(replace(SLEEPER, sighs=(Sigh(28, depth=3),))) as bedroom:
        bedroom.play(36)
        view = view_when(bedroom.link, lambda view: any(ago > 20 for ago, _ in view["waveform"]))
    assert max(abs(height) for ago, height in view["waveform"] if ago <= 20) == 1.1


def test_a_pause_that_is_not_yet_an_apnea_is_not_shown_as_breathing(monkeypatch):
    monkeypatch.setattr(snapshot, "RECENT_SECONDS", 0.1)  # the scene plays faster than the clock
    with Bedroom(replace(SLEEPER, pauses=(Pause(25, 30),))) as bedroom:
        bedroom.play(35)
        view = view_when(bedroom.link, lambda view: view["headline"] == "Waiting for a breath")
    assert (view["state"], view["rate"], view["breathing"], view["advice"]) == ("breathing", None, [], [])


def test_a_silent_camera_leaves_no_old_picture_or_rate():
    with Bedroom(SLEEPER) as bedroom:
        bedroom.play(25)
        view_when(bedroom.link, lambda view: view["rate"])
        bedroom.camera.t = 29.5
        view = view_when(bedroom.link, lambda view: view["picture"] is None)
    assert (view["state"], view["headline"]) == ("breathing", "Cannot see")
    assert (view["rate"], view["breathing"], view["waveform"]) == (None, [], [])


@pytest.mark.parametrize(
    "body",
    [
        "",
        "[" * 5000,
        '{"roi": null}',
        '{"roi": [0, 0, 2, 1], "ignore": []}',
        '{"roi": [NaN, 0, 1, 1], "ignore": []}',
        json.dumps({"roi": LEFT, "ignore": [LEFT]}),
        json.dumps({"roi": None, "ignore": [LEFT] * (MAX_REGIONS + 1)}),
    ],
    ids=lambda body: body[:30],
)
def test_unusable_boxes_change_nothing(config, body):
    with Bedroom(SLEEPER, config) as bedroom:
        draw(bedroom.link, roi=RIGHT)
        status, text, _ = ask(bedroom.link + "boxes", "PUT", body)
        assert (status, text.count("\n")) == (400, 1)
        assert view_when(bedroom.link)["boxes"]["drawn"] == {"roi": RIGHT, "ignore": []}


def test_only_the_pages_own_files_are_served():
    with Bedroom(SLEEPER) as bedroom:
        assert [ask(bedroom.link + name)[0] for name in ("style.css", "webapp.py", "../loop.py")] == [200, 404, 404]


def test_opening_again_ends_the_old_link():
    with Bedroom(SLEEPER) as bedroom:
        old = bedroom.link
        bedroom.open()
        assert (ask(old)[0], ask(bedroom.link)[0]) == (403, 200)


def test_a_fault_in_the_page_closes_it_and_spares_the_frame_loop(monkeypatch, caplog):
    with Bedroom(SLEEPER) as bedroom:
        monkeypatch.setattr(bedroom.monitor, "insight", lambda: 1 / 0)
        wait_until(lambda: not listens(bedroom.link))
        bedroom.play(25)
        assert bedroom.monitor.state is State.BREATHING
    assert caplog.text.count("The aiming page failed") == 1


def test_a_distant_sleeper_gets_the_advice_to_move_closer(monkeypatch):
    monkeypatch.setattr(advice, "SEARCH_SECONDS", 0)  # the scene plays faster than the clock
    with Bedroom(replace(SLEEPER, pose=Pose(scale=0.2), depth=0.01)) as bedroom:
        bedroom.play(30)
        view = view_when(bedroom.link, lambda view: view["picture"])
    assert titles(view) == [advice.NOT_FOUND.title]


def test_the_advice_over_an_empty_bed_is_steady(monkeypatch):
    monkeypatch.setattr(advice, "SEARCH_SECONDS", 0)
    with Bedroom(replace(SLEEPER, rate=None, noise=5)) as bedroom:
        for seconds in range(30, 70, 4):
            bedroom.play(seconds)
            assert titles(view_when(bedroom.link)) == [advice.NOT_FOUND.title]
        assert ask(bedroom.link + "away", "POST")[0] == 200
        view = view_when(bedroom.link, lambda view: view["bed"] == "empty")
    assert (view["headline"], titles(view)) == ("The bed is empty", [advice.EMPTY.title])


def test_other_motion_that_nobody_could_see_is_not_shown(monkeypatch):
    with Bedroom(SLEEPER) as bedroom:
        insight = bedroom.monitor.insight
        monkeypatch.setattr(
            bedroom.monitor, "insight", lambda: replace(now := insight(), other_motion=now.breathing == 0)
        )
        bedroom.play(25)
        assert view_when(bedroom.link, lambda view: view["rate"])["other_motion"] == []
