import json
import math

import numpy as np
import pytest

from breathcam.evaluation.apneas import ApneaScores, score_apneas
from breathcam.evaluation.reference import Reference
from breathcam.evaluation.scores import Comparison, compare, pool, reference_rates
from breathcam.evaluation.trace import Trace
from breathcam.monitor.lines import Breath, Reading, State
from breathcam.profiles import PROFILES

INFANT = PROFILES["infant"]
EVERY_TWO_SECONDS = np.arange(1.0, 120, 2)


def scored(rate=lambda t: 30.0, breaths=EVERY_TWO_SECONDS, hertz=0.5, true=EVERY_TWO_SECONDS, known_until=120):
    trace, times = Trace(), np.arange(1200) / 10
    for line in (*(Reading(t, State.BREATHING, rate(t), 1, True, False) for t in range(120)), *map(Breath, breaths)):
        trace.add(line)
    trace.add_waveform(times, 11 + times / 30 + np.sin(2 * np.pi * hertz * times + 1) / 2)
    return compare(trace, Reference(true, np.array([[0.0, known_until]])), INFANT)


def test_the_measures_against_a_worked_example():
    comparison = Comparison(
        np.array([20.0, 30, 40, 50]), np.array([21, 29, 43, np.nan]), 0, np.array([0.5, 1]), 10, 6, 4, ApneaScores()
    )
    assert comparison.measures() == pytest.approx(
        {
            "coverage": 3 / 4,
            "mae": 5 / 3,
            "rmse": math.sqrt(11 / 3),
            "nrmse_db": 10 * math.log10(11 / 2900),
            "pearson_r": 220 / math.sqrt(200 * 248),
            "bias": 1,
            "lower_limit": 1 - 1.96 * 2,
            "upper_limit": 1 + 1.96 * 2,
            "phase_coherence": 0.75,
            "breath_f1": 0.5,
        }
    )


def test_the_true_rate_is_that_of_the_last_twenty_seconds():
    reference = Reference(np.array([0.0, 1, 12, 20, 22, 70]), np.array([[0.0, 80]]))
    rates = reference_rates(reference, np.array([20.0, 23, 45, 90]), INFANT)
    assert rates == pytest.approx([60 * 2 / 19, 60 * 2 / 10, np.nan, np.nan], nan_ok=True)


def test_marking_another_point_of_the_breath_costs_nothing():
    measures = scored(breaths=EVERY_TWO_SECONDS + 0.9).measures()
    assert (measures["breath_f1"], measures["rmse"], measures["coverage"]) == (1, 0, 1)
    assert measures["phase_coherence"] > 0.99


def test_a_doubled_rate_is_caught_by_every_measure():
    measures = scored(lambda t: 60.0, np.arange(1.0, 120), hertz=1).measures()
    assert (measures["bias"], measures["breath_f1"]) == pytest.approx((30, 2 / 3), abs=0.02)
    assert measures["phase_coherence"] < 0.1


def test_only_what_the_reference_knows_is_scored():
    comparison = scored(lambda t: 30.0 if t <= 60 else 99.0, true=EVERY_TWO_SECONDS[:30], known_until=60)
    assert (len(comparison.rates), comparison.measures()["mae"], comparison.unfounded_seconds) == (41, 0, 0)


def test_a_rate_during_a_true_apnea_is_counted():
    comparison = scored(true=EVERY_TWO_SECONDS[(EVERY_TWO_SECONDS < 40) | (EVERY_TWO_SECONDS > 80)])
    assert comparison.unfounded_seconds == 81 - 59
    assert comparison.rows()[-1][0] == "Unfounded"


def test_silence_has_no_coverage_and_no_error_figure():
    silent = scored(lambda t: None, [])
    assert dict(silent.rows())["RMSE"] == "undefined"
    assert pool([silent, scored()]).measures()["coverage"] == 0.5
    assert json.loads(json.dumps(silent.as_json(), allow_nan=False))["rmse"] is None


@pytest.mark.parametrize(
    ("alarms", "end", "scores"),
    [
        ([], 600, ApneaScores(missed=3)),
        ([], 510, ApneaScores(missed=2)),  # the video ends before the last is due
        ([121, 225.5, 521], 600, ApneaScores((21, 25.5, 21))),
        ([50, 121, 128], 600, ApneaScores((21,), missed=2, false=1)),
        ([320.5], 600, ApneaScores(missed=3)),  # in a pause at the very limit
        ([430], 600, ApneaScores(missed=3)),  # in a hole of the reference
    ],
)
def test_apneas_are_found_missed_or_false(alarms, end, scores):
    breaths = np.concatenate(
        [np.arange(a, b + 1.0, 2) for a, b in ((0, 100), (130, 200), (260, 300), (321, 399), (450, 500))]
    )
    reference = Reference(breaths, np.array([[0.0, 400], [449, 600]]))
    assert score_apneas(np.array(alarms, float), reference, 20, end) == scores
