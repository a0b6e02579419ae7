"""From the breathing model's odds to the time of the last breathing. Later steps may move that either way."""

from itertools import accumulate, compress, takewhile
from math import inf
from statistics import fmean

# Steps that are judged again each time. The model's older ones have too little before them.
HINDSIGHT = 30
# Steps that must have followed one before it is relied on: what follows a movement shows whether it was a breath.
SETTLED_AFTER = 2
# Log odds: that a step must pass to speak for breathing, that it costs to begin or end a spell, and of a sure step.
DOUBT, SWITCH, SURE = 0.5, 6.0, 2.0
# What is taken off each step's odds once the chest has come to rest: a mistake then hides an apnea.
WARY = 1.5
# No step counts for more, so that one clear movement proves little.
MOST_ODDS = 6


def breathing_steps(odds: list[float]) -> list[bool]:
    """The likeliest spells of breathing and stillness (Viterbi). Neither one twitch nor lasting doubt makes a spell."""
    leads = [*accumulate(odds, lambda lead, new: min(max(lead, -SWITCH), SWITCH) + new - DOUBT, initial=0.0)][1:]
    states = accumulate(leads[-2::-1], lambda later, lead: lead > (-SWITCH if later else SWITCH), initial=leads[-1] > 0)
    return [*states][::-1]


class Spells:
    """Times are samples."""

    def __init__(self, first: int) -> None:
        self.moved_until = self.sure_until = first
        self.began, self.proof = first, 0.0  # of the spell that is going on: its start, and its summed odds
        self.mean_odds = 0.0  # of the last steps of breathing
        self.rested = inf  # when the chest came to rest, while it does
        self._steps: list[tuple[int, float]] = []  # each one's end and odds, within hindsight
        self._moved, self._sure = [first], [first]  # the ends of such steps, and of the last before them

    def feed(self, odds: list[float], now: int, step: int) -> None:
        """The last of the odds is of the step that ends now."""
        ends = range(now - (len(odds) - 1) * step, now + 1, step)
        odds = [its - WARY * (end > self.rested) for end, its in zip(ends, odds, strict=True)]
        steps = list(zip(ends, odds, strict=True))
        breathing = breathing_steps(odds)
        moved, going_on = [*compress(steps, breathing)], [*takewhile(bool, breathing[::-1])]
        self.began = now - len(going_on) * step
        self.proof = sum(min(its, MOST_ODDS) - DOUBT for its in odds[len(odds) - len(going_on) :])
        self._steps = steps[-HINDSIGHT:]
        self.mean_odds = fmean(its for _, its in moved[-HINDSIGHT // 2 :]) if moved else self.mean_odds
        self._moved = self._revised(self._moved, [end for end, _ in moved])
        self._sure = self._revised(self._sure, [end for end, odds in moved if odds >= SURE])
        self.moved_until, self.sure_until = max(self._moved), self._sure[-1]

    def stand(self) -> None:
        """The present spell has been acted on, and may not be taken back."""
        self._moved, self.rested = [self.moved_until], inf

    @property
    def newest_odds(self) -> float:
        return self._steps[-1][1]

    @property
    def settled_odds(self) -> float:
        return self._steps[-1 - SETTLED_AFTER][1]

    def latest(self, odds: float) -> int | None:
        """The end of the latest settled step in hindsight that has these odds."""
        return next((end for end, its in self._steps[-1 - SETTLED_AFTER :: -1] if its >= odds), None)

    def _revised(self, old: list[int], new: list[int]) -> list[int]:
        first = self._steps[0][0]
        return [max([old[0], *(end for end in old if end < first)]), *(end for end in new if end >= first)]
