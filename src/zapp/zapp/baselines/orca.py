"""Optimal reciprocal collision avoidance, through pyrvo."""

import math
from dataclasses import dataclass

import numpy as np
import pyrvo

from zapp.baselines.baseline import Baseline
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import rotate
from zapp_core.robots import Velocity
from zapp_core.tracking.history import History
from zapp_core.types.state import RobotState

_WALL_MARGIN = 0.05
"""Added to the robot's radius, m."""

_PROBE_SPACING = 0.05
"""The way ahead is tested for walls at points this far apart, m."""


@dataclass(frozen=True)
class OrcaTuning:
    """Seconds to look ahead; metres added to each person's radius; and how many times ORCA's correction is
    applied, since it does only half of the avoiding and these people do not do the other half.
    """

    horizon: float
    wall_horizon: float
    margin: float
    rounds: int


AMONG_SQUARES = OrcaTuning(horizon=1.0, wall_horizon=1.0, margin=0.15, rounds=2)
AMONG_PEOPLE = OrcaTuning(horizon=2.0, wall_horizon=1.0, margin=0.3, rounds=4)


class Orca(Baseline):
    def __init__(self, settings: Settings, tuning: OrcaTuning | None = None) -> None:
        super().__init__(settings)
        self._squares = settings.people.shape == "box"
        self._tuning = tuning or (AMONG_SQUARES if self._squares else AMONG_PEOPLE)

    def decide(self, state: RobotState, people: History) -> Velocity:
        tuning = self._tuning
        robot = self.settings.robot
        top = robot.max_speed * (math.sqrt(2) if robot.limits_per_axis else 1.0)
        world = pyrvo.RVOSimulator(
            self.period,
            20.0,
            20,
            tuning.horizon,
            tuning.wall_horizon,
            self.model.outer_radius + _WALL_MARGIN,
            top,
        )
        me = world.add_agent(state.pose[:2])
        for outline in self.obstacles.vertices().tolist():
            world.add_obstacle(outline)
        world.process_obstacles()
        for size in people.sizes.tolist():
            other = world.add_agent((0.0, 0.0))
            world.set_agent_radius(
                other, (math.hypot(*size) if self._squares else max(size)) / 2 + tuning.margin
            )
            world.set_agent_max_neighbors(other, 0)
        world.set_agent_pref_velocity(me, self.toward_goal(state))
        velocity = rotate(state.twist[0], state.twist[1], state.pose[2])
        for _ in range(tuning.rounds):
            positions = [state.pose[:2], *people.positions[:, 0].tolist()]
            for agent, moving in enumerate([velocity, *people.velocities[:, 0].tolist()]):
                world.set_agent_position(agent, positions[agent])
                world.set_agent_velocity(agent, moving)
            world.do_step()
            chosen = world.get_agent_velocity(me)
            velocity = (chosen.x, chosen.y)
        target = self.steer(state, *velocity)
        if self.route is None or self.model.omnidirectional:
            return target
        speed = min(abs(target[0]), self._stopping_speed(state, math.copysign(1.0, target[0])))
        return math.copysign(speed, target[0]), 0.0, target[2]

    def _stopping_speed(self, state: RobotState, direction: float) -> float:
        """The speed, forward (1) or backward (-1), from which the robot stops short of the walls, m/s.

        ORCA's velocity avoids them, but wheels go along the heading until they have turned to it.
        """
        robot = self.settings.robot
        yaw = state.pose[2]
        coasting = robot.max_acceleration * (self.period + robot.delay)
        reach = (robot.max_speed + coasting) ** 2 / (2 * robot.max_acceleration)
        ahead = np.arange(0.0, reach + _PROBE_SPACING, _PROBE_SPACING)
        points = np.array(state.pose[:2]) + direction * ahead[:, None] * (math.cos(yaw), math.sin(yaw))
        room = self.obstacles.distance(points[:, None]).min(axis=1, initial=np.inf)
        blocked = np.flatnonzero(room < min(self.model.outer_radius + _WALL_MARGIN / 2, room[0]))
        if not len(blocked):
            return math.inf
        return math.sqrt(coasting**2 + 2 * robot.max_acceleration * ahead[blocked[0] - 1]) - coasting
