"""The real `breathcam aim`, with and without a real `breathcam run`."""

import re
import signal
import socket
import stat
import subprocess
from contextlib import contextmanager

import ifaddr
import pytest

from breathcam.aiming.boxes import Boxes
from breathcam.aiming.control import page_requests
from breathcam.aiming.drawing import Drawing
from breathcam.aiming.page import Page
from breathcam.checks import installed
from breathcam.cli.main import main
from breathcam.config.schema import Config
from breathcam.frame import Region
from breathcam.hub.embedded import LOOPBACK
from breathcam.monitor import Monitor
from breathcam.service.control import taking_requests
from breathcam.sources.simulator import Scene
from tests.support.aiming import ask, draw, listens, view_when
from tests.support.broker import PATIENCE_SECONDS, wait_until
from tests.support.service import BREATHCAM, SMALL, ServiceProcess, film

NO_CAMERA = "/dev/video99"
LOCAL = ["--address", LOOPBACK, "--port", "0"]
BED = [0.1, 0.1, 0.8, 0.8]


@pytest.fixture(autouse=True)
def _own_machine(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path / "run"))
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    monkeypatch.setattr(installed, "CONFIGS", tmp_path / "etc")
    monkeypatch.setattr("breathcam.cli.room.STATES", tmp_path / "var")


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return film(Scene(seconds=90, size=SMALL), tmp_path_factory.mktemp("aim") / "sleeper.avi")


@pytest.fixture
def room(tmp_path):
    """The options that name a ServiceProcess's room."""
    return ["--name", "nursery", "--state-dir", str(tmp_path / "state")]


def link_in(text):
    return re.search(r"http://\S+", text)[0]


