"""One contingency MPC problem, described apart from any solver."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.config.settings import PlannerSettings
from zapp_core.maps.walls import Walls
from zapp_core.sweep import path_bend
from zapp_planner.mpc.tubes import Reaction
from zapp_planner.routing.route import Route
from zapp_planner.safety.reach import COLUMNS
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes

PERSON_ACCELERATION = 4.25
"""A bound, in m/s^2, on how sharply a person's path bends between two knots."""

INFEASIBLE = "infeasible"
"""The status of a solution that breaks a hard constraint of its solver's program."""


@dataclass(frozen=True)
class Problem:
    """Find controls (B, T, 2), equal across branches for the consensus window, that get along the route
    while branch b keeps off the people's tubes b and the obstacles, and ends with room to brake.

    Attributes:
        start: (5) the robot's state when the plan takes effect, and `controls` its accelerations then.
        tolerance: the route's end is reached within this distance, m.
        means: (N, B, K, 2) of the people. A wall's cut moves a tube's centre off its mean.
        heedless: (N, K, 2) where they would walk were the robot not there.
        stood: (N) for how long each has stood, s.
        weights: (B) each branch's share of the cost.
        reach: (R, K, COLUMNS) the reach table of those whom a stop from each knot must clear.
        reaction_time: the age of that reach as a stop begins, s.
        yaws: (K, 2) the scheduled yaw and turn rate of an omnidirectional base; None keeps the start's yaw.
    """

    settings: PlannerSettings
    robot: Robot
    start: Array
    controls: tuple[float, float]
    goal: tuple[float, float]
    tolerance: float
    route: Route
    people: Tubes
    means: Array
    heedless: Array
    stood: Array
    reaction: Reaction
    weights: Array
    obstacles: Tubes
    walls: Walls
    checks_stop: bool
    reach: Array = field(default_factory=lambda: np.zeros((0, 0, COLUMNS)))
    reaction_time: float = 0.0
    yaws: Array | None = None

    def turned(self, states: Array) -> Array:
        """Write the scheduled yaws, if there are any, into states (B, T + 2, 5), and return those."""
        if self.yaws is not None:
            states[:, :-1, 2] = self.yaws[:, 0]
            states[:, -1, 2] = self.yaws[-1, 0]
        return states

    @cached_property
    def bodies(self) -> Tubes:
        """People's bodies along their means."""
        return Tubes.of(self.means, self.people.generators[..., :-2, :], self.people.radii)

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
