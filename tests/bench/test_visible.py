import pytest

from bench.visible import main, true_and_seen, true_and_seen_in
from breathcam.dsp.arrays import likeness
from breathcam.sources.simulator import Scene, Shallow


def test_the_fit_finds_breathing_that_shows_and_makes_none_up():
    shown, hidden = (true_and_seen(Scene(32, size=(320, 240), depth=depth))[1:] for depth in (0.5, 0))
    assert likeness(*shown) > 0.95
    assert abs(likeness(*hidden)) < 0.3


@pytest.mark.parametrize(("depth", "least", "most"), [(0.5, 0.9, 1), (0.001, -0.3, 0.3)])
def test_the_fit_finds_a_shallow_spell_only_if_it_shows(depth, least, most):
    spell = Shallow(20, 20, depth)
    times, true, seen = true_and_seen_in(spell, Scene(40, size=(320, 240), depth=0.5, shallows=(spell,)))
    assert least < likeness(true[times > 25], seen[times > 25]) < most


def test_an_episode_without_a_shallow_spell_is_refused_by_its_seed(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["--shallow", "160024", "0", "--out", str(tmp_path / "plot.png")])
    assert "sleep 0 has no shallow spell" in capsys.readouterr().err
