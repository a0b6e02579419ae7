"""From the odds of each step to the time of the last breathing."""

from breathcam.estimators.detector.spells import HINDSIGHT, Spells


def heard(odds, spells=None, first=1):
    """A step is a sample. The model sees the last 40 of them each time."""
    spells = spells or Spells(0)
    for now in range(max(first, 3), len(odds) + 1):
        spells.feed(odds[:now][-40:], now, 1)
    return spells


def test_the_clock_runs_from_the_last_breathing_however_long_ago():
    assert heard([6] * 20 + [-6] * 200).moved_until == 20


def test_one_clear_step_or_lasting_doubt_makes_no_spell():
    for movement in ([6], [0.4] * 9):
        assert heard([6] * 20 + [-6] * 9 + movement + [-6] * 9).moved_until == 20


def test_a_spell_has_its_start_and_proof_and_is_sure_only_where_it_was_clear():
    spells = heard([6] * 20 + [-6] * 9 + [5] * 4 + [1.5] * 4)
    assert (spells.began, spells.sure_until, spells.moved_until, spells.proof) == (29, 33, 37, 22)


def test_once_the_chest_has_come_to_rest_it_takes_clearer_steps_to_move_the_clock():
    odds = [6] * 20 + [-6] * 9 + [2] * 20
    assert heard(odds).moved_until == 49
    rested = heard(odds[:29])
    rested.rested = 29
    assert heard(odds, rested, 30).moved_until == 20


def test_a_twitch_that_first_passed_for_a_breath_gives_its_time_back_while_in_hindsight():
    pause = [6] * 20 + [-6] * 60
    for later, until in ((5, 20), (HINDSIGHT + 5, 84)):
        spells = heard(pause + [5] * 4 + [-6] * (later - 1))
        assert spells.moved_until == 84
        assert heard(pause + [-6] * (4 + later), spells, 84 + later).moved_until == until
