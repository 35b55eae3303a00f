"""The robot's shape and limits, in the form that compiled kernels take."""

from typing import NamedTuple

from zapp_core.robots import RobotModel
from zapp_core.sweep import path_bend


class Robot(NamedTuple):
    """The robot as plain numbers.

    Its state is (x, y, yaw, v1, v2) and its controls are the accelerations of v1 and v2. These are the
    velocities along x and y for a holonomic robot, which keeps its yaw, and else the speed and the turn rate.
    """

    diffdrive: bool
    per_axis: bool
    speed: float
    reverse_speed: float
    acceleration: float
    turn_rate: float
    turn_acceleration: float
    half_length: float
    half_width: float
    radius: float
    step: float
    bend: float
    """How far the footprint can stray from its chord within a step, m."""

    @classmethod
    def of(cls, model: RobotModel, step: float) -> "Robot":
        limits = model.settings
        return cls(
            limits.model == "diffdrive",
            limits.limits_per_axis,
            limits.max_speed,
            min(limits.max_reverse_speed, limits.max_speed),
            limits.max_acceleration,
            limits.max_turn_rate,
            limits.max_turn_acceleration,
            *model.half_size,
            model.radius,
            step,
            path_bend(model.peak_acceleration, step),
        )
