"""A multi-target tracker for chests.

The search proposes rhythms, and the chest model gives the log odds that each is a chest's. A likely one becomes a
tentative track. The best of hundreds of channels flatters any window, so it must then earn its evidence on later
frames: each check adds the lesser of the chest model's log odds and the breathing model's. Enough evidence confirms
a track, and none ends it, as body motion does. A confirmed track that stops breathing is kept as it was.

It knows nothing of alarms, or of who is who.
"""

from itertools import count

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.base import APART_SECONDS, Findings, View
from breathcam.estimators.detector.chest_features import BUSY, chest_features
from breathcam.estimators.detector.history import HZ, History
from breathcam.estimators.detector.models import Features, chest_odds
from breathcam.estimators.detector.search import SHORTEST_WINDOW, Search, window_seconds
from breathcam.estimators.detector.track import Track
from breathcam.estimators.detector.window import REACH, Rhythm, Window, distances
from breathcam.estimators.why import Why
from breathcam.profiles import Profile

# Seconds between searches: while a chest seems near, while none does, and while every known one breathes.
SEARCH_SECONDS, IDLE_SECONDS, LOCKED_SECONDS = 1, 3, 6
# Seconds between checks on a tentative track, and on a confirmed one; twice that once it is sure.
TENTATIVE_SECONDS, CHECK_SECONDS = 1, 4
# Seconds, and one breath more, that a track is checked on.
CHECKED_SECONDS = 12
# Log odds from which a rhythm gets a track; and the most that a second adds, since each window holds much of the last.
PROMISING, MOST_ODDS = -1, 3.5
# Log odds that are added to the chest model's: where a body has moved lately, at the rate of a confirmed track that has
# ended and at any other; and anywhere else. The start counts as motion. The last holds for any rhythm on a rocking bed
# or in step with the camera's shake.
EXPECTED, POSSIBLE, UNEXPECTED, LATELY_SECONDS = 2.75, 0, -1.5, 45
# What is added for a confirmed track: a chest often looks like nothing for a while.
TRACKED = 1.5
# Taken off a tentative track's odds of breathing, so that a chest too faint to be guarded is not confirmed.
PAR = 1.25
# Log odds from which a tentative track too is renewed. Its first window may have held a sigh or a fidget.
PLAINLY = 2
# The factor within which two rates are alike.
ALIKE = 1.7
# The evidence that a track starts with, that confirms it, and that it can hold.
START, CONFIRMED, SUREST = 5, 15, 40
MOST_TRACKS = 4
# The share by which two waveforms must agree to keep step.
IN_STEP = 0.75
# What takes a resting chest's track over has this share of its size, or it may be the heartbeat; and lies within so
# many tiles of it, or it may be a toy.
HEARTBEAT_SHARE, SHIFT_TILES = 0.15, 2


def _alike(period: float, other: float) -> bool:
    return period < ALIKE * other and other < ALIKE * period


