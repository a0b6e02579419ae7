"""Decides where to search, whom to follow, and when to let go."""

from collections.abc import Callable, Generator, Iterator
from itertools import islice

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.base import Sighting, Upheaval, View
from breathcam.estimators.judge.evidence import DOUBT, FOUND, SUREST, Evidence, added
from breathcam.estimators.judge.examiner import (
    BUSY,
    CANDIDATES,
    SHORTEST_WINDOW,
    ChestOdds,
    Examiner,
    Review,
    fitted_odds,
)
from breathcam.estimators.judge.fidgets import Fidgets
from breathcam.estimators.judge.focus import Focus
from breathcam.estimators.judge.focused_history import FocusedHistory
from breathcam.estimators.judge.follower import Follower
from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.identity import Identity
from breathcam.estimators.judge.obstacles import HOPEFUL, is_noise, obstacle
from breathcam.estimators.judge.priors import (
    EXPECTED,
    UNEXPECTED,
    doubt_of_place,
    doubt_of_rate,
    doubt_of_rhythm,
    doubt_of_tone,
)
from breathcam.estimators.judge.strangers import note_strangers
from breathcam.estimators.judge.sweep import Sweep
from breathcam.estimators.judge.trial import BEYOND_CHANCE, Trial
from breathcam.estimators.judge.vigil import Weigher, fitted_network
from breathcam.estimators.judge.whereabouts import ROAM
from breathcam.estimators.judge.window import Rhythm, Window, distances
from breathcam.estimators.why import Why
from breathcam.profiles import Profile

# Seconds between searches: for a chest; where none seems near, and the most that one search proves; and where none
# has been seen either.
SEARCH_SECONDS, QUIET_SECONDS, IDLE_SECONDS = 1, 2, 4
# Seconds between checks on a chest that is followed. They are twice as far apart once nothing more can be proved.
FOLLOWING_SECONDS = 3
# Seconds of breaths after its finding that bear a chest out. Until then the sleeper may yet be elsewhere.
CONFIRMING_SECONDS = 5
# Seconds before the alarm from which a chest will do in any place, and after a shorter trial: time to find and try it.
LAST_RESORT_SECONDS = 6.5
# Seconds after motion in which fidgets count as more of it. No alarm can be put off for longer by them.
SETTLES_SECONDS = 30
# Of the breath's depth. What is found next must be deeper, or it may be the heartbeat of a still chest.
HEARTBEAT_SHARE = 0.15
# While an arm is over the chest its rim may show, too faintly to be relied on. For so many seconds, what has less than
# this share of the breath's depth is not taken.
RIM_SECONDS, RIM_SHARE = 60, 0.5


