"""The manual stays in step with the code, and its links lead somewhere."""

import dataclasses
import re
from pathlib import Path

import pytest

from breathcam.config import Config, load_config
from breathcam.config.keys import KEYS, SECTIONS
from breathcam.monitor import Why
from breathcam.monitor.lines import EventKind, State

CHECKOUT = Path(__file__).parents[2]
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
MANUAL = (CHECKOUT / "docs/configuration.md").read_text(encoding="utf-8")


def documented():
    table = MANUAL[MANUAL.index("## Keys") : MANUAL.index("## Sources\n")]
    return {key: tuple(rest) for key, *rest in re.findall(r"^\| `([\w.]+)` \| (.*?) \| (.*?) \|", table, re.MULTILINE)}


def test_it_lists_every_key_and_no_other():
    assert list(documented()) == list(KEYS)


def test_every_field_of_the_config_has_a_key():
    fields = {field.name for field in dataclasses.fields(Config)} - {*SECTIONS, "room"}
    for section in SECTIONS:
        fields |= {f"{section}.{field.name}" for field in dataclasses.fields(getattr(Config(), section))}
    assert fields == set(KEYS) - {"version", "mqtt.password_file"}


@pytest.mark.parametrize("key", KEYS)
def test_its_defaults_and_ranges_are_true(key, tmp_path):
    default, allowed = documented()[key]
    assert allowed == KEYS[key].allowed or key == "estimator"
    if literal := re.fullmatch(r"`([^$]*)`", default):
        (tmp_path / "monitor.toml").write_text(f"{key} = {literal[1]}")
        assert load_config(tmp_path / "monitor.toml") == load_config(None)


def test_its_example_is_read(tmp_path):
    (tmp_path / "nursery.toml").write_text(re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1], encoding="utf-8")
    (tmp_path / "nursery.password").write_text("secret\n")
    assert load_config(tmp_path / "nursery.toml").mqtt.broker.password == "secret"


@pytest.mark.parametrize("words", [State, EventKind, Why])
def test_it_explains_every_word_that_the_monitor_says(words):
    text = " ".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [word for word in words if f"`{word}`" not in text] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_its_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
