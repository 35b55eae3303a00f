"""What Nav2's speed limits and error codes mean to ZAPP, and when a goal of Nav2's has failed."""

import math
from enum import IntEnum

from zapp_core.errors import InputError
from zapp_core.state import Cause, Command

_PROGRESS = 0.5
"""A robot that has moved this far is getting somewhere, m."""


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
    ),
    ErrorCode.CONTROLLER_TIMED_OUT: (
        Cause.STALE_ODOM,
        Cause.STALE_TRACKS,
        Cause.STALE_PLAN,
        Cause.STALE_SCAN,
    ),
}


def error_code(outcome: str, reason: str, given_path: bool) -> ErrorCode:
    """The code for one of the outcomes of zapp_msgs/Navigate, of a goal or of a given path."""
    if outcome in ("arrived", "canceled"):
        return ErrorCode.NONE
    if outcome != "refused":
        return ErrorCode.UNKNOWN
    cause = reason.partition(":")[0]
    if cause == Cause.GOAL:
        return ErrorCode.INVALID_PATH if given_path else ErrorCode.NO_VALID_PATH
    return next((code for code, causes in _CAUSES.items() if cause in causes), ErrorCode.NO_VALID_CONTROL)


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
        self._allowance = allowance or math.inf
        self._held: tuple[float, tuple[float, float]] | None = None

    def reset(self) -> None:
        self._held = None

    def has_expired(self, now: float, position: tuple[float, float], command: Command) -> bool:
        """Take in a command. A pause that the user asked for does not count."""
        if not command.reason or command.reason.startswith(Cause.PAUSED):
            self._held = None
            return False
        if self._held is None or now < self._held[0] or math.dist(position, self._held[1]) > _PROGRESS:
            self._held = (now, position)
        return now - self._held[0] >= self._allowance