@contextmanager
def preview(*options):
    with subprocess.Popen(
        [*BREATHCAM, "aim", *LOCAL, *map(str, options)], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process, link_in(next(line for line in process.stdout if "http://" in line))
        finally:
            process.kill()


@contextmanager
def idle_service(config):
    page = Page(config, Monitor(config.settings))
    with page_requests(page) as handlers, taking_requests(config, handlers):
        yield page


def test_the_service_serves_it_on_request_and_keeps_the_boxes(tmp_path, video, room, broker, subscriber, capsys):
    with ServiceProcess(tmp_path, video, broker.url) as service:
        subscriber.wait_for("availability", "online")
        assert "aiming page" not in service.log
        assert stat.S_IMODE((tmp_path / "state/nursery.socket").stat().st_mode) == 0o600
        assert main(["aim", *room, *LOCAL]) == 0
        link = link_in(said := capsys.readouterr().out)
        assert "15 min" in said
        assert draw(link, roi=BED)[0] == 200
        view = view_when(link, lambda view: view["rate"])
        assert (view["rate"], view["preview"]) == (pytest.approx(40, abs=4), False)
        assert view["reach"] == "An alarm would reach the hub."
        assert ask(link + "away", "POST")[0] == 200
        view_when(link, lambda view: not view["armed"])
        assert main(["aim", *room, "--close"]) == 0
        assert not listens(link)
        assert link.split("/")[3] not in service.log

    with ServiceProcess(tmp_path, NO_CAMERA, broker.url) as restarted:  # after a kill, which left the socket behind
        restarted.wait_for_log("No picture")
        assert main(["aim", *room, *LOCAL]) == 0
        link = link_in(capsys.readouterr().out)
        view = view_when(link)
        assert (view["boxes"]["drawn"]["roi"], view["picture"]) == (BED, None)
        assert restarted.terminate() == 0
    assert not (tmp_path / "state/nursery.socket").exists()


def test_a_preview_saves_boxes_and_gives_way_to_the_service(tmp_path, video, room, broker):
    with preview(*room, "--source", video) as (process, link):
        assert view_when(link, lambda view: view["picture"])["preview"]
        assert draw(link, roi=BED)[0] == 200
        assert [path.name for path in (tmp_path / "state").iterdir()] == ["nursery.regions.json"]
        with ServiceProcess(tmp_path, NO_CAMERA, broker.url) as service:
            assert process.wait(PATIENCE_SECONDS) == 0
            assert "the service has started" in process.stdout.read()
            service.wait_for_log(f"roi = {BED}")


@pytest.mark.parametrize("way", [signal.SIGINT, signal.SIGHUP, "done", "time"])
def test_a_preview_ends_cleanly(video, way):
    with preview("--no-state", "--source", video, "--minutes", 0.02 if way == "time" else 15) as (process, link):
        if way == "done":
            assert ask(link + "close", "POST")[0] == 200
        elif way != "time":
            process.send_signal(way)
        assert process.wait(PATIENCE_SECONDS) == 0
        assert re.search("sends no alarm.*not saved.*start the service", process.stdout.read(), re.DOTALL)


def test_an_installed_room_is_found_where_systemd_keeps_its_state(tmp_path, capsys):
    (tmp_path / "etc").mkdir()
    (file := tmp_path / "etc/Hall.toml").write_text(f'[aim]\naddress = "{LOOPBACK}"\nport = 0\nminutes = 3\n')
    with idle_service(Config(room="hall", state_dir=tmp_path / "var/Hall")):
        for options in (["--config", str(file)], []):
            assert main(["aim", *options]) == 0
            link = link_in(said := capsys.readouterr().out)
            assert ("3 min" in said, ask(link)[0]) == (True, 200)
    assert not listens(link)


@pytest.mark.parametrize("state", [None, "deep/" * 30])
def test_a_service_is_reached_without_a_state_directory_or_in_a_deep_one(tmp_path, state):
    with idle_service(Config(state_dir=state and tmp_path / state)) as page:
        assert main(["aim", *LOCAL, *(["--state-dir", str(tmp_path / state)] if state else [])]) == 0
        assert page.is_open


@pytest.mark.parametrize(
    ("own", "options", "first_words"),
    [
        ([], [], "This machine has no network, so no phone can reach it: connect"),
        ([], LOCAL, "Open this link on this machine"),
        (["192.0.2.7"], [], "Open this link on a phone"),
    ],
)
def test_it_says_when_no_phone_can_open_the_link(monkeypatch, capsys, own, options, first_words):
    adapter = ifaddr.Adapter("any", "any", [ifaddr.IP(ip, 24, "any") for ip in (LOOPBACK, *own)])
    monkeypatch.setattr(ifaddr, "get_adapters", lambda: [adapter])
    monkeypatch.setattr("breathcam.cli.aim.ask_to_open", lambda _: (8480, "token"))
    assert main(["aim", *options]) == 0
    assert (said := capsys.readouterr().out).startswith(first_words)
    assert ("on a phone" in said) == bool(own)


def test_the_saved_boxes_reach_the_monitor_before_its_first_frame(tmp_path, monkeypatch):
    config, told = Config(state_dir=tmp_path), []
    Drawing(config).keep(Boxes(Region(*BED)))
    monkeypatch.setattr(Monitor, "set_regions", lambda _, *regions: told.append(regions))
    with idle_service(config):
        assert told == [(Region(*BED), ())]


def test_a_busy_port_gets_one_line_and_the_service_goes_on(tmp_path, capsys):
    with idle_service(Config()) as page, socket.create_server((LOOPBACK, 0)) as other:
        assert main(["aim", "--address", LOOPBACK, "--port", str(other.getsockname()[1])]) == 1
        assert re.fullmatch(r"breathcam: port \d+ is in use.*\n", capsys.readouterr().err)
        with socket.socket(socket.AF_UNIX) as garbled:
            garbled.connect(str(tmp_path / "run/breathcam/monitor.socket"))
            garbled.sendall(b"{\n")
            assert b"does not understand" in garbled.recv(1000)
        assert main(["aim", *LOCAL]) == 0
        wait_until(lambda: page.is_open)


def test_a_camera_that_another_rooms_service_holds_is_left_alone(tmp_path, monkeypatch, capsys):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/hall.toml").write_text(f'[camera]\nsource = "{NO_CAMERA}"\n')
    monkeypatch.setattr(installed, "running_rooms", lambda: {"hall": "breathing"})
    assert main(["aim", *LOCAL, "--source", NO_CAMERA]) == 1
    assert "breathcam@hall holds the camera" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--close"], 1, "no running service"),
        (["--minutes", "0"], 2, "0.01 to 240"),
        (["--source", "absent.mp4"], 2, "absent.mp4"),
    ],
)
def test_mistakes_get_one_line(options, status, words, capsys):
    assert main(["aim", *LOCAL, *options]) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
