"""One contingency MPC problem, described apart from any solver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.settings import PlannerSettings
from zapp_core.sweep import path_bend
from zapp_planner.mpc.reference import Reference
from zapp_planner.mpc.tubes import Reaction
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes

PERSON_ACCELERATION = 4.25
"""A bound, in m/s^2, on how sharply a person's path bends between two knots."""


@dataclass(frozen=True)
class Problem:
    """Find controls (B, T, 2), equal across branches for the consensus window, that follow the reference
    while branch b stays out of the people's tubes b and the obstacles, and ends with room to brake.

    Attributes:
        start: (5) the robot's state when the plan takes effect.
        weights: (B) each branch's share of the cost.
        off_mean: (N, B, K, 2) from people's means to their tubes' centres, which a wall's cut moves.
        reach: (R, K, COLUMNS) the reach table of those whom a stop from each knot must clear. None if stops
            are not checked.
        reaction_time: seconds from a reading of the tracker to the start of a stop.
        margin_cuts: (N) by how much less than `agent_margin` each person may be passed, m.
        yaws: (K, 2) the scheduled yaw and turn rate of an omnidirectional base; None keeps the start's yaw.
    """

    settings: PlannerSettings
    robot: Robot
    start: Array
    goal: tuple[float, float]
    reference: Reference
    people: Tubes
    reaction: Reaction
    obstacles: Tubes
    weights: Array
    off_mean: Array | float = 0.0
    reach: Array | None = None
    reaction_time: float = 0.0
    margin_cuts: Array | float = 0.0
    yaws: Array | None = None

    def turned(self, states: Array) -> Array:
        """Write the scheduled yaws, if there are any, into states (B, T + 2, 5), and return those."""
        if self.yaws is not None:
            states[:, :-1, 2], states[:, -1, 2] = self.yaws[:, 0], self.yaws[-1, 0]
        return states

    @cached_property
    def bodies(self) -> Tubes:
        """People's bodies along their likeliest paths."""
        means, generators = self.people.centers - self.off_mean, self.people.generators
        return Tubes.of(means[:, :1], generators[:, :1, :, :-2], self.people.radii)

    @cached_property
    def cores(self) -> Tubes:
        """People's tubes with their confidence zonotopes shrunk toward the means, to `settings.core`."""
        share = self.settings.core
        return self.people.narrowed(share)._replace(centers=self.people.centers - (1 - share) * self.off_mean)

    @property
    def people_bend(self) -> float:
        """How far a person can stray from their chord within a step, m."""
        return path_bend(PERSON_ACCELERATION, self.robot.step)

    def considered_people(self) -> Indices:
        """Those whom the solver must avoid: all who can meet the robot, or else the nearest few."""
        if count := self.settings.nearest_agents:
            return np.argsort(np.hypot(*(self.people.centers[:, 0, 0] - self.start[:2]).T))[:count]
        robot = self.robot
        times = robot.step * np.arange(self.settings.horizon_steps + 1)[:, None]
        low, high, top = robot.reachable_box(self.start, times)
        body = robot.size + self.settings.agent_margin
        sweep = (top + 4.0) * robot.step
        beyond = np.abs(self.people.centers - (self.start[:2] + (high + low) / 2)) - self.people.extents
        near = beyond < self.people.radii[:, None, None, None] + ((high - low) / 2 + body + sweep)
        return np.flatnonzero((near[..., 0] & near[..., 1]).any(axis=(1, 2)))


@dataclass(frozen=True)
class Solution:
    """Controls (B, T, 2) and their states (B, T + 2, 5).

    The last state is where braking in a line would end.
    """

    controls: Array
    states: Array
    status: str
