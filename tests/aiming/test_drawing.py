import json
import os
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.aiming.boxes import Boxes
from breathcam.aiming.drawing import Drawing
from breathcam.config.schema import CameraConfig
from breathcam.frame import Region

BED, TOY, CLOCK = Region(0.1, 0.2, 0.6, 0.7), Region(0.7, 0.1, 0.2, 0.3), Region(0, 0, 0.3, 0.1)
DRAWN = Boxes(BED, (TOY,))
VERSION_1 = """{"version": 1, "roi": [0.1, 0.2, 0.6, 0.7], "ignore": [[0.7, 0.1, 0.2, 0.3]],
"over": {"roi": null, "crop": null, "rotation": 0}}"""
# As both releases that have the page wrote it.
RELEASED = """{"version": 1, "roi": [0.1, 0.2, 0.6, 0.7], "ignore": [[0.7, 0.1, 0.2, 0.3]], \
"over": {"roi": [0, 0, 0.5, 1], "crop": [0.1, 0.1, 0.8, 0.8], "rotation": 180}}
"""

numbers = st.floats() | st.floats(0, 0.5) | st.integers()
anything = st.recursive(st.none() | st.booleans() | numbers | st.text("019.,-e nä"), st.lists, max_leaves=8)
regions = st.lists(numbers, min_size=4, max_size=4)


@pytest.fixture
def file(config):
    config.state_dir.mkdir()
    return config.state_dir / "nursery.regions.json"


def test_version_1_is_written_and_read(config, file):
    Drawing(config).keep(DRAWN)
    assert json.loads(file.read_text()) == json.loads(VERSION_1)
    assert list(config.state_dir.iterdir()) == [file]
    assert Drawing(config).boxes == DRAWN
    assert Drawing(replace(config, room="hall")).boxes == Boxes()


def test_a_released_file_opens_whole(config, file):
    file.write_text(RELEASED)
    camera = CameraConfig(crop=Region(0.1, 0.1, 0.8, 0.8), rotation=180)
    drawing = Drawing(replace(config, roi=Region(0, 0, 0.5, 1), camera=camera))
    drawing.settle()
    assert (drawing.boxes, drawing.trouble, file.read_text()) == (DRAWN, None, RELEASED)


def test_what_root_writes_under_a_strict_umask_the_service_can_read(config, file):
    before = os.umask(0o077)
    try:
        Drawing(config).keep(DRAWN)
    finally:
        os.umask(before)
    assert file.stat().st_mode & 0o004


def test_a_drawn_roi_replaces_the_configs_and_ignores_add_up(config):
    config = replace(config, roi=Region(0, 0, 0.5, 1), ignore=(CLOCK,))
    assert DRAWN.over(config) == Boxes(BED, (CLOCK, TOY))
    assert Boxes().over(config) == Boxes(config.roi, (CLOCK,))


@pytest.mark.parametrize(
    ("edit", "left"),
    [
        ({"roi": CLOCK}, Boxes(None, (TOY,))),
        ({"camera": CameraConfig(rotation=180)}, Boxes()),
        ({"camera": CameraConfig(crop=BED)}, Boxes()),
    ],
)
def test_a_later_edit_of_the_config_wins_for_good_and_says_so(config, edit, left, caplog):
    Drawing(config).keep(DRAWN)
    drawing = Drawing(replace(config, **edit))
    drawing.settle()
    assert drawing.boxes == left
    assert "roi = [0.1, 0.2, 0.6, 0.7]" in caplog.text
    assert Drawing(config).boxes == left


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "damaged"),
        ("[]", "damaged"),
        (VERSION_1[:50], "damaged"),
        (VERSION_1.replace("0.6", "6"), "damaged"),
        (VERSION_1.replace('"version": 1', '"version": 2'), "another release"),
    ],
)
def test_an_unusable_file_is_named_and_never_lost(config, file, text, cause):
    file.write_text(text)
    drawing = Drawing(config)
    drawing.settle()
    assert (drawing.boxes, file.read_text()) == (Boxes(), text)
    assert cause in drawing.trouble
    drawing.keep(DRAWN)
    assert (Drawing(config).boxes, drawing.trouble) == (DRAWN, None)
    assert file.with_name(file.name + ".unusable").read_text() == text


def test_a_full_disk_keeps_the_old_file_and_the_new_boxes(config, file, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    drawing = Drawing(config)
    drawing.keep(DRAWN)
    monkeypatch.setattr(os, "fsync", full)
    drawing.keep(Boxes(CLOCK))
    assert (drawing.boxes, Drawing(config).boxes) == (Boxes(CLOCK), DRAWN)
    assert "No space left" in drawing.trouble
    assert list(config.state_dir.iterdir()) == [file]


def test_without_a_state_directory_it_says_that_nothing_is_saved(config):
    drawing = Drawing(replace(config, state_dir=None))
    drawing.keep(DRAWN)
    assert "not saved" in drawing.trouble


@settings(max_examples=200, derandomize=True, deadline=None)
@given(anything | regions, anything | st.lists(regions))
def test_boxes_are_refused_or_come_back_from_json_unchanged(roi, ignore):
    try:
        boxes = Boxes.read({"roi": roi, "ignore": ignore})
    except ValueError:
        return
    assert Boxes.read(json.loads(json.dumps(boxes.as_json(), allow_nan=False))) == boxes
