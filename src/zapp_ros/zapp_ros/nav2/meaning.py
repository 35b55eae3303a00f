"""What Nav2's speed limits and error codes mean to ZAPP, and when a goal of Nav2's has failed."""

import math
from enum import IntEnum

from zapp_core.errors import InputError, Occupied, OffMap, Trapped, Unreachable, ZappError
from zapp_core.types.behaviors import Phase
from zapp_core.types.reason import Cause, Reason
from zapp_core.types.state import Command

_PROGRESS = 0.5
"""A robot that has moved this far is getting somewhere, m."""

_LATE_REQUEST = 1.0
"""A navigator's last request may arrive this long after the news that it has given up, s."""

NO_FAILURE = ("arrived", "canceled")

DOCK_STATES = {
    Phase.NONE: 0,
    Phase.UNDOCKING: 1,
    Phase.STAGING: 1,
    Phase.DETECTING: 2,
    Phase.APPROACHING: 3,
    Phase.RETRYING: 5,
}
"""The `state` in the feedback of DockRobot."""


class ErrorCode(IntEnum):
    """Those of FollowPath, and from 200 on those of ComputePathToPose, which Nav2's navigator passes on."""

    NONE = 0
    UNKNOWN = 100
    TF_ERROR = 102
    INVALID_PATH = 103
    FAILED_TO_MAKE_PROGRESS = 105
    NO_VALID_CONTROL = 106
    CONTROLLER_TIMED_OUT = 107
    NO_VALID_PATH = 208


_CAUSES = {
    ErrorCode.TF_ERROR: (Cause.FRAME, Cause.CLOCK),
    ErrorCode.FAILED_TO_MAKE_PROGRESS: (
        Cause.BLOCKED,
        Cause.CROWDED,
        Cause.STALLED,
        Cause.UNSEEN,
        Cause.ON_BOARD,
        Cause.KEEP_OUT,
    ),
    ErrorCode.CONTROLLER_TIMED_OUT: (
        Cause.STALE_ODOM,
        Cause.STALE_TRACKS,
        Cause.STALE_PLAN,
        Cause.STALE_SCAN,
        Cause.STALE_CLOUD,
    ),
}


def error_code(outcome: str, reason: Reason, given_path: bool) -> ErrorCode:
    """The code for one of the outcomes of zapp_msgs/Navigate, of a goal or of a given path."""
    if outcome in NO_FAILURE:
        return ErrorCode.NONE
    if outcome != "refused":
        return ErrorCode.UNKNOWN
    cause = reason.cause
    if cause == Cause.GOAL:
        return ErrorCode.INVALID_PATH if given_path else ErrorCode.NO_VALID_PATH
    return next((code for code, causes in _CAUSES.items() if cause in causes), ErrorCode.NO_VALID_CONTROL)


def behavior_errors(reason: Reason) -> tuple[str, ...]:
    """The names of the codes that fit a failed spin, backup or round, the best first."""
    by_cause: dict[Cause | None, str] = {
        **dict.fromkeys((Cause.BLOCKED, Cause.CROWDED, Cause.UNSEEN), "COLLISION_AHEAD"),
        **dict.fromkeys((Cause.FRAME, Cause.CLOCK, Cause.STALE_ODOM), "TF_ERROR"),
        Cause.TIMEOUT: "TIMEOUT",
        Cause.GOAL: "INVALID_INPUT",
    }
    return by_cause.get(reason.cause, "UNKNOWN"), "UNKNOWN"


def dock_error(outcome: str, reason: Reason, phase: Phase, by_id: bool) -> str:
    """The name of the code for a docking or an undocking that failed in that phase."""
    if outcome != "refused":
        return "UNKNOWN"
    if phase == Phase.NONE and reason.cause == Cause.GOAL:
        return "DOCK_NOT_IN_DB" if by_id else "DOCK_NOT_VALID"
    return {Phase.STAGING: "FAILED_TO_STAGE", Phase.DETECTING: "FAILED_TO_DETECT_DOCK"}.get(
        phase, "FAILED_TO_CONTROL"
    )


def path_error(error: ZappError) -> str:
    """The name of the code for a path that could not be computed."""
    names = {
        OffMap: "GOAL_OUTSIDE_MAP",
        Occupied: "GOAL_OCCUPIED",
        Trapped: "START_OCCUPIED",
        Unreachable: "NO_VALID_PATH",
    }
    return names.get(type(error), "UNKNOWN")


def speed_limit(value: float, percentage: bool, max_speed: float) -> float:
    """The limit in m/s that a nav2_msgs/SpeedLimit sets. Its 0 lifts the limit.

    Raises:
        InputError: the value is negative, or no number.
    """
    if not value >= 0:
        raise InputError(f"its speed_limit is {value}; send 0 for no limit")
    return math.inf if value == 0 else value * max_speed / 100 if percentage else value


class ProgressTimeout:
    """Tells when the robot has been held in one place for too long, since Nav2's tools wait for a result."""

    def __init__(self, allowance: float) -> None:
        """`allowance` is in seconds, and 0 waits for ever."""
        self.allowance = allowance
        self._held: tuple[float, tuple[float, float]] | None = None

    def reset(self) -> None:
        self._held = None

    def has_expired(self, now: float, position: tuple[float, float], command: Command) -> bool:
        """Take in a command. A pause that the user asked for does not count."""
        if not command.reason or command.reason.cause == Cause.PAUSED:
            self._held = None
            return False
        if self._held is None or now < self._held[0] or math.dist(position, self._held[1]) > _PROGRESS:
            self._held = (now, position)
        return now - self._held[0] >= (self.allowance or math.inf)


class NavigatorWatch:
    """Tells when Nav2's navigators have given up. One that was kept waiting for an answer cancels nothing."""

    def __init__(self) -> None:
        self._busy: dict[str, bool] = {}
        self._given_up: dict[str, set[bytes]] = {}
        self._last_failure = -math.inf

    def observe(self, now: float, navigator: str, is_busy: bool, given_up: set[bytes]) -> None:
        """Take in whether a navigator has a goal, and the ids of those that it has aborted or cancelled."""
        if given_up - self._given_up.get(navigator, set()):
            self._last_failure = now
        self._busy[navigator] = is_busy
        self._given_up[navigator] = given_up

    def has_abandoned(self, began: float) -> bool:
        """Whether a job that began at that time belongs to a goal that has been given up."""
        return not any(self._busy.values()) and began < self._last_failure + _LATE_REQUEST
