"""A speed limit that may change while the robot drives."""

import math
from numbers import Real

from zapp_core.errors import InputError
from zapp_core.robots import RobotModel, Velocity


def check_speed_limit(limit: float | None) -> float:
    """The limit in m/s, and infinity for None. Raises InputError unless it is a number of at least 0."""
    if limit is None:
        return math.inf
    if isinstance(limit, bool) or not (isinstance(limit, Real) and float(limit) >= 0):
        raise InputError(f"speed limit: expected at least 0 m/s, or None for no limit; got {limit!r}")
    return float(limit)


def within_limit(
    model: RobotModel, wanted: Velocity, present: Velocity, limit: float, period: float
) -> Velocity:
    """`wanted`, slowed along its path to the limit, or as near to that as one period of braking gets."""
    per_axis = model.omnidirectional and model.settings.limits_per_axis
    speed, now = (max(abs(x), abs(y)) if per_axis else math.hypot(x, y) for x, y, _ in (wanted, present))
    allowed = max(limit, now - model.settings.max_acceleration * period)
    if speed <= allowed:
        return wanted
    share = allowed / speed
    return wanted[0] * share, wanted[1] * share, wanted[2] * (1.0 if model.omnidirectional else share)
