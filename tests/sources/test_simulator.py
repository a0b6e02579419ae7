import numpy as np
import pytest

from breathcam.sources.simulator import Dust, Pause, Scene


def test_a_seed_fixes_the_frames():
    first, again, other = ([frame.grey for frame in Scene(0.5, seed=seed).frames()] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("rate", [8, 40, 80])
def test_the_breaths_come_at_the_rate_and_not_in_a_pause(rate):
    breaths = Scene(600, rate, pauses=(Pause(300, 30),)).breaths
    assert 60 / np.diff(breaths[breaths < 290]).mean() == pytest.approx(rate, rel=0.03)
    assert not np.any((breaths > 300) & (breaths < 330))


def test_the_picture_moves_with_the_breaths():
    scene = Scene(12, rate=30, noise=0, depth=1, pauses=(Pause(8, 10),))
    frames = np.array([frame.grey[180:300, 230:350] for frame in scene.frames()], float)
    away = np.abs(frames - frames[-1]).mean((1, 2))
    assert away[np.round(scene.breaths * scene.fps).astype(int)].min() > 5 * away[85:].max()


def test_a_speck_of_dust_drifts_for_its_seconds_and_then_is_gone():
    dust = Dust(every=20, seconds=2, speed=10, brightness=40)
    pictures = [dust(np.zeros((240, 320), np.float32), t) for t in np.arange(0, 22, 0.25)]
    lit = [picture for picture in pictures if picture.any()]
    assert len(lit) == 8
    assert {picture.max() for picture in lit} == {40}
    assert len({picture.tobytes() for picture in lit}) == 8
