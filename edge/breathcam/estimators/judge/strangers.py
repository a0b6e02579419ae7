"""While the sleeper breathes, notes what else in the room passes for a chest."""

from collections.abc import Iterator
from itertools import islice

from breathcam.estimators.judge.acquaintance import Acquaintance
from breathcam.estimators.judge.evidence import FOUND, Evidence
from breathcam.estimators.judge.examiner import CANDIDATES, Examiner, Review
from breathcam.estimators.judge.obstacles import is_noise
from breathcam.estimators.judge.priors import EXPECTED
from breathcam.estimators.judge.whereabouts import ROAM
from breathcam.estimators.judge.window import REACH, distances

# Seconds that one review stands for, at the most.
MOST_PROVED = 3


def note_strangers(
    review: Review, seconds: float, examiner: Examiner, evidence: Evidence, known: Acquaintance
) -> Iterator[None]:
    """Yields between its stages. So many seconds have passed since the last review."""
    own, window, grid = review.rhythm, review.window, examiner.history.grid
    known.kinship.see(own, window, seconds)
    body = grid.around(own.pattern.place | (window.followers(own) & known.kinship.in_step()), 1)
    known.pass_time(seconds, body)
    evidence.begin_search(min(seconds, MOST_PROVED))
    evidence.clear(body)
    window.take_out(own)
    accounted_for = distances(grid, int(own.pattern.tiles[0])) <= REACH
    # A toy or a curtain may well move more clearly than a second chest.
    for other in islice(window.rhythms(evidence.claims(), examiner.quiet & ~body), CANDIDATES):
        yield
        if accounted_for[other.pattern.tiles[0]] or known.kinship.is_part(other, own):
            continue
        odds, signs = examiner.examine(other, window)
        after_a_turn = odds + EXPECTED + known.odds(other.period)
        if evidence.add(other.pattern.place, after_a_turn) >= FOUND and after_a_turn > 0:
            ground = grid.around(other.pattern.place, ROAM - 1) & ~body
            known.meet_stranger(ground, other.period)
            accounted_for |= ground  # or their overtone would be noted as their rate
        if is_noise(odds, signs):
            return  # the rest are weaker still
        yield
