"""The aiming page under the hardened unit, in a container of install.sh that has nothing installed."""

import json
import subprocess
from urllib.error import HTTPError

import pytest

from tests.system.machine import PATIENCE_SECONDS, ROOM, UNIT, ask, install, journal, link_in, run, show, wait_until

BED, CORNER = [0.1, 0.1, 0.8, 0.8], [0.8, 0, 0.2, 0.2]


def view(link):
    try:
        return json.loads(ask(link + "view"))
    except HTTPError:  # no snapshot yet
        return {}


def holds(link, boxes):
    wait_until(lambda: view(link).get("boxes", {}).get("drawn") == boxes)


def test_it_is_closed_until_root_asks():
    install("--yes", "--name", ROOM, "--source", "/root/sleeper.avi")
    assert "Permission denied" in run("runuser", "-u", "nobody", "--", "breathcam", "aim", status=2)
    with pytest.raises(OSError, match="refused"):
        ask("http://127.0.0.1:8480/")


def test_the_service_serves_it_to_the_token_alone():
    link = link_in(run("breathcam", "aim"))
    assert all(ask(link + name) for name in ("", "style.css", "live.js", "boxes.js"))
    wait_until(lambda: view(link).get("rate") == pytest.approx(40, abs=4))
    with pytest.raises(HTTPError, match="403"):
        ask("http://127.0.0.1:8480/view")
    assert link.split("/")[3] not in journal()


def test_boxes_outlast_a_restart():
    boxes = {"roi": BED, "ignore": []}
    assert json.loads(ask(link_in(run("breathcam", "aim")) + "boxes", boxes))["trouble"] is None
    run("systemctl", "restart", UNIT)
    holds(link_in(run("breathcam", "aim")), boxes)


def test_what_root_draws_in_a_preview_the_service_takes_over():
    boxes = {"roi": BED, "ignore": [CORNER]}
    run("systemctl", "stop", UNIT)
    with subprocess.Popen(["breathcam", "aim"], stdout=subprocess.PIPE, text=True, umask=0o077) as preview:
        try:
            ask(link_in(next(line for line in preview.stdout if "http://" in line)) + "boxes", boxes)
            run("systemctl", "start", UNIT)
            assert preview.wait(PATIENCE_SECONDS) == 0
        finally:
            preview.kill()
    holds(link := link_in(run("breathcam", "aim")), boxes)
    assert json.loads(ask(link + "boxes", {"roi": None, "ignore": []}))["trouble"] is None
    assert show("NRestarts") == "0"