class Judge:
    """All of an estimator but its measuring. The odds are the fitted networks', except where they are studied."""

    def __init__(
        self,
        profile: Profile,
        grid: Grid,
        chest_odds: ChestOdds = fitted_odds,
        weigher: Callable[[], Weigher] | None = None,
    ) -> None:
        self._profile, self._grid = profile, grid
        self._weigher = weigher or fitted_network().weigher
        self._history, self._evidence = FocusedHistory(grid), Evidence(grid)
        self._examiner = Examiner(self._history, profile, chest_odds)
        self._fidgets, self._sleeper = Fidgets(self._history), Identity(self._examiner)
        self._focus = Focus(self._history, profile, self._examiner, self._evidence)
        self._follower: Follower | None = None
        self._last: Follower | None = None  # the present one, or the one before
        self._confirmed = False
        self._trust = 0.0  # the evidence that what is followed is a chest
        self._patience, self._alarm_is_near = 0.0, False
        self._nowhere = grid.none()
        self._tried = 0  # samples that trials have kept from the search since the last motion or chest
        self._calm_since = self._sought_since = self._trusted_at = 0
        self._reported = -np.inf  # the last breath's time
        self._why = Why.SETTLING
        self._searches = self._search_for_ever()

    def feed(self, view: View) -> Sighting:
        self._examiner.habit, self._patience = view.habit, view.patience
        self._alarm_is_near = view.lost_in <= LAST_RESORT_SECONDS
        if view.allowed is not self._examiner.allowed:
            self._allow(view.allowed)
        if view.moved is not None:
            self._sleeper.see(view.moved, followed=bool(self._follower))
        if view.upheaval:
            self._unsettle(view.upheaval)
        for _ in self._history.feed(view.measurement):
            if follower := self._follower:
                self._sought_since, self._tried = self._history.now, 0
                follower.advance(self._history.now)
                if follower.restless:
                    self._unsettle(Upheaval(self._sleeper.where.home, self._sleeper.where.home))
            if self._history.now % HZ == 0:
                self._look_for_fidgets()
            next(self._searches)
            self._focus.advance()
        if not (follower := self._follower):
            return Sighting(
                self._nowhere,
                self._sleeper.where.watched,
                restless=self._fidgets.going_on,
                why=self._why,
                strangers=self._sleeper.known.strangers,
                two_chests=self._sleeper.known.two_chests,
            )
        breaths = follower.breaths_after(self._reported)
        self._reported = max((self._reported, *breaths))
        why = None if follower.running else Why.STILL
        return Sighting(
            follower.pattern.place,
            self._sleeper.where.watched,
            breaths,
            follower.running,
            follower.last_breath,
            follower.still_for,
            follower.inhaling,
            why=why,
            two_chests=self._sleeper.known.two_chests,
        )

    def measure(self) -> tuple[float | None, float]:
        return self._follower.measure() if self._follower else (None, 0)

    def waveform(self) -> tuple[Floats, Floats]:
        return self._follower.waveform() if self._follower else (np.empty(0), np.empty(0))

    def maps(self) -> tuple[Floats, Mask]:
        shares = np.zeros(self._grid.count, np.float32)
        if self._follower:
            np.add.at(shares, self._follower.pattern.tiles, self._follower.pattern.shares)
            shares /= shares.max()
        return shares, self._sleeper.known.strangers | self._evidence.impostors

    def _allow(self, tiles: Mask) -> None:
        self._examiner.allowed = tiles
        self._searches, self._sought_since, self._tried = self._search_for_ever(), self._history.now, 0
        if self._follower and tiles[self._follower.pattern.place].all():
            self._follower.keep_within(tiles)
            self._sleeper.where.allow(tiles)
        else:
            self._follower = self._last = None
            self._sleeper = Identity(self._examiner)

    def _unsettle(self, upheaval: Upheaval) -> None:
        """The old pattern says where to look first, and nothing more."""
        self._sleeper.unsettle(upheaval, followed=bool(self._follower))
        if self._follower:
            self._follower, self._searches = None, self._search_for_ever()
        if upheaval.now.any():
            self._calm_since = self._examiner.moved_at[upheaval.now] = self._history.now
            self._tried = 0
            self._evidence.clear(upheaval.now)

    def _look_for_fidgets(self) -> None:
        if self._follower:
            self._fidgets.learn()
        elif self._last and 2 * HZ < self._history.now - self._calm_since < SETTLES_SECONDS * HZ:
            busy = self._grid.around((self._examiner.habit > BUSY) | self._sleeper.known.strangers, 1)
            self._fidgets.look(self._sleeper.where.watched & ~busy, self._last.usual_depth)
        else:
            self._fidgets.end()

    def _search_for_ever(self) -> Iterator[None]:
        """One stage a sample, so that no frame bears a whole search."""
        history, seconds = self._history, SEARCH_SECONDS
        while True:
            began, follower = history.now, self._follower
            if follower and follower.running:
                yield from self._check(follower, seconds)
                seconds = FOLLOWING_SECONDS * (2 if self._trust >= SUREST else 1)
            else:
                hopeful = yield from self._seek(seconds)
                seconds = SEARCH_SECONDS if hopeful else QUIET_SECONDS if self._last else IDLE_SECONDS
            yield
            while history.now - began < seconds * HZ:
                yield

    def _seek(self, seconds: float) -> Generator[None, None, bool]:
        """Returns whether a chest may be near."""
        paused, examiner = self._follower, self._examiner
        # In a pause only what came after it counts. While a body moves, the tiles that it leaves alone are searched.
        longest = examiner.seconds_since(paused.moved_until if paused else self._calm_since)
        if not (longest := longest or (0 if paused else examiner.seconds_since(0))):
            return True
        calm = (self._history.now - self._calm_since) / HZ
        self._evidence.begin_search(min(seconds, QUIET_SECONDS))
        self._sleeper.begin_search(min(seconds, QUIET_SECONDS))
        sweep = Sweep(self._grid)
        area = self._area_to_search(calm)
        if not paused:
            self._focus.begin_search(longest, self._sleeper.known.off_limits | ~area, idle=seconds == IDLE_SECONDS)
        for found in self._rhythms(longest, area):
            if found and (odds := self._odds_of_sleeper(*found, sweep)) is not None:
                if (yield from self._weigh(*found, odds)):
                    return True
                if seconds == IDLE_SECONDS and is_noise(*sweep.examined[-1]):
                    break  # the rest are weaker still, and an empty room must cost little
            yield
        settling = calm < 2 * SHORTEST_WINDOW
        hindrance = Why.SETTLING if settling else obstacle(sweep.examined, self._profile)
        self._why = Why.TWO_CHESTS if sweep.contested else hindrance
        return settling or any(odds > HOPEFUL for odds, _ in sweep.examined)

    def _odds_of_sleeper(self, rhythm: Rhythm, window: Window, sweep: Sweep) -> float | None:
        """None if it is taken for someone else's."""
        if sweep.is_theirs(rhythm):
            return None
        if self._sleeper.known.is_stranger(rhythm, window):
            sweep.refuse(rhythm, window)
            return None
        sweep.examined.append(self._examiner.examine(rhythm, window))
        odds = sweep.examined[-1][0] + self._prior(rhythm, window)
        odds -= doubt_of_tone(rhythm, window) if odds > 0 else 0
        if not self._sleeper.contests(rhythm, window, odds):
            return odds - self._doubt_of_place(rhythm)
        if odds > 0:
            sweep.contested = True
            sweep.refuse(rhythm, window)
            self._evidence.clear(self._grid.around(rhythm.pattern.place, 1))  # or the odd passes would add up
        return None

    def _area_to_search(self, calm: float) -> Mask:
        if (paused := self._follower) and self._confirmed:
            return self._grid.around(paused.pattern.place, ROAM - 1 if paused.jolted else 0)
        return self._sleeper.where.to_search(calm, self._last.period / HZ if self._last else 0)

    def _rhythms(self, longest: int, area: Mask) -> Iterator[tuple[Rhythm, Window] | None]:
        """None after other work. A long window shows faint breathing best; a short one is sooner rid of a fidget."""
        for length in (longest, max(longest // 2 - 2, SHORTEST_WINDOW))[: 2 if longest >= 2 * SHORTEST_WINDOW else 1]:
            window = Window(self._history, length * HZ, self._profile)
            yield None
            usable = self._examiner.usable(window, self._sleeper.known.off_limits) & area
            for rhythm in islice(window.rhythms(self._evidence.claims(), usable), CANDIDATES):
                yield rhythm, window

    def _prior(self, rhythm: Rhythm, window: Window) -> float:
        """The log odds that a rhythm is the sleeper's, before its signs are seen."""
        odds, paused = self._sleeper.known.odds(rhythm.period) - doubt_of_rhythm(rhythm, window), self._follower
        if paused and self._confirmed and not paused.jolted:
            return odds + UNEXPECTED + self._sleeper.known.odds_in_place(rhythm, window)
        return odds + (EXPECTED if self._last else UNEXPECTED - doubt_of_rate(rhythm, window))

    def _doubt_of_place(self, rhythm: Rhythm) -> float:
        if self._follower:
            return 0
        moved = self._examiner.last_motion(distances(self._grid, int(rhythm.pattern.tiles[0])) <= ROAM)
        in_vain = self._history.now - max(moved, self._sought_since, self._fidgets.last_seen) - self._tried
        return doubt_of_place(in_vain / HZ, rhythm, self._patience)

    def _weigh(self, rhythm: Rhythm, window: Window, odds: float) -> Generator[None, None, bool]:
        """Returns whether the search is over."""
        evidence = self._evidence.add(rhythm.pattern.place, odds)
        if odds <= 0 or evidence < FOUND or self._must_wait(rhythm):
            return False
        if not (follower := self._candidate(rhythm, window)):
            return False
        # While an alarm is pending, a trial could raise it. So only what may be chance is tried. In a quarter of a
        # tile a codec's noise can be of any strength.
        beyond_chance = rhythm.strength > BEYOND_CHANCE and not self._history.is_focused(rhythm.pattern.tiles[0])
        if self._patience and (self._follower or beyond_chance):
            self._adopt(follower, rhythm, window, evidence)
        elif review := (yield from self._try(follower)):
            self._adopt(follower, review.rhythm, review.window, evidence)
        self._evidence.clear(self._grid.around(follower.pattern.place, ROAM))
        return True

    def _must_wait(self, rhythm: Rhythm) -> bool:
        """A far chest may be someone else's. It waits while the old place shows promise, and the alarm is not near."""
        promising = bool(self._evidence.tiles[self._sleeper.where.home].max() > 0)
        in_time = self._patience > 0 and not self._alarm_is_near
        return in_time and promising and self._sleeper.where.is_far(rhythm.pattern.place)

    def _candidate(self, rhythm: Rhythm, window: Window) -> Follower | None:
        paused, last = self._follower, self._last
        if window.first <= self._examiner.last_motion(rhythm.pattern.place) or (paused and paused.running):
            return None
        # Just after motion has begun, a window shows only where the sleeper was.
        if not paused and self._history.now - self._sought_since < SHORTEST_WINDOW * HZ:
            return None
        follower = Follower(rhythm, window, self._profile, self._weigher())
        # After motion the breath may well show far less, but is then no faster. In a pause nothing slight is taken.
        slight = last and follower.usual_depth < HEARTBEAT_SHARE * last.usual_depth
        if not follower.running or (last and slight and (paused or last.period > 2 * follower.period)):
            return None
        return None if last and self._is_rim(follower, last, window) else follower

    def _try(self, follower: Follower) -> Generator[None, None, Review | None]:
        trial = Trial(follower, self._examiner, self._sleeper.known.off_limits, lambda: self._alarm_is_near)
        self._why = Why.TOO_FAINT if self._tried else Why.SETTLING
        for _ in trial.run():
            self._tried += 1
            yield
            if self._follower and self._follower.running:  # the pause is over
                return None
        return trial.passed

    def _adopt(self, follower: Follower, rhythm: Rhythm, window: Window, evidence: float) -> None:
        self._confirmed = self._last is None
        self._follower = self._last = follower
        self._trust, self._trusted_at = evidence + FOUND, self._history.now
        self._sleeper.known.learn(rhythm, window, anew=True)
        self._reported = max(self._reported, self._history.time(self._history.now - follower.period))
        self._sleeper.settle(follower.pattern.place, confirmed=self._confirmed)

    def _is_rim(self, follower: Follower, last: Follower, window: Window) -> bool:
        covered = self._examiner.last_motion(last.pattern.place) >= window.first
        lately = self._history.now - last.moved_until < RIM_SECONDS * HZ
        return bool(covered and lately and follower.usual_depth < RIM_SHARE * last.usual_depth)

    def _check(self, follower: Follower, seconds: float) -> Iterator[None]:
        """Is it still a chest, and where does it show best now? And does anything else in the room pass for one?"""
        if not (review := (yield from self._examiner.review(follower, self._sleeper.known.off_limits))):
            return
        rhythm, window, odds = review.rhythm, review.window, review.odds
        self._trust = added(self._trust, max(odds, DOUBT * odds), FOLLOWING_SECONDS)
        self._trusted_at = self._history.now if self._trust >= 0 else self._trusted_at
        # One that may just have stopped is kept until its alarm is due: a pause has the shorter limit.
        overdue = self._history.now - max(self._trusted_at, follower.running_since) > self._profile.apnea_seconds * HZ
        if self._trust < 0 and (follower.surely_breathing or (overdue and follower.running)):
            self._follower = None
            return
        if odds > 0:
            follower.renew(rhythm, window)
            self._sleeper.known.learn(rhythm, window)
            self._confirmed |= follower.moved_until - follower.found_at > CONFIRMING_SECONDS * HZ
            self._sleeper.settle(follower.pattern.place, seconds, confirmed=self._confirmed)
        yield
        self._examiner.unmix(follower, review.usable)
        yield
        yield from note_strangers(review, seconds, self._examiner, self._evidence, self._sleeper.known)
