"""Random episodes in which two things go wrong together."""

from functools import cache
from statistics import median

import pytest

from bench.accuracy.episode_generator import enriched, episode
from bench.accuracy.episodes import ON_TIME, score
from breathcam.estimators.judge import priors
from tests.support.timeline import Timeline, watch

HARD = {
    "the sleeper rolls just as a second one comes in": ("apnea", 1024),
    "a faster breather comes in before a slow adult has been found again": ("apnea", 40046),
    "a deep breather sways the fit of a slight shake": ("apnea", 1135),
    "a deep twitch comes early in a pause": ("apnea", 2001),
    "the breaths come at twice the rate of a shake": ("apnea", 2018),
    "flicker clips the brightest cloth during a pause": ("apnea", 3063),
    "a toy starts to swing in the tiles that told a shadow from the breath": ("apnea", 20089),
    "a shake starts after the waveform was unmixed": ("apnea", 20046),
    "an adult at twice the rate lies down as the sleeper turns and stops": ("company", 150014),
    "a partner turns, and shows only at the rim of their old place": ("company", 151018),
    "a slow partner's rate is read a quarter off": ("couple", 180011),
    "a partner's breath has a clear overtone": ("couple", 182005),
    "a partner keeps step, far from where the sleeper turned": ("couple", 182028),
    "a hand lies on part of the chest": ("sleep", 1028),
    "the rim of the chest shows beside an arm": ("sleep", 3049),
    "a quick roll leaves the last breaths in the window": ("sleep", 30031),
    "the light goes down on a swinging shadow": ("empty", 1001),
    "a toy starts to swing by a third of a pixel": ("empty", 99),
    "a mount shakes by a pixel at five frames a second": ("empty", 169),
    "a slight shake is taken out of a printed clock": ("empty", 5039),
    "a shake leaves a little of itself, out of step": ("empty", 5018),
}


def scored(chosen, armed=False):
    return score(chosen, chosen.scene.seed, watch(chosen.scene, armed=armed, profile=chosen.profile).lines)


@pytest.mark.parametrize("name", HARD)
def test_no_fault_when(name):
    assert scored(episode(*HARD[name])).faults == []


REFUSED = {"overtone is at the infant's rate": 152014, "rate now and then passes for the sleeper's": 150035}


@pytest.mark.parametrize("name", REFUSED)
def test_the_alarm_comes_and_holds_beside_a_visitor_whose(name):
    """The visitor's motion starts the clock again, so the alarm is late."""
    result = scored(episode("company", REFUSED[name]))
    assert result.delay is not None
    assert not result.false_rate_seconds


RICH = {
    "a plant and a clock crowd the search after a turn": ("apnea", 60240),
    "a clearer breather lies down far off as a faint one turns": ("apnea", 80047),
    "an adult sways more slowly than anyone breathes": ("apnea", 80223),
    "what is left of a slow shake is as large as the breath": ("apnea", 40482),
    "a codec's noise comes in runs after the alarm": ("apnea", 40476),
    "the heartbeat shows as an adult's pause begins": ("apnea", 90195),
    "a codec's noise is all that is left of a child's breath": ("apnea", 80051),
    "the last of a turn lies in the window that the chest is found in": ("apnea", 100119),
    "the sleeper's turn reaches the rim of a partner's chest": ("couple", 181007),
    "a curtain moves more clearly than a partner's chest": ("couple", 181021),
    "a toy swings at an adult's pace from the start": ("empty", 30180),
    "a toy begins to swing unevenly where nobody has come": ("empty", 30163),
    "key frames come 0.8 s apart": ("empty", 40140),
    "a toy swings unevenly, and looks like a chest after half a minute": ("empty", 40117),
    "a shadow begins to drift behind a denoiser": ("empty", 30153),
    "a shadow looks like a chest for one window": ("empty", 70074),
}


@pytest.mark.parametrize("name", RICH)
def test_no_fault_in_a_rich_room_when(name, needs_ffmpeg):
    assert scored(enriched(episode(*RICH[name]))).faults == []


