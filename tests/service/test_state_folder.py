from pathlib import Path

import pytest

from breathcam.config.schema import Config
from breathcam.service.state_folder import held_alone, with_users_folder


@pytest.mark.parametrize(("xdg", "folder"), [("/xdg", "/xdg"), ("", "/home/.local/state"), ("x", "/home/.local/state")])
def test_the_users_folder(monkeypatch, xdg, folder):
    monkeypatch.setenv("HOME", "/home")
    monkeypatch.setenv("XDG_STATE_HOME", xdg)
    assert with_users_folder(Config()).state_dir == Path(folder, "breathcam")
    assert with_users_folder(Config(state_dir=Path("/own"))).state_dir == Path("/own")


def test_a_second_service_leaves_the_firsts_state_alone(tmp_path, caplog):
    config = Config(state_dir=tmp_path)
    with (
        held_alone(config) as first,
        held_alone(config) as second,
        held_alone(Config("loft", state_dir=tmp_path)) as loft,
    ):
        assert (first.state_dir, second.state_dir, loft.state_dir) == (tmp_path, None, tmp_path)
    assert "Another breathcam has the room 'monitor'" in caplog.text
    with held_alone(config) as later:
        assert later == config
