from bench.accuracy.visible import true_and_seen
from breathcam.dsp.arrays import likeness
from breathcam.sources.simulator import Scene


def test_the_fit_finds_breathing_that_shows_and_makes_none_up():
    shown, hidden = (true_and_seen(Scene(32, size=(320, 240), depth=depth))[1:] for depth in (0.5, 0))
    assert likeness(*shown) > 0.95
    assert abs(likeness(*hidden)) < 0.3
