"""Remembers what the last minute's searches saw, and weighs a rhythm by all of it.

One window flatters noise, sway and draughts now and then. A chest comes back in later frames, in the same tiles and at
the same rate, and goes on looking like one.
"""

from math import log

import numpy as np

from breathcam.dsp.arrays import TINY, Floats
from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.pattern import MEMBERS
from breathcam.estimators.judge.priors import doubt_of_clock, doubt_of_shake
from breathcam.estimators.judge.scorer import Signs, fitted
from breathcam.estimators.judge.steadiness import machine_signs
from breathcam.estimators.judge.window import Rhythm, Window, distances

# Searches that are remembered, and the rhythms of each.
SEARCHES, SLOTS = 64, 6
# The chest scorer's log odds: at which a rhythm counts as unseen, and from which it is a lead and worth weighing.
UNSEEN, LEAD = -5.0, -3.0
# The searches are summed up by their age, up to so many seconds.
AGES = {"now": 3, "lately": 10, "earlier": 22, "long_ago": 60}
# The most seconds that one search stands for.
LONGEST_TURN = 4
# Rhythms are at one place if their clearest tiles are so near, or if their patterns are so alike.
NEAR, ALIKE = 2, 0.3
# The spread of one rhythm's log period between searches.
PERIOD_SPREAD = 0.2
# The signs that are averaged over a rhythm's showings. With more, the fit learns the simulator and refuses real adults.
AVERAGED = "strength", "depth", "slow_for_profile", "shake_over", "with_clock", "impurity"
# The share of a lead's odds that the chest scorer gives directly. It is fitted on three times as many scenes.
OWN_SAY = 0.5


class Leads:
    """Its tables are searches by slots, and the rows are used in turn."""

    def __init__(self) -> None:
        self._scorer = fitted("lead")
        self._samples, self._seconds = np.full(SEARCHES, -np.inf), np.zeros(SEARCHES, np.float32)
        self._odds = np.full((SEARCHES, SLOTS), UNSEEN, np.float32)
        self._periods, self._lengths = np.zeros((2, SEARCHES, SLOTS), np.float32)  # the first as logarithms
        self._members = np.zeros((SEARCHES, SLOTS, MEMBERS), np.intp)
        self._roots = np.zeros(self._members.shape, np.float32)
        self._signs = np.zeros((SEARCHES, SLOTS, len(AVERAGED)), np.float32)
        self._row = self._slot = 0

    def begin_search(self, sample: int) -> None:
        seconds = min((sample - self._samples[self._row]) / HZ, LONGEST_TURN)
        row = self._row = (self._row + 1) % SEARCHES
        self._samples[row], self._seconds[row], self._slot = sample, seconds, -1
        self._odds[row], self._roots[row] = UNSEEN, 0

    def note(self, rhythm: Rhythm, window: Window, odds: float, signs: Signs) -> bool:
        """`odds` are the chest scorer's. Returns False for what is left of a lead that was taken out."""
        if (self._likeness(rhythm)[1][self._row] * (self._lengths[self._row] == window.length)).max() > ALIKE:
            return False
        signs, pattern = {**signs, **machine_signs(rhythm, window)}, rhythm.pattern
        self._slot += 1
        here, count = (self._row, self._slot), len(pattern.members)
        self._odds[here], self._periods[here], self._lengths[here] = odds, log(rhythm.period), window.length
        self._members[here][:count] = pattern.members
        self._roots[here][:count] = pattern.roots
        self._signs[here] = [signs[name] for name in AVERAGED]
        return True

    def odds(self, rhythm: Rhythm, window: Window, since: int) -> float:
        """The log odds that the rhythm last noted is a chest's, by the searches from that sample on."""
        earlier = (since <= self._samples) & (self._samples < self._samples[self._row])
        if not (self._likeness(rhythm)[1][earlier] > ALIKE).any():  # one search proves nothing
            return -np.inf
        signs = self.signs(rhythm, window, since)
        cycles = max(window.length, self._searched(since)) / rhythm.period
        odds = (1 - OWN_SAY) * self._scorer(signs) + OWN_SAY * signs["odds"]
        return odds - doubt_of_clock(cycles, signs["mean_with_clock"]) - doubt_of_shake(signs["mean_shake_over"])

    def signs(self, rhythm: Rhythm, window: Window, since: int) -> Signs:
        here, grid, searched = (self._row, self._slot), window.history.grid, self._searched(since)
        ages = (self._samples[self._row] - self._samples) / HZ
        seconds = self._seconds * (ages <= searched / HZ)
        (alike, same), slower = self._likeness(rhythm), self._periods - self._periods[here]
        near = distances(grid, int(rhythm.pattern.tiles[0]))[self._members[..., 0] % grid.count] <= NEAR
        over = self._odds - UNSEEN
        rivals = over * (same < ALIKE) * ((ages <= AGES["now"]) & (seconds > 0))[:, None]
        return {
            "odds": float(self._odds[here]),
            "seconds": log(window.length / HZ),
            "period": log(rhythm.period / HZ),
            "searched": log(max(searched / HZ, 1)),
            "rival_elsewhere": float((rivals * ~near).max()),
            "rival_here": float((rivals * near).max()),
            "rate_strays": log(_mean(np.minimum(np.abs(slower), 0.5), alike * seconds[:, None]) + 0.01),
            **_by_age({"place": over * (near | (alike > ALIKE)), "rhythm": same}, ages, seconds),
            **self._over_showings(same * self._lengths * seconds[:, None], slower),
        }

    def _likeness(self, rhythm: Rhythm) -> tuple[Floats, Floats]:
        """Of each lead to the rhythm, from 0 to 1: by the pattern, and by that and the period."""
        pattern = rhythm.pattern
        own = np.zeros(2 * pattern.count, np.float32)
        own[pattern.members] = pattern.roots
        alike = np.abs((own[self._members] * self._roots).sum(2))
        return alike, alike * np.exp(-0.5 * np.square((self._periods - log(rhythm.period)) / PERIOD_SPREAD))

    def _searched(self, since: int) -> float:
        """In samples."""
        return min(max(float(self._samples[self._row]) - since, 0), max(AGES.values()) * HZ)

    def _over_showings(self, weights: Floats, slower: Floats) -> Signs:
        """A machine keeps its rate too well, and sway too badly."""
        odds, period = _mean(self._odds, weights), _mean(slower, weights)
        means = weights.ravel() @ self._signs.reshape(weights.size, -1) / weights.sum()
        return {
            "mean_odds": odds,
            "odds_spread": _mean(np.square(self._odds - odds), weights) ** 0.5,
            "period_spread": log(_mean(np.square(slower - period), weights) ** 0.5 + 0.004),
            "off_period": abs(period),
            **{f"mean_{name}": mean for name, mean in zip(AVERAGED, means.tolist(), strict=True)},
        }


def _by_age(tables: dict[str, Floats], ages: Floats, seconds: Floats) -> Signs:
    """The mean of each search's best. An age that the searches do not reach takes that of the one before."""
    bests, signs, younger = np.array([table.max(1) for table in tables.values()]), {}, -1
    for age, oldest in AGES.items():
        weights, younger = seconds * ((ages > younger) & (ages <= oldest)), oldest
        if total := float(weights.sum()):
            means = (bests @ weights / total).tolist()
        signs.update({f"{name}_{age}": mean for name, mean in zip(tables, means, strict=True)})
    return signs


def _mean(values: Floats, weights: Floats) -> float:
    return float(np.vdot(values, weights) / (weights.sum() + TINY))
