"""Follows a finding in silence, until frames that the search never saw have shown that it can be guarded.

The best of hundreds of channels flatters any window. A sway, or a chest that barely shows, soon falls short afterwards.
The pattern is not renewed meanwhile, or it would be fitted to the new frames too.
"""

from collections.abc import Callable, Iterator

from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.examiner import REVIEW_SAMPLES, Examiner, Review
from breathcam.estimators.judge.follower import Follower
from breathcam.estimators.judge.history import HZ

# Each second adds the log odds of a chest and those that it breathes, less this. Most real chests give twice as much.
PAR = 5
# The sums at which a trial is passed, and failed; and the seconds after which it is given up for a new search.
PASSED, FAILED, LONGEST = 7, -6, 20
# Seconds that even a hurried trial needs, so that it has new frames to judge.
SHORTEST = 4
# Beyond this clarity, each unit counts so many times. Where a clear chest's breaths falter, the sleeper is the cause.
CLEAR, CLARITY_WORTH = 4, 2
# A strength that the luckiest of a codec's blocks seldom reaches. Real chests mostly have several times as much.
BEYOND_CHANCE = 25


class Trial:
    """While it is `hurried` by an alarm, it asks only whether this is a chest, and not whether it is up to par."""

    def __init__(self, follower: Follower, examiner: Examiner, off_limits: Mask, hurried: Callable[[], bool]) -> None:
        self._follower, self._examiner, self._off_limits = follower, examiner, off_limits
        self._hurried = hurried
        self.passed: Review | None = None  # the review that decided it

    def run(self) -> Iterator[None]:
        """One stage a sample."""
        for _ in self._stages():
            yield
            self._follower.advance(self._examiner.history.now)

    def _stages(self) -> Iterator[None]:
        follower, examiner, proof, par = self._follower, self._examiner, 0.0, 0
        began = examiner.history.now
        for second in range(1, LONGEST + 1):
            while examiner.history.now < began + second * HZ - REVIEW_SAMPLES:
                yield
            review = yield from examiner.review(follower, self._off_limits)
            moved = examiner.last_motion(follower.pattern.place) >= follower.running_since
            if not review or moved or follower.restless or not follower.running:
                return
            if (breathes := follower.odds_since_found) is not None:
                proof += review.odds + breathes + CLARITY_WORTH * max(follower.clarity - CLEAR, 0)
                par += PAR
            hurried = self._hurried()
            if proof - par >= PASSED or (hurried and second >= SHORTEST and proof > 0):
                self.passed = review
                return
            if proof - (0 if hurried else par) < FAILED:
                return
