"""Where to stop so that the last turn, on a base that skids, ends on the goal."""

import cmath
import math
from dataclasses import replace

from zapp_core.geometry.plane import Pose, wrap
from zapp_core.types.state import Goal

_PRIOR = 0.01
"""The belief that the base turns about its frame's origin is worth this sum of squared turns, rad^2."""

_NEAR = 1.0
"""The skid is allowed for within this distance of the goal, m."""


class Skid:
    """Fits the point that the base really turns about, by least squares on its sideways slip in each turn."""

    def __init__(self) -> None:
        self._last: Pose | None = None
        self._slip = 0.0
        self._turning = _PRIOR

    def observe(self, pose: Pose) -> None:
        """Take in the next pose of a base that rolls."""
        before = self._last or pose
        self._last = pose
        turn = wrap(pose[2] - before[2])
        moved = complex(pose[0] - before[0], pose[1] - before[1]) * cmath.exp(-1j * (before[2] + turn / 2))
        if abs(moved.imag) < _NEAR * abs(turn):  # anything else is a jump
            self._slip += moved.imag * turn
            self._turning += turn**2

    def aim(self, goal: Goal, pose: Pose) -> Goal:
        """The goal, moved to where a robot with this heading must stand before it turns to the goal's."""
        if goal.yaw is None or math.dist(pose[:2], goal.position) > _NEAR:
            return goal
        shift = self._slip / self._turning * (cmath.exp(1j * pose[2]) - cmath.exp(1j * goal.yaw))
        return replace(goal, position=(goal.position[0] + shift.real, goal.position[1] + shift.imag))
