"""Where the robot is, where it should go, and what it is told to do."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, Twist, compose, wrap
from zapp_core.types.reason import NO_REASON, Reason, as_reason

MAX_COORDINATE = 1e8
"""Larger coordinates, in metres, are corrupt. UTM coordinates fit."""

MAX_RATE = 1e3
"""Larger velocities, in m/s or rad/s, are corrupt."""


@dataclass(frozen=True)
class RobotState:
    """The robot at time `stamp` (s): its pose in the odometry frame, and its twist in its own."""

    stamp: float
    pose: Pose
    twist: Twist

    @property
    def is_valid(self) -> bool:
        """False when a number is NaN, infinite or absurdly large."""
        return all(abs(x) < MAX_COORDINATE for x in self.pose) and all(abs(v) < MAX_RATE for v in self.twist)


@dataclass(frozen=True)
class Goal:
    """A position in the odometry frame, and optionally a heading. `id` tells one request from the next."""

    position: tuple[float, float]
    yaw: float | None = None
    id: int = 0

    def __post_init__(self) -> None:
        if not all(abs(x) < MAX_COORDINATE for x in (*self.position, self.yaw or 0.0)):
            raise InputError(f"goal: position {self.position} and heading {self.yaw} must be finite")

    def placed(self, frame: Pose) -> "Goal":
        """This goal, given in `frame`, expressed in that frame's parent."""
        x, y, yaw = compose(frame, (*self.position, self.yaw or 0.0))
        return Goal((x, y), None if self.yaw is None else yaw, self.id)

    def is_near(self, other: "Goal", distance: float, angle: float) -> bool:
        """Whether two goals agree within `distance`, m, and `angle`, rad. No heading matches only none."""
        if (self.yaw is None) != (other.yaw is None):
            return False
        turn = wrap((self.yaw or 0.0) - (other.yaw or 0.0))
        return math.dist(self.position, other.position) <= distance and abs(turn) <= angle

    @classmethod
    def from_sequence(cls, goal: Sequence[float], id: int = 0) -> "Goal":
        """From (x, y) or (x, y, yaw)."""
        try:
            if isinstance(goal, str | bytes):
                raise TypeError("text is not a position")
            x, y, *rest = (float(value) for value in goal)
            (yaw,) = rest or (None,)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"goal: expected (x, y) or (x, y, yaw), got {goal!r}") from error
        return cls((x, y), yaw, id)


class Status(StrEnum):
    """What the robot is doing."""

    IDLE = "idle"
    DRIVING = "driving"
    EVADING = "evading"
    """Following a flagged plan: somebody is about to walk into the robot, or it touches an obstacle."""
    BRAKING = "braking"
    ARRIVED = "arrived"
    REFUSED = "refused"


@dataclass(frozen=True)
class Command:
    """The body-frame velocity to reach by the next step.

    Attributes:
        reason: empty when all is well.
        limit: what keeps a robot that drives well under its top speed; else empty.
    """

    twist: Twist
    status: Status
    reason: Reason = NO_REASON
    limit: Reason = NO_REASON

    def __post_init__(self) -> None:
        object.__setattr__(self, "reason", as_reason(self.reason))


class CommandClock:
    """Dates the reasons in a stream of commands."""

    def __init__(self) -> None:
        self._reason = self._limit = NO_REASON

    def dated(self, now: float, command: Command) -> Command:
        self._reason = command.reason.after(self._reason, now)
        self._limit = command.limit.after(self._limit, now)
        return Command(command.twist, command.status, self._reason, self._limit)
