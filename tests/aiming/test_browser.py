"""The page in a real browser at phone size, over the real monitor."""

import re
import threading
import time
from dataclasses import astuple, replace

import numpy as np
import pytest

from breathcam.aiming import webapp
from breathcam.aiming.drawing import Drawing
from breathcam.aiming.view import describe
from breathcam.frame import Region
from breathcam.hub.topics import Cause
from breathcam.monitor import Bed, Command, State
from breathcam.sources.simulator import Lamp, Pause, Scene, Toy
from tests.support import aiming
from tests.support.aiming import Bedroom, listens
from tests.support.broker import wait_until
from tests.support.phone import UPRIGHT, Phone
from tests.support.service import SMALL

SLEEPER = Scene(seconds=90, size=SMALL)
# The middle of the tiles that are filled in, in fractions of the picture; null if there are none.
MIDDLE_OF_GREEN = """
const canvas = document.getElementById("tiles");
const { data, width, height } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
let [x, y, count] = [0, 0, 0];
for (let at = 0; at < width * height; at++) {
  if (data[4 * at + 3] && data[4 * at + 1] > data[4 * at]) [x, y, count] = [x + at % width, y + at / width, count + 1];
}
return count ? [x / count / width, y / count / height] : null;
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with Phone(tmp_path_factory.mktemp("profile")) as phone:
        yield phone


@pytest.fixture
def phone(browser):
    browser.resize(*UPRIGHT)
    yield browser
    browser.visit("about:blank")


def picture_size(phone):
    script = "const it = document.querySelector('img'); return it?.width && [it.naturalWidth, it.naturalHeight]"
    return tuple(phone.run(script) or ())


def look_at(phone, bedroom, seconds=25, size=SMALL):
    bedroom.play(seconds)
    phone.visit(bedroom.link)
    wait_until(lambda: picture_size(phone) == size, "the picture")


def draw(phone, tool, start, end, answer="Saved"):
    phone.tap(tool)
    phone.wait_for("Drag a box", "#hint")
    phone.drag("#stage", start, end)
    phone.wait_for(answer, "#hint")


def assert_claims_no_breathing(phone):
    assert not phone.text("#rate").isdigit()
    assert phone.run(MIDDLE_OF_GREEN) is None
    assert "Breathing seen" not in phone.text()


def test_with_the_token_it_shows_the_sleeper_and_loads_nothing_from_elsewhere(phone, config):
    with Bedroom(replace(SLEEPER, depth=0.6), replace(config, name="<i>Léa</i>")) as bedroom:
        look_at(phone, bedroom, seconds=2)
        phone.wait_for("Looking for breathing")
        assert_claims_no_breathing(phone)
        assert phone.text("#guard").startswith("Not armed")
        first_picture = phone.run("return document.querySelector('img').src")
        bedroom.play(35)
        phone.wait_for("Good", "#quality-word")
        assert phone.text("#headline") == "Breathing seen"
        assert phone.text("#guard").startswith("Armed. An alarm would reach nobody")
        assert int(phone.text("#rate")) == pytest.approx(SLEEPER.rate, abs=2)
        assert phone.run(MIDDLE_OF_GREEN) == pytest.approx([SLEEPER.pose.x, SLEEPER.pose.y], abs=0.1)
        assert phone.run("return document.getElementById('waveform').getBBox().height") == pytest.approx(1, abs=0.5)
        assert phone.run("return document.querySelector('img').src") != first_picture
        assert phone.text("h1") == "<i>Léa</i>"
        assert "preview" not in phone.text()
        requests = phone.requests()
        assert bedroom.link + "view" in requests
        assert [url for url in requests if not url.startswith((bedroom.link, "data:"))] == []
        assert phone.errors() == []


def test_without_the_token_it_is_refused(phone):
    with Bedroom(SLEEPER) as bedroom:
        look_at(phone, bedroom, seconds=1)  # having seen it once gives the browser no way back in
        root = bedroom.link.rsplit("/", 2)[0]
        for link in (f"{root}/", f"{root}/view", f"{root}/live.js", bedroom.link[:-2] + "/"):
            phone.visit(link)
            assert phone.text().startswith("This link is wrong or has run out")
            assert phone.count("img, canvas, script") == 0


@pytest.mark.parametrize(("screen", "size"), [((360, 640), (240, 320)), ((320, 568), SMALL), ((844, 390), SMALL)])
def test_state_picture_and_tools_fit_on_the_screen(phone, screen, size):
    phone.resize(*screen)
    with Bedroom(replace(SLEEPER, size=size)) as bedroom:
        look_at(phone, bedroom, 1, size)
        stage = phone.bounds("#stage")
        assert stage["width"] / stage["height"] == pytest.approx(size[0] / size[1], abs=0.01)
        assert phone.run("return document.documentElement.scrollWidth") == screen[0]
        assert max(phone.bounds(part)["bottom"] for part in ("#status", "#stage", ".tools")) <= screen[1]


@pytest.fixture
def pretend(phone, monkeypatch):
    """Has the page show the present moment with these changes."""

    def show(bedroom, **changes):
        def changed(snapshot, boxes):
            return describe(replace(snapshot, **changes), boxes) | {"quality": mark}

        mark = (phone.run("return quality.value") + 1 / 64) % 1
        monkeypatch.setattr(webapp, "describe", changed)
        wait_until(lambda: phone.run("return quality.value") == mark, f"the page to show {changes}")

    return show


@pytest.mark.parametrize("screen", [UPRIGHT, (320, 568), (667, 375)])
def test_no_control_moves_by_itself(phone, config, pretend, screen):
    def places():
        return {part: phone.bounds(part) for part in ("#done", "#camera", "#watch", "#ignore", "#undo", "#empty")}

    two_beds = (Region(0, 0, 0.5, 1), Region(0.5, 0, 0.5, 1))
    moments = [
        {"state": State.BREATHING, "armed": True, "reaches": ("hub",), "rate": 100, "proposals": two_beds[:1]},
        {"state": State.BREATHING, "two_chests": True, "rate": 40, "proposals": two_beds},
        {"bed": Bed.OCCUPIED},
        {"ignored": True, "outside": True},
        {"picture": None},
        {"picture": np.zeros((90, 160), np.uint8)},
        {"picture": np.zeros((160, 90), np.uint8)},
        {"state": State.BREATHING, "breath_seconds": 99},
    ]
    phone.resize(*screen)
    with Bedroom(SLEEPER, config) as bedroom:
        look_at(phone, bedroom, seconds=1)
        phone.run("scrollTo(0, 9999)")  # where a page that shrinks pulls everything down
        first = places()
        aiming.draw(bedroom.link, roi=[0.1, 0.1, 0.8, 0.8])
        wait_until(lambda: "not drawn" not in phone.text())
        assert places() == first
        aiming.draw(bedroom.link)
        for changes in moments:
            pretend(bedroom, **changes)
            assert places() == first, changes
        bedroom.hang()
        phone.wait_for("No connection")
        assert places() == first


@pytest.mark.parametrize("screen", [(320, 568), (667, 375)])
def test_nor_do_an_alarms_buttons(phone, pretend, screen):
    phone.resize(*screen)
    with Bedroom(SLEEPER) as bedroom:
        look_at(phone, bedroom, seconds=1)
        places = []
        for cause, reaches in ((Cause.RESTLESS, ("hub",)), (Cause.CAMERA_FAULT, ()), (Cause.APNEA, ())):
            pretend(bedroom, cause=cause, reaches=reaches)
            places.append([phone.bounds("#acknowledge"), phone.bounds("#picked-up")])
        bedroom.hang()
        phone.wait_for("the alarm was on")
        assert places == [[phone.bounds("#acknowledge"), phone.bounds("#picked-up")]] * 3


def test_a_finger_on_its_way_hits_nothing_when_an_alarm_begins_or_ends(phone, pretend):
    watch = """
    const alarm = document.getElementById("alarm");
    let hidden = true;
    window.reached = [];
    new MutationObserver(() => {
      if (hidden === alarm.hidden) return;
      hidden = alarm.hidden;
      const under = ({ x, y, width, height }) => document.elementFromPoint(x + width / 2, y + height / 2);
      const buttons = [...document.querySelectorAll("button")];
      reached.push(buttons.filter((it) => it.contains(under(it.getBoundingClientRect()))).map((it) => it.id));
    }).observe(alarm, { attributeFilter: ["hidden"] });
    """
    with Bedroom(SLEEPER) as bedroom:
        look_at(phone, bedroom, seconds=1)
        phone.run(watch)
        for cause, button in ((Cause.APNEA, "#acknowledge"), (Cause.NONE, "#watch")):
            pretend(bedroom, cause=cause)
            phone.tap(button)
        assert phone.run("return reached") == [[], []]


def test_a_tap_that_misses_fails_at_once(phone, monkeypatch):
    touch = phone._touch

    def touch_late(*event):
        phone.run("document.body.style.paddingTop = '100px'")
        touch(*event)

    monkeypatch.setattr(phone, "_touch", touch_late)
    with Bedroom(SLEEPER) as bedroom:
        look_at(phone, bedroom, seconds=1)
        with pytest.raises(AssertionError, match="has moved"):
            phone.tap("#watch")


def test_boxes_are_drawn_removed_and_brought_back_with_a_finger(phone, config):
    with Bedroom(SLEEPER, config) as bedroom:
        look_at(phone, bedroom, seconds=1)
        phone.drag("#stage", (0.2, 0.2), (0.2, 0.8))  # no tool is chosen
        phone.visit(bedroom.link)
        wait_until(lambda: picture_size(phone) == SMALL)
        assert phone.count("#boxes .box") == 0

        draw(phone, "#ignore", (0.9, 0.4), (0.7, 0.1))
        draw(phone, "#watch", (0.1, 0.2), (1.02, 0.9))
        saved = Drawing(config).boxes
        assert saved.as_json() == {
            "roi": pytest.approx([0.1, 0.2, 0.9, 0.7], abs=0.01),
            "ignore": [pytest.approx([0.7, 0.1, 0.2, 0.3], abs=0.01)],
        }
        phone.tap(".box.ignore")
        phone.wait_for("Remove", ".tools")
        phone.tap("#remove")
        wait_until(lambda: phone.count("#boxes .box") == 1)
        assert Drawing(config).boxes == replace(saved, ignore=())
        phone.tap("#undo")
        wait_until(lambda: phone.count("#boxes .box") == 2)
        draw(phone, "#ignore", (0.02, 0.02), (0.98, 0.98), answer="nothing to watch")
        assert Drawing(config).boxes == saved

    with Bedroom(SLEEPER, replace(config, ignore=(Region(0, 0, 0.3, 0.1),))) as restarted:
        look_at(phone, restarted, seconds=1)
        assert (phone.count("#boxes .box"), phone.count("#boxes .fixed")) == (3, 1)


def test_one_tap_accepts_the_proposed_bed_and_a_finger_moves_and_resizes_it(phone, config):
    def saved(*box):
        phone.wait_for("Saved", "#hint")
        wait_until(lambda: astuple(Drawing(config).boxes.roi) == pytest.approx(box, abs=0.01), phone.text)

    phone.resize(375, 553)
    with Bedroom(SLEEPER, config) as bedroom:
        look_at(phone, bedroom)
        phone.wait_for("The bed is not drawn. Is this box right?")
        assert phone.bounds("#accept button")["bottom"] <= 553
        ((x, y, width, height),) = aiming.view_when(bedroom.link)["proposals"]
        phone.tap("#accept button")
        saved(x, y, width, height)
        wait_until(lambda: "not drawn" not in phone.text())
        phone.tap(".box.watch")
        phone.wait_for("corners", "#hint")
        phone.drag("#stage", (0.5, 0.5), (0.05, 0.5))  # it stops at the picture's edge
        saved(0, y, width, height)
        phone.drag("#stage", (width, y + height), (0.9, 0.7))
        saved(0, y, 0.9, 0.7 - y)
        assert phone.errors() == []


def test_a_change_that_gets_no_answer_is_given_up_and_can_be_made_again(phone, config, monkeypatch):
    released = threading.Event()
    with Bedroom(SLEEPER, config) as bedroom:
        look_at(phone, bedroom, seconds=1)
        with monkeypatch.context() as swallowed:
            swallowed.setattr(webapp.WebApp, "_edit", lambda *_: released.wait() and webapp.Answer(503))
            draw(phone, "#watch", (0.1, 0.2), (0.6, 0.9), answer="did not answer")
        released.set()
        draw(phone, "#watch", (0.1, 0.2), (0.6, 0.9))


def test_undo_leaves_what_another_phone_drew(phone, config):
    bed, toy = [0.1, 0.1, 0.8, 0.8], [0, 0, 0.1, 0.1]
    with Bedroom(SLEEPER, config) as bedroom:
        look_at(phone, bedroom, seconds=1)
        draw(phone, "#ignore", (0.9, 0.4), (0.7, 0.1))
        draw(phone, "#watch", (0.1, 0.2), (0.6, 0.9))
        aiming.draw(bedroom.link, roi=bed, ignore=[*Drawing(config).boxes.as_json()["ignore"], toy])
        wait_until(lambda: phone.count("#boxes .box") == 3)
        phone.tap("#undo")
        phone.wait_for("Another phone", "#hint")
        phone.tap("#undo")
        phone.wait_for("Saved", "#hint")
        assert Drawing(config).boxes.as_json() == {"roi": bed, "ignore": [toy]}


def test_the_bed_is_called_empty_against_seen_breathing_only_by_a_second_tap(phone):
    with Bedroom(SLEEPER) as bedroom:
        look_at(phone, bedroom)
        phone.tap("#empty")
        phone.wait_for("tap again")
        bedroom.play(25.5)
        assert bedroom.monitor.armed
        phone.tap("#empty")
        phone.wait_for("Is the bed really empty?", "#headline")
        assert not bedroom.monitor.armed
        wait_until(lambda: "learns" not in phone.text())


def test_the_page_teaches_an_empty_bed(phone):
    with Bedroom(replace(SLEEPER, pauses=(Pause(0, 90),))) as bedroom:
        look_at(phone, bedroom, seconds=5)
        phone.tap("#empty")
        phone.wait_for("The bed is empty", "#headline")
        phone.wait_for("while it learns")
        bedroom.play(16)
        assert len(bedroom.monitor.saved.looks) == 1


def test_a_toy_is_pointed_out_until_it_is_ignored(phone, config):
    scene = Scene(effects=(Toy(x=0.8, y=0.25),))
    with Bedroom(scene, config) as bedroom:
        look_at(phone, bedroom, 45, scene.size)
        phone.wait_for("Something else moves here")
        draw(phone, "#ignore", (0.68, 0.08), (0.92, 0.42))
        bedroom.play(47)
        wait_until(lambda: "Something else" not in phone.text(), phone.text)
        assert phone.text("#headline") == "Breathing seen"


@pytest.mark.parametrize(("button", "bed"), [("#acknowledge", Bed.OCCUPIED), ("#picked-up", Bed.UNKNOWN)])
def test_an_alarm_is_all_that_is_shown_until_a_button_ends_it(phone, button, bed):
    phone.resize(375, 553)
    with Bedroom(replace(SLEEPER, pauses=(Pause(25, 65),))) as bedroom:
        look_at(phone, bedroom)
        phone.run("scrollTo(0, 999)")
        bedroom.play(50)
        phone.wait_for("emergency number")
        assert phone.text().startswith("Check on the sleeper now")
        assert [words for words in ("Done", "Draw", "Signal") if words in phone.text()] == []
        assert 0 <= phone.bounds("#alarm")["top"] < phone.bounds("#alarm")["bottom"] <= 553
        phone.tap(button)
        phone.wait_for("Draw the bed")
        assert (bedroom.monitor.alarm, bedroom.monitor.bed) == (False, bed)


def test_an_alarm_stays_on_the_screen_without_the_monitor_and_with_a_dead_link(phone):
    with Bedroom(replace(SLEEPER, pauses=(Pause(25, 65),))) as bedroom:
        bedroom.play(50)
        phone.visit(bedroom.link)
        phone.wait_for("Check on the sleeper now")
        bedroom.hang()
        phone.wait_for("the alarm was on")
        assert phone.text().startswith("Check on the sleeper now")
        bedroom.open()
        phone.wait_for("This page is closed")
        assert phone.text().startswith("Check on the sleeper now")


def test_an_apnea_darkness_and_a_pause_are_shown_as_such(phone):
    scene = replace(SLEEPER, pauses=(Pause(30, 60),), effects=(Lamp(60, gain=0.02),))
    with Bedroom(scene, preview=True) as bedroom:
        look_at(phone, bedroom, seconds=55)
        phone.wait_for("No breathing seen")
        assert "Check on the sleeper now" in phone.text()
        assert_claims_no_breathing(phone)
        bedroom.play(72)
        phone.wait_for("Too dark")
        bedroom.service.send(Command.PAUSE)
        phone.wait_for("Paused", "#headline")
        assert picture_size(phone) == ()


def test_nothing_stays_on_the_screen_when_the_monitor_hangs(phone):
    with Bedroom(SLEEPER) as bedroom:
        look_at(phone, bedroom)
        phone.wait_for("Breathing seen")
        bedroom.hang()
        phone.wait_for("No connection")
        assert phone.text("#guard") == "The sleeper may be unguarded."
        assert re.match(r"At .*: Armed", phone.text("#curtain"))
        assert_claims_no_breathing(phone)
        assert picture_size(phone) == ()


def test_done_closes_the_page_for_everyone(phone):
    with Bedroom(SLEEPER, preview=True) as bedroom:
        look_at(phone, bedroom, seconds=1)
        assert "no alarm is sent" in phone.text()
        phone.tap("#done")
        phone.wait_for("Nobody is guarded")
        wait_until(lambda: not listens(bedroom.link))
        assert picture_size(phone) == ()


def test_it_says_so_when_its_time_is_up(phone):
    with Bedroom(SLEEPER) as bedroom:
        look_at(phone, bedroom, seconds=1)

        def hurry():
            bedroom.page._app.server._closes_at = time.monotonic() + 3
            return re.search(r"closes in \d s", phone.text())

        wait_until(hurry)
        phone.wait_for("This page is closed")
        assert re.search("Not armed.*reach nobody.*bed is not drawn", phone.text("#last-heard"))
