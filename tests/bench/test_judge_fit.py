"""The scorers come from their script, and from the simulator alone."""

import json

import numpy as np
import pytest

from bench.judge import fit, training
from bench.judge.lessons import lesson
from bench.judge.signs import outside, plot
from breathcam.estimators.judge.scorer import fitted


def test_a_seed_fixes_the_lesson():
    assert lesson(5) == lesson(5) != lesson(6)


def test_training_learns_what_no_one_sign_shows_and_is_repeatable(monkeypatch):
    monkeypatch.setattr(training, "STEPS", 400)
    values = np.random.default_rng(0).uniform(-1, 1, (2000, 3))
    true = values[:, 0] * values[:, 1] > 0
    first, again = (training.fit(list("abc"), values, true, np.random.default_rng(0)) for _ in range(2))
    assert np.mean((first.odds(values) > 0) == true) > 0.9
    assert np.array_equal(first.odds(values), again.odds(values))
    assert first({"a": 1, "b": 1, "c": 0}) == pytest.approx(first({"a": 1e9, "b": 1, "c": 0}))


@pytest.mark.usefixtures("needs_ffmpeg")
def test_the_script_fits_a_scorer_of_the_shipped_form(tmp_path):
    fit.main(["--only", "chest", "--lessons", "10", "--jobs", "1", "--output", str(tmp_path / "scorers.json")])
    written = json.loads((tmp_path / "scorers.json").read_text())
    assert list(written) == ["chest"]
    for name, scorer in written.items():
        assert scorer["names"] == fitted(name).names
        assert np.shape(scorer["inner"]) == fitted(name).inner.shape


def test_a_sign_beyond_the_simulators_range_is_named_and_drawn(tmp_path):
    simulated, seen = [{"a": n, "b": n} for n in range(100)], [{"a": 50, "b": n} for n in (50, 200)]
    assert outside(simulated, seen) == {"a": 0, "b": 0.5}
    plot({"simulated, true": simulated, "videos": seen}, tmp_path / "signs.png")
    assert (tmp_path / "signs.png").read_bytes().startswith(b"\x89PNG")
