"""The models come from their script, and from the simulator alone."""

import json

import numpy as np
import pytest

from bench.training import fit
from bench.training.compare import outside
from bench.training.digest import digests
from bench.training.scenes import training_scene
from breathcam.estimators.detector import models

MODELS = "chest", "breathing"


@pytest.fixture(scope="module")
def present():
    return digests()


@pytest.mark.parametrize("model", MODELS)
def test_the_weights_were_fitted_on_the_present_features(model, present):
    weights, stale = models.fitted(model), "the features have changed; run: python -m bench.training.fit"
    assert weights["names"] == list(present[model]), stale
    for name, fitted_on, scale in zip(weights["names"], weights["digest"], weights["scale"], strict=True):
        assert present[model][name] == pytest.approx(fitted_on, abs=0.05 / float(scale)), f"{name}: {stale}"


@pytest.mark.parametrize("model", MODELS)
def test_the_weights_carry_their_held_out_scores(model):
    scores = json.loads(str(models.fitted(model)["scores"]))
    assert scores["examples"] > 1000
    assert scores["true_taken"] > 0.75
    assert scores["false_taken"] < 0.03


def test_a_seed_fixes_the_scene():
    assert training_scene(5) == training_scene(5) != training_scene(6)


def test_fitting_learns_what_no_one_feature_shows():
    optimiser = pytest.importorskip("bench.training.optimiser")
    values = np.random.default_rng(0).uniform(-1, 1, (2000, 3))
    true = values[:, 0] * values[:, 1] > 0
    weights = optimiser.fit_chest(values, true)
    assert np.mean((models.chest_network(weights, models.scaled(weights, values)) > 0) == true) > 0.9


def test_the_script_writes_both_models_in_the_shipped_form(tmp_path):
    pytest.importorskip("optax")
    fit.main(["--scenes", "20", "--jobs", "1", "--output", str(tmp_path), "--cache", str(tmp_path / "cache")])
    for model in MODELS:
        with np.load(tmp_path / f"{model}.npz") as written:
            shapes = {name: np.shape(part) for name, part in models.fitted(model).items()}
            assert {name: part.shape for name, part in written.items()} == shapes


def test_a_feature_beyond_the_simulators_range_is_named():
    weights = models.fitted("chest")
    usual = dict(zip(weights["names"], weights["middle"], strict=True))
    shares = outside("chest", [usual, {**usual, "depth": 99}])
    assert {name: share for name, share in shares.items() if share} == {"depth": 0.5}
