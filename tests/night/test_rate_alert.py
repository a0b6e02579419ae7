import pytest

from breathcam.config.schema import AlertsConfig
from breathcam.monitor import Reading, State
from breathcam.night.rate_alert import RateAlerter

LIMITS = AlertsConfig(rate_above=60, rate_below=20, for_seconds=60)


def changes(rates, limits=LIMITS):
    """Each new alert, by the number of seconds before it. "off" is a second in which the monitor is not armed."""
    alerter, seen = RateAlerter(limits), {}
    for t, rate in enumerate(rates, 1):
        before = alerter.alert
        alerter.note(Reading(t, State.BREATHING, None if rate == "off" else rate, 1, rate != "off", False))
        if alerter.alert is not before:
            seen[t] = alerter.alert
    return seen


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([70] * 100 + [40] * 100, {60: "high", 115: "none"}),
        ([18] * 100, {60: "low"}),
        ([60] * 100 + [20] * 100, {}),
        (([70] * 59 + [40] * 20) * 5, {}),
        ([70] * 40 + [None] * 30 + [70] * 40, {90: "high"}),
        ([70] * 40 + [None] * 120 + [70] * 40, {}),
        (([70] * 19 + [58]) * 5, {75: "high"}),
        ([70] * 60 + [59, 59, *[61] * 10] * 50, {60: "high"}),
        ([18] * 60 + [None] * 200, {60: "low", 180: "none"}),
        ([18] * 60 + ["off"], {60: "low", 61: "none"}),
    ],
    ids=["high", "low", "at the limits", "brief", "a turn", "a long gap", "dips", "hovering", "unmeasured", "paused"],
)
def test_only_a_rate_that_stays_raises_an_alert(rates, expected):
    assert changes(rates) == expected


def test_it_is_off_by_default():
    assert changes([89] * 4000 + [6] * 4000, AlertsConfig()) == {}
