"""The vigil's network comes from its script, and from the simulator alone."""

from dataclasses import asdict, replace

import numpy as np
import pytest

from bench.judge import fit
from bench.judge.lessons import Lesson, measure
from bench.judge.vigil.beats import beats_of
from bench.judge.vigil.drills import STRAYED, drill
from bench.judge.vigil.pause_lessons import pause_lesson
from bench.judge.vigil.sketches import sketch
from bench.judge.vigil.variations import fidgeting, settling
from breathcam.estimators.judge.vigil import fitted_network
from breathcam.sources.simulator import Pause, Scene, Shallow, Twitch

SMALL = Scene(3, size=(192, 112))


def measured(scene):
    return measure(scene, ("pyramid",))["pyramid"]


def same_steps(first, second):
    return [np.array_equal(one.steps, other.steps) for one, other in zip(first, second, strict=False)]


def test_a_seed_fixes_a_lesson_and_a_sketch():
    assert pause_lesson(5) == pause_lesson(5) != pause_lesson(6)
    assert all(same_steps(sketch(5)[1], sketch(5)[1]))
    assert not any(same_steps(sketch(5)[1], sketch(6)[1]))


def test_a_sleeper_who_settles_moved_otherwise_before_and_truly_after():
    plain = measured(SMALL)
    changed = settling(plain, 2, np.random.default_rng(0))
    assert same_steps(changed, plain)[2:] == [False] * 18 + [True] * 10
    assert np.array_equal(changed[19].light, plain[19].light), "the light must not jump"


def test_a_fidget_moves_the_tiles_only_while_it_lasts():
    plain = measured(SMALL)
    changed = fidgeting(plain, SMALL, Twitch(1.05, 1, 2), np.random.default_rng(0))
    assert same_steps(changed, plain) == [True] * 11 + [False] * 10 + [True] * 9


@pytest.mark.parametrize("rate", [20, 80])
def test_breathing_is_to_be_seen_where_it_shows_and_nowhere_else(rate):
    scene = Scene(75, rate, size=(224, 160), depth=1, pauses=(Pause(20, 10),), shallows=(Shallow(50, 30, 0.02),))
    beats = beats_of(Lesson("infant", scene), measured(scene), fitted_network(), np.random.default_rng(0))
    taught = drill(beats, scene)
    assert taught.likeness > 0.85
    for start, end, truth in ((8, 19.5, 1), (20.5, 29.5, 0), (31, 46, 1), (62, 75, 0)):
        assert set(taught.breathing[(beats.ends > start) & (beats.ends < end)]) == {truth}
    assert drill(beats, replace(scene, rate=1.4 * rate)).likeness < STRAYED


def test_the_network_that_is_fitted_is_the_one_that_runs():
    pytest.importorskip("optax")
    from bench.judge.vigil.recurrent_training import odds_of

    network = fitted_network()
    scaled = np.random.default_rng(0).uniform(-2, 2, (30, 1, len(network.names))).astype(np.float32)
    fitted, _ = odds_of(asdict(network), np.zeros((1, len(network.recurrent)), np.float32), scaled, np.zeros((30, 1)))
    weigh, cues = network.weigher(), network.low + (scaled[:, 0] + 2) / 4 * (network.high - network.low)
    running = [weigh(dict(zip(network.names, beat, strict=True)), 0) for beat in cues]
    assert np.allclose(running, fitted[:, 0], atol=0.01)


def test_joined_networks_say_the_mean_of_what_each_says():
    pytest.importorskip("optax")
    from bench.judge.vigil.recurrent_training import mean_of

    first, rng = fitted_network(), np.random.default_rng(0)
    weights = {key: getattr(first, key) for key in ("inner", "gates", "recurrent", "outer")}
    second = replace(first, **{key: value + rng.normal(0, 0.05, value.shape) for key, value in weights.items()})
    one, other, both = (network.weigher() for network in (first, second, mean_of([first, second])))
    for beat in rng.uniform(first.low, first.high, (5, len(first.names))):
        cues = dict(zip(first.names, beat, strict=True))
        assert np.allclose(both(cues, 0), (one(cues, 0) + other(cues, 0)) / 2, atol=0.001)


@pytest.mark.usefixtures("needs_ffmpeg")
def test_the_script_fits_a_network_of_the_shipped_form(tmp_path):
    pytest.importorskip("optax")
    fit.main(["--only", "vigil", "--lessons", "10", "--jobs", "1", "--output", str(tmp_path / "scorers.json")])
    with np.load(tmp_path / "vigil.npz") as written:
        assert written["names"].tolist() == fitted_network().names
        for name, weights in asdict(fitted_network()).items():
            assert written[name].shape == np.shape(weights)
