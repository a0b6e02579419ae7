"""docs/configuration.md stays in step with the code."""

import dataclasses
import re
from pathlib import Path

import pytest

from breathcam.config import Config, load_config
from breathcam.config.keys import KEYS, SECTIONS

MANUAL = (Path(__file__).parents[2] / "docs/configuration.md").read_text(encoding="utf-8")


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
