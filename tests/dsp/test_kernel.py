"""The compiled kernel gives NumPy's integers."""

import os
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import asdict
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.dsp import kernel
from breathcam.dsp.pyramid import TileMotion
from breathcam.dsp.rows import RowChanges
from breathcam.dsp.tiles import Grid
from breathcam.dsp.warp import moved_back
from breathcam.estimators.detector.history import SAMPLES, History
from breathcam.frame import Frame
from breathcam.measuring.measurer import Measurer
from breathcam.sources.simulator import Roll, Scene, Shake

can_compile = shutil.which("gcc") and Path(sysconfig.get_path("include"), "Python.h").exists()
pytestmark = pytest.mark.skipif(not can_compile or "BREATHCAM_NO_KERNEL" in os.environ, reason="needs a compiler")

LAYOUTS = {
    "plain": lambda picture: picture,
    "padded rows": lambda picture: np.pad(picture, ((0, 0), (3, 8)))[:, 3:-8],
    "upside down": lambda picture: picture[::-1],
    "by columns": np.asfortranarray,
}


def pictures(shape, block, noise, rng):
    """Black and white blocks that fade towards one side, and now and then swap."""
    blocks = np.kron(rng.integers(2, size=shape), np.ones((block, block), int))[: shape[0], : shape[1]]
    fading = np.linspace(2, 0, shape[1]).clip(0, 1) ** 3
    for number in range(20):
        moved = np.roll(blocks ^ (number % 7 == 6), number // 9, 1)
        yield (255 * moved * fading + noise * rng.standard_normal(shape)).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("estimator", ["pyramid", "pic"])
@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.tuples(st.integers(32, 100) | st.just(360), st.integers(32, 150) | st.just(480)),
    st.sampled_from([1, 2, 4, 9, 40]),
    st.sampled_from([0, 2, 300]),
    st.sampled_from(list(LAYOUTS)),
)
def test_the_same_integers(estimator, shape, block, noise, layout):
    assert kernel.compiled, "there is a compiler, but the kernel was not built"
    fast = Measurer(estimator, Grid.of(shape))
    with mock.patch.object(kernel, "compiled", None):
        plain, plain_history = Measurer(estimator, fast.grid), History(fast.grid)
    fast_history = History(fast.grid)
    for number, picture in enumerate(pictures(shape, block, noise, np.random.default_rng(shape))):
        frame = Frame(LAYOUTS[layout](picture), number / 7)
        np.testing.assert_equal(asdict(measurement := fast.measure(frame)), asdict(plain.measure(frame)))
        assert list(fast_history.feed(measurement)) == list(plain_history.feed(measurement))
    np.testing.assert_equal(fast_history.latest(SAMPLES).rows, plain_history.latest(SAMPLES).rows)


def test_the_same_on_a_shaking_mount():
    scene = Scene(6, size=(448, 320), effects=(Shake(pixels=0.5),), rolls=(Roll(3, 2),))
    fast = Measurer("pyramid", Grid.of(scene.size[::-1]))
    with mock.patch.object(kernel, "compiled", None):
        plain = Measurer("pyramid", fast.grid)
    ours, theirs = zip(*((fast.measure(frame), plain.measure(frame)) for frame in scene.frames()), strict=True)
    assert sum(measurement.shake.any() for measurement in ours) > 30
    np.testing.assert_equal(list(map(asdict, ours)), list(map(asdict, theirs)))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.tuples(st.integers(1, 100), st.integers(1, 150)),
    st.tuples(st.floats(-70, 70), st.floats(-70, 70), st.floats(-16, 16)),
    st.sampled_from(list(LAYOUTS)),
)
def test_the_same_warp(shape, move, layout):
    picture = LAYOUTS[layout](next(pictures(shape, 2, 40, np.random.default_rng(shape))))
    with mock.patch.object(kernel, "compiled", None):
        plain = moved_back(picture, np.array(move))
    np.testing.assert_array_equal(moved_back(picture, np.array(move)), plain)


def test_a_kernel_of_another_version_is_not_used(monkeypatch):
    assert kernel._load()
    monkeypatch.setattr(kernel, "INTERFACE", kernel.INTERFACE + 1)
    assert kernel._load() is None


@pytest.mark.parametrize("kind", [TileMotion, RowChanges])
def test_a_picture_of_another_size_is_refused(kind):
    with pytest.raises(ValueError, match="do not fit"):
        kind(Grid.of((480, 640))).feed(np.zeros((384, 640), np.uint8))


def test_the_same_under_the_address_and_undefined_behaviour_sanitizers(tmp_path):
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    built, source = tmp_path / "_kernel.so", Path(kernel.__file__).with_name("_kernel.c")
    flags = "-O1 -Wall -Werror -shared -fPIC -fsanitize=address,undefined -fno-sanitize-recover=all"
    subprocess.run(["gcc", *flags.split(), "-I", sysconfig.get_path("include"), source, "-o", built], check=True)
    script = (
        "import _kernel, tests.dsp.test_kernel as tests; tests.kernel.compiled = _kernel\n"
        "for estimator in ('pyramid', 'pic'): tests.test_the_same_integers(estimator)\n"
        "tests.test_the_same_on_a_shaking_mount(); tests.test_the_same_warp()"
    )
    path = os.pathsep.join(map(str, (tmp_path, source.parents[2], Path(__file__).parents[2])))
    environment = os.environ | {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0", "PYTHONPATH": path}
    result = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr[-3000:]