class Tracker:
    """All of an estimator but its measuring. Times are samples."""

    def __init__(self, profile: Profile, grid: Grid) -> None:
        self._profile, self._grid = profile, grid
        self._history, self._search = History(grid), Search(grid, profile)
        self._tracks: list[Track] = []  # the oldest first
        self._numbers, self._searches = count(), count()
        self._allowed = ~grid.none()
        self._habit: Floats = np.zeros(grid.count, np.float32)
        self._moved_at = np.zeros(grid.count, np.int64)  # the last body motion on each tile
        self._stirred = self._searched = 0  # the last body motion anywhere, and the last search
        self._last: Track | None = None  # to be confirmed
        self._why, self._rocking = Why.SETTLING, False

    def feed(self, view: View) -> Findings:
        self._habit, self._rocking, restless = view.habit, view.rocking, None
        if view.allowed is not self._allowed:
            self._allow(view.allowed)
        if view.motion is not None:
            self._stir(view.motion)
        for _ in self._history.feed(view.measurement):
            for track in self._tracks:
                if track.is_due:
                    track.follow()
                    restless = track.body if track.confirmed and track.restless else restless
            if restless is not None:
                self._stir(restless)
            self._count_rests()
            self._work()
        return Findings(tuple(track.sighting() for track in self._tracks if track.confirmed), self._why, restless)

    def measure(self, track: int) -> tuple[float | None, float]:
        return self._numbered(track).measure()

    def waveform(self, track: int) -> tuple[Floats, Floats]:
        return self._numbered(track).waveform()

    def shares(self, track: int) -> Floats:
        filter = self._numbered(track).filter
        sums = np.bincount(filter.tiles, filter.shares, self._grid.count)
        shares: Floats = sums / sums.max()
        return shares

    def impostors(self) -> Mask:
        return self._search.impostors

    def _numbered(self, number: int) -> Track:
        return next(track for track in self._tracks if track.number == number)

    def _allow(self, tiles: Mask) -> None:
        self._allowed, self._tracks = tiles, [track for track in self._tracks if tiles[track.filter.place].all()]
        self._search.end()
        for track in self._tracks:
            track.keep_within(tiles)

    def _stir(self, tiles: Mask) -> None:
        """After body motion nothing is known of the tiles that it crossed."""
        self._stirred = self._moved_at[tiles] = self._history.now
        self._tracks = [track for track in self._tracks if tiles[track.filter.place].mean() < 0.5]
        self._search.claims[tiles], self._why = 1, Why.SETTLING
        self._search.end()

    def _count_rests(self) -> None:
        """A sure chest that rests while an older one breathes keeps different time too."""
        for track in self._tracks[1:]:
            if track.evidence > 2 * CONFIRMED and not track.running and self._tracks[0].running:
                track.apart_for += 1 / HZ

    def _work(self) -> None:
        """One job a sample."""
        now, tracks = self._history.now, self._tracks
        for track in tracks:
            seconds = CHECK_SECONDS * (2 if track.evidence == SUREST else 1) if track.confirmed else TENTATIVE_SECONDS
            if now - track.checked >= seconds * HZ and (track.breathing or not track.confirmed):
                return self._check(track)
        if proposal := self._search.propose():
            return self._examine(*proposal)
        locked = tracks and all(track.confirmed and track.running for track in tracks)
        near = self._search.hopeful or now - self._stirred < 3 * SHORTEST_WINDOW * HZ
        if now - self._searched >= (LOCKED_SECONDS if locked else SEARCH_SECONDS if near else IDLE_SECONDS) * HZ:
            self._begin_search()
        return None

    def _window(self, since: int, most: float) -> tuple[Window, Mask] | None:
        """The whole seconds since a sample, if they are enough, and the tiles that were calm in them."""
        history = self._history
        seconds = int(min((history.now - since) / HZ, most, window_seconds(self._profile)))
        if seconds < SHORTEST_WINDOW:
            return None
        window = Window(history.latest(seconds * HZ), self._profile, history.now)
        return window, self._allowed & (self._habit < BUSY) & (self._moved_at < window.first)

    def _begin_search(self) -> None:
        """Only what came after the last motion or pause counts. While a body moves, the other tiles are searched."""
        now = self._searched = self._history.now
        resting = [track for track in self._tracks if not track.running]
        since = max([self._stirred, *(track.moved_until for track in resting)])
        since = since if now - since >= SHORTEST_WINDOW * HZ else 0
        # A long window shows faint breathing best, and a short one is sooner rid of a fidget.
        longest = min((now - since) / HZ, window_seconds(self._profile))
        if not (found := self._window(since, max(longest / (1 + next(self._searches) % 2), SHORTEST_WINDOW))):
            return
        window, usable = found
        for track in self._tracks:
            if track.running or track.moved_until >= window.first:
                usable &= ~(track.body if track.confirmed else self._grid.around(track.filter.place, 1))
        if now - self._stirred >= 2 * SHORTEST_WINDOW * HZ:
            self._why = self._search.obstacle(tentative=not all(track.confirmed for track in self._tracks))
        self._search.begin(window, usable, busy=bool((self._habit[self._allowed] >= BUSY).any()))

    def _examine(self, rhythm: Rhythm, window: Window) -> None:
        features = chest_features(rhythm, window, self._habit)
        odds = chest_odds(features) + self._prior(rhythm, window, features)
        self._search.note(rhythm, odds, features)
        if odds > PROMISING and len(self._tracks) < MOST_TRACKS and not self._is_part(rhythm, window, self._tracks):
            track = Track(next(self._numbers), rhythm, window, self._history, self._profile)
            track.evidence = START + min(odds, MOST_ODDS)
            self._tracks.append(track)

    def _check(self, track: Track) -> None:
        """Is it a chest, is it a body of its own, and where does it show best now?"""
        now, tracks = self._history.now, self._tracks
        seconds, track.checked = min((now - track.checked) / HZ, 2 * CHECK_SECONDS), now
        found = self._window(track.running_since, CHECKED_SECONDS + track.period / HZ) if track.running else None
        if not (found and (rhythm := found[0].like(track.filter, found[1]))):
            return None if track.confirmed else tracks.remove(track)
        window, older = found[0], [other for other in tracks[: tracks.index(track)] if other.confirmed]
        odds = chest_odds(features := chest_features(rhythm, window, self._habit))
        chest = odds + self._prior(rhythm, window, features, confirmed=track.confirmed)
        gain = max(min(chest, track.odds - (0 if track.confirmed else PAR), MOST_ODDS), -2 * MOST_ODDS)
        track.evidence = min(track.evidence + seconds * gain, SUREST)
        if track.apart_for < APART_SECONDS and any(other.running for other in older):
            track.apart_for += -seconds if self._is_part(rhythm, window, older) else seconds * (gain > 0)
        mistimed = not (track.confirmed or _alike(rhythm.period, track.period))  # begun on an overtone, or below
        if track.evidence < 0 or track.apart_for < 0 or mistimed:
            tracks.remove(track)
        elif not track.confirmed and track.evidence >= CONFIRMED:
            self._confirm(track)
        elif odds > (0 if track.confirmed else PLAINLY):
            track.renew(rhythm, window)
        return None

    def _prior(self, rhythm: Rhythm, window: Window, features: Features, *, confirmed: bool = False) -> float:
        """Nobody comes or turns without motion, and a toy that is tried all night would pass at last."""
        if self._rocking or features["shake_in_time"] > IN_STEP:
            return UNEXPECTED
        if confirmed:
            return TRACKED
        moved = self._moved_at[distances(self._grid, int(rhythm.filter.tiles[0])) <= 1].max()
        if self._history.now - moved > LATELY_SECONDS * HZ:
            return UNEXPECTED
        lost = None if self._last in self._tracks else self._last
        # What went on while they turned is not the sleeper.
        return EXPECTED if lost and moved < window.first and _alike(rhythm.period, lost.period) else POSSIBLE

    def _confirm(self, track: Track) -> None:
        """A body has one chest."""
        owner = next((each for each in self._tracks if each.confirmed and each.body[track.filter.tiles[0]]), None)
        if owner and not self._resumes(track, owner):
            self._tracks.remove(track)
            return
        track.confirmed, self._last = True, track
        if owner:
            self._tracks.remove(track)
            self._tracks[self._tracks.index(owner)] = track
            track.number, track.apart_for = owner.number, owner.apart_for

    def _resumes(self, track: Track, owner: Track) -> bool:
        """It is a resting chest's breath, which now shows in other tiles. A body that sways is slower."""
        near = self._grid.around(owner.filter.place, SHIFT_TILES)[track.filter.tiles[0]]
        deep = track.baseline.size >= HEARTBEAT_SHARE * owner.baseline.size
        return bool(near and deep and not owner.running and _alike(track.period, owner.period))

    def _is_part(self, rhythm: Rhythm, window: Window, tracks: list[Track]) -> bool:
        """Of one of their bodies. A far part must move at once with it: two sleepers at like rates keep step too."""
        near = distances(self._grid, int(rhythm.filter.tiles[0])) <= REACH
        return any(
            window.in_step(rhythm, track.filter, track.period, may_lag=bool(track.body[near].any())) > IN_STEP
            for track in tracks
            if track.running
        )
