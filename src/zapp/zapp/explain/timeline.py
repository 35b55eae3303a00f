"""From moments to events: trips, stops, slowdowns, near misses, jumps and changed commands."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum

from zapp.explain.moments import Moment, hindrance, is_under_way
from zapp.explain.replay import difference
from zapp_core.geometry.plane import compose, invert, wrap
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.state import Status

NEAR = 0.15
"""A smaller gap between the robot's outline and a person's is a near miss, m."""

_STANDING = (0.03, 0.05)
_JUMP = (0.25, 0.15)
_DIFFERENCE = (0.02, 0.05)
"""Each in metres and radians, or in those a second."""

_PAUSE = 1.0
"""An incident is over when it has not shown for this long, s."""

_PRELUDE, _FRAME_PERIOD, _MOST_FRAMES = 3.0, 0.28, 16
"""Pictures begin so long before an incident, s, and come this often, s, until there are so many of it."""

_AFTERMATH = 3.0
"""A stop that begins this soon after a jump is put down to it, s."""

_UNEXPLAINED = Reason("no reason was published")


class Kind(StrEnum):
    TRIP = "trip"
    STOP = "stop"
    SLOWDOWN = "slowdown"
    NEAR_MISS = "near miss"
    JUMP = "jump"
    DIFFERENCE = "difference"


_SHORTEST = {Kind.STOP: 0.3, Kind.SLOWDOWN: 1.0}
_SHORTEST_UNEXPLAINED = 2.0
"""A briefer incident is left out, s."""


@dataclass
class Event:
    """Something from `start` to `end`, in seconds since the recording began.

    Attributes:
        place: the robot's at the start, in the map's frame.
        frames: the moments to draw, from a little before the start; none for a trip's start or end.
        severity: of the moment that `reason` and `text` describe.
    """

    kind: Kind
    start: float
    end: float
    place: tuple[float, float]
    text: str
    reason: Reason = NO_REASON
    frames: list[Moment] = field(default_factory=list)
    severity: float = 0.0

    def __str__(self) -> str:
        lasted = f"{self.end - self.start:.1f} s" if self.end > self.start else ""
        where = "({:.1f}, {:.1f})".format(*self.place)
        return f"{clock(self.start):>10}  {self.kind:<10} {lasted:>7}  {where:<14} {self.text}"


def clock(seconds: float) -> str:
    """As h:mm:ss.s."""
    minutes, tenths = divmod(round(10 * seconds), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}"


class Timeline:
    """Gives the events in the order of their starts, each as soon as it and all earlier ones are over."""

    def __init__(self, has_status: bool) -> None:
        self._has_status = has_status
        self._last: Moment | None = None
        self._recent: deque[Moment] = deque()
        self._open: dict[object, _Incident] = {}
        self._ready: list[tuple[float, bool, int, Event]] = []
        self._order = itertools.count()
        self._trip: tuple[float, float] | None = None
        self._jumped = -math.inf
        self._has_moved = False
        self.distance = 0.0

    def observe(self, moment: Moment) -> Iterator[Event]:
        for key, incident in list(self._open.items()):
            if moment.time - incident.event.end > _PAUSE:
                self._close(key)
        self._follow_pose(moment)
        self._follow_trip(moment)
        self._follow_progress(moment)
        self._follow_people(moment)
        self._follow_replay(moment)
        for incident in self._open.values():
            incident.film(moment)
        if not self._recent or moment.time - self._recent[-1].time >= _FRAME_PERIOD:
            self._recent.append(moment)
        while moment.time - self._recent[0].time > _PRELUDE:
            self._recent.popleft()
        self._last = moment
        return self._release(min((each.event.start for each in self._open.values()), default=math.inf))

    def finish(self) -> Iterator[Event]:
        for key in list(self._open):
            self._close(key)
        if last := self._last:
            goal = last.goal and last.goal.placed(last.shown_frame)
            short = f", {math.dist(goal.position, last.pose[:2]):.1f} m from its goal," if goal else ""
            self._end_trip(last, f"is still under way{short} as the recording ends")
        return self._release(math.inf)

    def _follow_pose(self, moment: Moment) -> None:
        """A jump is a change of the pose that the robot's own motion does not account for."""
        if (last := self._last) is None:
            return
        elapsed = abs(moment.state.stamp - last.state.stamp)
        twists = (moment.state.twist, last.state.twist)
        speed = max(last.speed, *(math.hypot(*each[:2]) for each in twists))
        turn_rate = max(last.turn_rate, *(abs(each[2]) for each in twists))
        x, y, turn = compose(invert(last.state.pose), moment.state.pose)
        step = math.hypot(x, y)
        is_continuous = step - speed * elapsed < _JUMP[0] and abs(turn) - turn_rate * elapsed < _JUMP[1]
        if is_continuous or elapsed > _PAUSE:
            self.distance += step
        else:
            self._jump(moment, "odometry", step, turn)
        if moment.frame and last.frame:
            before = compose(last.frame, moment.state.pose)
            step = math.dist(before[:2], moment.pose[:2])
            turn = wrap(moment.pose[2] - before[2])
            if step > _JUMP[0] or abs(turn) > _JUMP[1]:
                self._jump(moment, "localisation", step, turn)

    def _jump(self, moment: Moment, what: str, step: float, turn: float) -> None:
        self._jumped = moment.time
        text = f"the {what} jumps by {step:.2f} m and {abs(math.degrees(turn)):.0f} degrees"
        self._note(Kind.JUMP, what, moment, Reason(text, what), step)

    def _follow_trip(self, moment: Moment) -> None:
        command = moment.command
        last = self._last
        if last and last.goal and moment.goal and last.goal.id != moment.goal.id and is_under_way(command):
            self._end_trip(moment, "gives way to a new goal")
        is_refused_at_once = command.status == Status.REFUSED and not (
            last and last.command.status == command.status
        )
        if self._trip is None and (is_under_way(command) or is_refused_at_once):
            self._trip = (moment.time, self.distance)
            self._has_moved = False
            goal = moment.goal and moment.goal.placed(moment.shown_frame)
            self._mark(moment, "sets off" + (" for ({:.1f}, {:.1f})".format(*goal.position) if goal else ""))
        if not is_under_way(command):
            endings = {Status.ARRIVED: "arrives", Status.REFUSED: "is refused"}
            self._end_trip(moment, endings.get(command.status, "is given up"))

    def _end_trip(self, moment: Moment, ending: str) -> None:
        if self._trip is not None:
            began, distance = self._trip
            self._trip = None
            reason = moment.command.reason
            text = f"{ending}, after {moment.time - began:.1f} s and {self.distance - distance:.1f} m"
            self._mark(moment, f"{text}; {reason}{self._jump_before(moment)}" if reason else text, reason)

    def _follow_progress(self, moment: Moment) -> None:
        command = moment.command
        reason = hindrance(moment.command)
        stands = moment.speed < _STANDING[0] and moment.turn_rate < _STANDING[1]
        self._has_moved |= not stands
        if self._trip is None and (self._has_status or not self._has_moved):
            return
        if stands or (command.status == Status.BRAKING and reason):
            self._note(
                Kind.STOP, reason.cause or reason, moment, reason or _UNEXPLAINED, bool(reason.subject)
            )
        elif reason and reason.cause != Cause.ON_BOARD:
            self._note(Kind.SLOWDOWN, reason.cause or reason, moment, reason, bool(reason.subject))

    def _follow_people(self, moment: Moment) -> None:
        for person, gap in zip(moment.people, moment.gaps.tolist(), strict=True):
            if gap < NEAR:
                how = f"comes within {gap:.2f} m" if gap > 0 else f"overlaps the robot by {-gap:.2f} m"
                text = f"track '{person.id}' {how}, while the robot does {moment.speed:.2f} m/s"
                text += f"; {reason}" if (reason := hindrance(moment.command)) else ""
                self._note(Kind.NEAR_MISS, person.id, moment, Reason(text, person.id, person.position), -gap)

    def _follow_replay(self, moment: Moment) -> None:
        if (replayed := moment.replayed) is None:
            return
        speed, turn_rate = difference(moment.command, replayed)
        if speed > _DIFFERENCE[0] or turn_rate > _DIFFERENCE[1]:
            now, then = (
                f"{each.twist[0]:.2f} m/s, {each.twist[2]:.2f} rad/s" for each in (replayed, moment.command)
            )
            text = f"at {clock(moment.time)} the replay commands {now}, and the robot was told {then}"
            text += f"; {reason}" if (reason := hindrance(replayed)) else ""
            self._note(Kind.DIFFERENCE, "", moment, Reason(text), speed + turn_rate / 2)

    def _note(self, kind: Kind, key: object, moment: Moment, reason: Reason, severity: float) -> None:
        """Begin or prolong an incident. It is described by the first of its most severe moments."""
        if (kind, key) not in self._open:
            event = Event(kind, moment.time, moment.time, moment.pose[:2], "", severity=-math.inf)
            remark = self._jump_before(moment) if kind in _SHORTEST else ""
            self._open[kind, key] = _Incident(event, list(self._recent), remark)
        incident = self._open[kind, key]
        incident.event.end = moment.time
        if severity > incident.event.severity:
            incident.describe(moment, reason, severity)

    def _jump_before(self, moment: Moment) -> str:
        is_recent = moment.time - self._jumped <= _AFTERMATH
        return f" (after the jump at {clock(self._jumped)})" if is_recent else ""

    def _mark(self, moment: Moment, text: str, reason: Reason = NO_REASON) -> None:
        self._queue(Event(Kind.TRIP, moment.time, moment.time, moment.pose[:2], text, reason))

    def _close(self, key: object) -> None:
        event = self._open.pop(key).finished()
        shortest = _SHORTEST_UNEXPLAINED if event.reason is _UNEXPLAINED else _SHORTEST.get(event.kind, 0.0)
        if event.end - event.start >= shortest - 1e-6:
            self._queue(event)

    def _queue(self, event: Event) -> None:
        heapq.heappush(self._ready, (event.start, event.kind is not Kind.JUMP, next(self._order), event))

    def _release(self, before: float) -> Iterator[Event]:
        while self._ready and self._ready[0][0] < before:
            yield heapq.heappop(self._ready)[-1]


class _Incident:
    """An event that goes on, with pictures that are spread evenly over it however long it lasts."""

    def __init__(self, event: Event, prelude: list[Moment], remark: str) -> None:
        self.event = event
        self._prelude = prelude
        self._remark = remark
        self._frames: list[Moment] = []
        self._worst: list[Moment] = []
        self._period = _FRAME_PERIOD

    def describe(self, moment: Moment, reason: Reason, severity: float) -> None:
        self.event.reason = reason
        self.event.text = reason + self._remark
        self.event.severity = severity
        self._worst = [moment]

    def film(self, moment: Moment) -> None:
        if len(self._frames) == _MOST_FRAMES:
            self._frames = self._frames[::2]
            self._period = 2 * self._period
        if not self._frames or moment.time - self._frames[-1].time >= self._period:
            self._frames.append(moment)

    def finished(self) -> Event:
        by_time = {each.time: each for each in (*self._prelude, *self._frames, *self._worst)}
        self.event.frames = [by_time[time] for time in sorted(by_time)]
        return self.event
