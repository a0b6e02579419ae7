"""The state table: every change of state, of `armed` and of the alarm is made here."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from math import inf

from breathcam.monitor.lines import Bed, Event, EventKind, State
from breathcam.monitor.settings import Saved, Timing

# Seconds that an alarm may wait for a movement to prove itself a breath.
INHALATION_SECONDS = 2.0
# Seconds after which an acknowledged alarm comes again, if nobody has come to the bed.
ACKNOWLEDGED_SECONDS = 90
# Seconds of calm without breathing after which someone who may be in bed is unguarded; and the share at which motion
# counts towards them, since a bed may never be calm.
UNGUARDED_SECONDS, MOTION_COUNTS = 120, 0.25
# Of the time for finding the sleeper again, the share that is spent on it even though the bed looks empty.
EMPTY_AFTER = 0.8


class Command(StrEnum):
    PAUSE = "pause"
    RESUME = "resume"
    ACKNOWLEDGE = "acknowledge"
    AWAY = "away"
    TEST = "test"


class _Mode(Enum):
    """What it takes the bed to hold, and so what it owes the parent."""

    UNKNOWN = auto()
    EMPTY = auto()
    EXPECTING = auto()  # someone may be there: it finds their breathing, or says `unguarded`
    ACKNOWLEDGED = auto()  # not armed, but the alarm comes again if nobody comes
    ARMED = auto()
    ALARM = auto()


@dataclass(frozen=True, slots=True)
class Evidence:
    """What one usable frame showed."""

    fresh: bool = True  # it differs from the frame before
    missing: bool = False  # a sleeper's chest is not being followed
    moving: bool = False  # and that sleeper moves too much to measure
    breathing: bool = False  # a run of breaths is going on
    still_for: float = 0  # seconds of watching since the last breathing movement ended
    inhaling: bool = False  # what may be the next breath has begun
    last_breath: float = 0


@dataclass(frozen=True, slots=True)
class BedSigns:
    """What one usable frame showed of the bed."""

    calm: bool = True
    attended: bool = False  # someone has come to it, and moves there
    as_before: bool = False  # when last seen calm it looked as it did with the sleeper in it, or nobody had come
    taken: bool = False  # since the last breath motion has crossed its edge, and it looks otherwise than before
    empty: bool = False  # it looks like a taught empty bed, and no chest shows
    filled: bool = False  # someone may just have been put there


class StateTable:
    """Time is passed in, and never goes back."""

    def __init__(self, timing: Timing, apnea_seconds: float, saved: Saved) -> None:
        self._timing = timing
        self._apnea_seconds = apnea_seconds
        self._mode, self._waited = _mode_of(saved), saved.waited_for
        self.state = State.PAUSED if saved.paused else self._looking()
        self._signs, self._came = BedSigns(), False  # someone to the bed, since the alarm began
        self._last_moved, self._lost_for = -inf, ""
        self._blind_since = inf  # unless the parent has said since that the bed is empty
        self._t = 0.0
        self._entered = -saved.paused_for if saved.paused else 0.0
        self._last_breath = self._apnea_since = -saved.breathless_for
        self._last_picture = 0.0
        self._had_picture = False
        self._events: list[Event] = []
        if saved.apnea:
            # The restart took the picture away, and every way out of apnea is announced.
            self._say(EventKind.APNEA_END, "camera_fault", timed=True)

    @property
    def armed(self) -> bool:
        return self._mode in (_Mode.ARMED, _Mode.ALARM)

    @property
    def alarm(self) -> bool:
        return self._mode is _Mode.ALARM

    @property
    def acknowledged(self) -> bool:
        return self._mode is _Mode.ACKNOWLEDGED

    @property
    def guarding(self) -> bool:
        """An alarm can come for the sleeper who was last seen."""
        return self.armed or self.acknowledged

    @property
    def bed(self) -> Bed:
        return Bed.OCCUPIED if self.guarding else Bed.EMPTY if self._mode is _Mode.EMPTY else Bed.UNKNOWN

    @property
    def saved(self) -> Saved:
        paused = self.state is State.PAUSED
        counting = self.armed and self.state not in (State.BREATHING, State.LOST)
        return Saved(
            armed=self.armed,
            alarm=self.alarm,
            apnea=self.state is State.APNEA,
            paused=paused,
            paused_for=self._t - self._entered if paused and self._timing.pause_seconds else 0,
            breathless_for=min(self._t - self._last_breath, self._timing.restless_seconds) if counting else 0,
            empty=self._mode is _Mode.EMPTY,
            acknowledged=self.acknowledged,
            expected=self._mode is _Mode.EXPECTING,
            waited_for=self._waited,
        )

    def see(self, t: float, evidence: Evidence, bed: BedSigns = BedSigns()) -> list[Event]:
        """A usable frame."""
        self._pass_time(t, calm=bed.calm)
        self._last_picture, self._had_picture = t, True
        overdue = evidence.still_for >= self._apnea_seconds
        moving = evidence.moving and not overdue  # of two sleepers, the graver counts
        breathing = evidence.breathing and not moving and not overdue
        self._last_moved = t if moving else self._last_moved
        if breathing:
            self._last_breath = max(self._last_breath, evidence.last_breath)
        # Only a fresh picture proves that the camera works, so a fault is never called apnea.
        waiting = evidence.inhaling and evidence.still_for < self._apnea_seconds + INHALATION_SECONDS
        stopped = overdue and evidence.fresh and not waiting
        match self.state:
            case State.BLIND if evidence.fresh:
                self._enter(self._looking())
                self._say(EventKind.CAMERA_RESTORED)
            case State.BREATHING | State.MOTION | State.REACQUIRING if stopped:
                self._apnea_since = max(self._last_breath, evidence.last_breath)
                self._enter(State.APNEA)
                self._say(EventKind.APNEA_START)
            case State.BREATHING | State.APNEA | State.REACQUIRING if moving:
                self._enter(State.MOTION, apnea_ends_by="motion")
            case State.BREATHING | State.APNEA if evidence.missing and not overdue:
                self._enter(State.REACQUIRING, apnea_ends_by="motion")
            case State.MOTION if not moving:
                self._enter(State.REACQUIRING)
            case State.SEARCHING | State.REACQUIRING | State.LOST if breathing:
                if self.alarm or not self.armed:
                    self._say(EventKind.SIGNAL_FOUND)
                self._enter(State.BREATHING)
            case State.APNEA if breathing:
                self._enter(State.BREATHING, apnea_ends_by="breathing")
        self._see_bed(bed)
        return self._after_time_limits()

    def wait(self, t: float, fault: str) -> list[Event]:
        """Time passed without a usable frame, for this reason."""
        self._pass_time(t)
        if self.armed and not (self.alarm or self._had_picture) and t < self._timing.start_seconds:
            self._entered = t  # the camera may still be opening, and the search gets its full time afterwards
        elif self.state not in (State.PAUSED, State.BLIND) and t - self._last_picture >= self._timing.blind_seconds:
            self._enter(State.BLIND, apnea_ends_by="camera_fault")
            self._say(EventKind.CAMERA_FAULT, fault)
            self._signs, self._blind_since = BedSigns(), t
        return self._after_time_limits()

    def command(self, command: Command) -> list[Event]:
        match command:
            case Command.PAUSE if self.state is not State.PAUSED:
                self._enter(State.PAUSED, apnea_ends_by="user")
                self._set(_Mode.UNKNOWN)
                self._signs = BedSigns()
            case Command.RESUME if self.state is State.PAUSED:
                self._enter(State.SEARCHING)
            case Command.ACKNOWLEDGE if self.alarm:
                came = self._came or self._signs.taken
                self._enter(State.BLIND if self.state is State.BLIND else State.SEARCHING, apnea_ends_by="user")
                self._set(_Mode.EXPECTING if came else _Mode.ACKNOWLEDGED)
                self._say(EventKind.ACKNOWLEDGED)
            case Command.AWAY:
                self._enter(State.BLIND if self.state is State.BLIND else State.SEARCHING, apnea_ends_by="user")
                self._set(_Mode.EXPECTING if self._signs.as_before else _Mode.EMPTY)
                self._blind_since = inf
            case Command.TEST:
                self._say(EventKind.TEST)
        return self._after_time_limits()

    def inherit(self, saved: Saved) -> list[Event]:
        """Take the graver of the present and another account of what was before the start."""
        if self.state in (State.PAUSED, State.BREATHING):
            return []
        if saved.armed:
            if saved.apnea and not self.alarm:
                self._say(EventKind.APNEA_END, "camera_fault", timed=True)
            if not self.armed:
                self._last_breath = self._t
            self._set(_Mode.ALARM if self.alarm or saved.alarm or self.state is State.BLIND else _Mode.ARMED)
            if self.state is State.SEARCHING:
                self._enter(State.REACQUIRING)
        elif saved.acknowledged and not self.guarding:
            self._set(_Mode.ACKNOWLEDGED)
        return self._after_time_limits()

    def _see_bed(self, bed: BedSigns) -> None:
        self._signs, self._came = bed, self.alarm and (self._came or bed.attended)
        searched = self._t - self._entered >= EMPTY_AFTER * self._timing.reacquire_seconds
        match self.state:
            case State.REACQUIRING if bed.taken and bed.empty and searched and not self.alarm:
                self._enter(State.SEARCHING)
                self._set(_Mode.EMPTY)
                self._say(EventKind.BED_EMPTY)
            case State.SEARCHING if self.acknowledged:
                if bed.attended or bed.taken:
                    self._set(_Mode.EXPECTING)
            case State.SEARCHING if bed.empty:
                self._set(_Mode.EMPTY)
            case State.SEARCHING if bed.filled and self._mode is not _Mode.EXPECTING:
                self._set(_Mode.EXPECTING)

    def _after_time_limits(self) -> list[Event]:
        timing, spent = self._timing, self._t - self._entered
        restless = self._t - self._last_breath >= timing.restless_seconds
        moved_lately = self._t - self._last_moved < timing.reacquire_seconds
        unattended = self.acknowledged and self._waited >= ACKNOWLEDGED_SECONDS
        unfound = self._mode is _Mode.EXPECTING and self._waited >= UNGUARDED_SECONDS
        # Anyone may be put into an empty bed while it cannot be seen.
        unseen = self._mode is _Mode.EMPTY and self._t - self._blind_since >= UNGUARDED_SECONDS
        match self.state:
            case State.SEARCHING if unattended and moved_lately:
                self._last_breath = self._t - ACKNOWLEDGED_SECONDS  # the restless time starts afresh
                self._set(_Mode.ARMED)
                self._enter(State.MOTION)
            case State.SEARCHING | State.BLIND if unattended:
                self._set(_Mode.ALARM)
                self._lose("still", State.BLIND if self.state is State.BLIND else State.LOST)
            case State.SEARCHING | State.BLIND if unfound or (unseen and self.state is State.BLIND):
                self._set(_Mode.UNKNOWN)
                self._say(EventKind.UNGUARDED)
            case State.PAUSED if 0 < timing.pause_seconds <= spent:
                self._enter(State.SEARCHING)
            case State.REACQUIRING if spent >= timing.reacquire_seconds:
                self._lose("still")
            # Restlessness sounds gently, which is wrong once the sleeper lies still.
            case State.LOST if self._lost_for == "restless" and not moved_lately:
                self._lose("still")
            # `breathing` is here as a last resort: no pattern of faults may hold the alarm off for ever.
            case State.MOTION | State.REACQUIRING | State.BREATHING if restless:
                self._lose("restless")
        events, self._events = self._events, []
        return events

    def _lose(self, reason: str, state: State = State.LOST) -> None:
        self._enter(state)
        self._lost_for = reason
        self._say(EventKind.SIGNAL_LOST, reason)

    def _pass_time(self, t: float, *, calm: bool = True) -> None:
        if self._mode in (_Mode.ACKNOWLEDGED, _Mode.EXPECTING):
            self._waited += (t - self._t) * (1 if calm or self.acknowledged else MOTION_COUNTS)
        self._t = t

    def _set(self, mode: _Mode) -> None:
        self._mode, self._waited, self._came = mode, 0, False

    def _looking(self) -> State:
        return State.REACQUIRING if self.armed else State.SEARCHING

    def _enter(self, state: State, apnea_ends_by: str | None = None) -> None:
        if self.state is State.APNEA:
            self._say(EventKind.APNEA_END, apnea_ends_by, timed=True)
        if self.state is State.PAUSED:
            self._last_picture = self._t  # the camera gets its full time to open
            self._set(_Mode.EXPECTING)  # and anyone may have been put to bed meanwhile
        self.state, self._entered = state, self._t
        if state is State.BREATHING:
            self._set(_Mode.ARMED)
        elif state in (State.APNEA, State.LOST, State.BLIND) and self.armed:
            self._mode = _Mode.ALARM

    def _say(self, kind: EventKind, reason: str | None = None, *, timed: bool = False) -> None:
        seconds = round(self._t - self._apnea_since, 1) if timed else None
        self._events.append(Event(round(self._t, 1), kind, reason, seconds))


def _mode_of(saved: Saved) -> _Mode:
    gravest_first = {
        _Mode.ALARM: saved.alarm,
        _Mode.ARMED: saved.armed,
        _Mode.ACKNOWLEDGED: saved.acknowledged,
        _Mode.EXPECTING: saved.expected,
        _Mode.EMPTY: saved.empty,
    }
    return next((mode for mode, holds in gravest_first.items() if holds and not saved.paused), _Mode.UNKNOWN)
