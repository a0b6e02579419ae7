"""The breathing shows only in a spot much smaller than a tile, and bold, still cloth lies all round it."""

from dataclasses import replace

import pytest

from breathcam.estimators.judge import judge
from breathcam.sources.simulator import Shake, Sway
from tests.support.spot import covered
from tests.support.timeline import watch


@pytest.mark.parametrize("seed", [0, 4, 5])
def test_it_is_found_counted_and_guarded(seed):
    scene = covered(seed)
    night = watch(scene)
    assert night.share_right(scene, 25, 45) >= 0.9
    night.assert_one_apnea(scene.pauses[0])
    assert night.times("apnea_end")


def test_a_mount_that_begins_to_shake_at_the_breaths_rate_does_not_hide_a_pause():
    shake = Shake(Sway(32 / 60), 0.3)
    scene = covered(5, lambda picture, t: shake(picture, t) if t > 45 else picture)
    watch(scene).assert_one_apnea(scene.pauses[0])


def test_it_is_tried_on_fresh_frames_however_strong_it_is_and_though_an_alarm_is_pending(monkeypatch):
    """A codec's noise in one quarter of a still picture can be stronger than most real chests."""
    monkeypatch.setattr(judge, "BEYOND_CHANCE", 0)
    scene = replace(covered(5), seconds=28)
    assert watch(scene, armed=True).rates()
    monkeypatch.setattr(judge.Trial, "run", lambda trial: iter(()))  # no trial passes
    assert not watch(scene, armed=True).rates()