BARELY_SEEN = {"the breath had hidden a shake, and a twitch comes": 7056, "it is in doubt just as it stops": 50512}


@pytest.mark.parametrize("name", BARELY_SEEN)
def test_no_fault_with_a_chest_too_faint_to_arm_on_if_armed_already_when(name, needs_ffmpeg):
    assert scored(enriched(episode("apnea", BARELY_SEEN[name])), armed=True).faults == []


@cache
def scored_from_five_starts(seed):
    """A borderline apnea's result varies by seconds with the frame on which the monitor starts."""
    chosen = enriched(episode("apnea", seed))
    frames = list(chosen.scene.frames())
    return [score(chosen, seed, Timeline(frames[first:], profile=chosen.profile).lines) for first in range(0, 10, 2)]


def test_two_swells_of_an_adults_sway_hide_no_pause(needs_ffmpeg):
    delays = [result.delay for result in scored_from_five_starts(80285)]
    assert None not in delays
    assert abs(median(delays)) <= ON_TIME


@pytest.mark.xfail(strict=True, reason="they first pass for shallow breaths, and the rate stays up to 3 s too long")
def test_two_swells_of_an_adults_sway_do_not_keep_the_rate(needs_ffmpeg):
    assert not any(result.false_rate_seconds for result in scored_from_five_starts(80285))


def test_a_lamp_that_changes_how_the_breath_shows_hides_no_pause(needs_ffmpeg):
    results = scored_from_five_starts(40506)
    assert all(result.delay is not None and not result.false_rate_seconds for result in results)
    assert abs(median(result.delay for result in results)) <= ON_TIME


def test_a_clear_adult_at_a_third_of_the_rate_does_not_stand_in_for_an_infant_lost_in_a_turn(needs_ffmpeg):
    result = scored(enriched(episode("apnea", 120045)))
    assert result.delay is not None
    assert result.false_rate_seconds == 0


def test_a_shadow_that_the_breath_had_hidden_ends_no_alarm(needs_ffmpeg):
    result = scored(enriched(episode("apnea", 60031)))
    assert result.delay is not None
    assert result.false_rate_seconds == 0


def test_no_fault_when_the_breath_had_hidden_a_shadow(monkeypatch, needs_ffmpeg):
    monkeypatch.setattr(priors, "MOST_VAIN_DOUBT", 0)  # this sleeper is slow to be found, and the pause is what counts
    assert scored(enriched(episode("apnea", 16))).faults == []


@pytest.mark.xfail(strict=True, reason="the pattern found after the roll is poor, and a false alarm comes first")
def test_no_fault_when_a_faint_slow_adult_rolls_and_the_chest_drifts(needs_ffmpeg):
    assert scored(enriched(episode("apnea", 20032))).faults == []


@pytest.mark.xfail(strict=True, reason="the noise passes for a few breaths, and the alarm is missed")
def test_no_fault_when_a_codecs_blocks_flap_in_a_pause_at_five_frames_a_second(needs_ffmpeg):
    assert scored(enriched(episode("apnea", 40265))).faults == []


@pytest.mark.parametrize(
    "seed", [40007, 40014, 40307, 40468, 80376], ids=["plant", "other plant", "shake", "bands", "adult"]
)
def test_an_impostor_does_not_stand_in_for_a_sleeper_who_is_too_faint(seed, needs_ffmpeg):
    result = scored(enriched(episode("apnea", seed)))
    assert result.unarmed
    assert result.false_rate_seconds == 0


def test_one_slow_swell_of_a_still_chest_does_not_restart_the_clock():
    result = scored(enriched(episode("apnea", 30035)))
    assert result.delay is not None
    assert result.delay < 5
    assert result.false_rate_seconds == 0


def test_the_count_does_not_run_away_to_the_ripple_of_a_fast_shake(needs_ffmpeg):
    chosen = enriched(episode("sleep", 80027))
    rates = watch(chosen.scene, profile=chosen.profile).rates(240)
    assert len(rates) > 50
    assert rates == pytest.approx([chosen.scene.rate] * len(rates), abs=5)
