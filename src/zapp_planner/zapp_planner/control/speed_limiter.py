"""What keeps the robot well under its top speed."""

import math
from typing import NamedTuple

from zapp_core.robots import Velocity
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.state import RobotState
from zapp_planner.control.base_observer import BaseObserver
from zapp_planner.control.braking import Braking

_SLOW = 0.7
"""A speed under this share of a limit is not held down by that limit."""

_FREE = Cause.ROUTE.because("the robot gathers speed, takes a bend, or is in a narrow place")


class SpeedLimits(NamedTuple):
    """The one that the user has set, and that of the zone, m/s."""

    given: float
    zone: float


def speed_limiter(
    base: BaseObserver,
    braking: Braking,
    command: Velocity,
    start: RobotState,
    planned: Reason,
    limits: SpeedLimits,
) -> Reason:
    """Why an admitted command is slow; empty if it is not.

    Plans slow down before the checked stop would make them. So where neither a limit nor the planner explains
    the speed, the reason is what the stop would object to in a faster command.

    Args:
        start: the robot when the command starts to act.
        planned: what the planner says that it slows for.
    """
    top = base.model.settings.max_speed
    speed = math.hypot(*command[:2]) * base.response.gains[0]
    if speed >= _SLOW * top:
        return NO_REASON
    if speed >= _SLOW * min(limits):
        if limits.given <= limits.zone:
            return Cause.SPEED_LIMIT.because(
                f"it is {limits.given:g} m/s (controller.speed_limit, or Nav2's)"
            )
        return Cause.SLOW_ZONE.because(f"the speed mask allows {limits.zone:.2f} m/s (zones.speed)")
    if planned.cause == Cause.BLOCKED:
        return planned
    if reason := braking.objection or planned:
        return reason
    scale = (speed + (1 - _SLOW) * top) / speed if speed else 0.0
    faster = (command[0] * scale, command[1] * scale, command[2])
    return braking.objection_to(faster, start, base.response) or _FREE
