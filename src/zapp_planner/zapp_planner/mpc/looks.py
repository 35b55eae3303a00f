"""The looks round that a plan will bring, and the hiding places that its stops must clear after each."""

import math
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, as_places, compose, invert, wrap
from zapp_core.types.state import RobotState
from zapp_planner.mapping.occlusion.hidden_people import HiddenPeople, Look
from zapp_planner.mapping.occlusion.hiding_places import SECTORS, nearest_by_sector
from zapp_planner.mapping.occlusion.viewpoint import Viewpoint
from zapp_planner.safety.reach import COLUMNS, POSITION_ERROR, hidden_reach
from zapp_planner.safety.robot import Robot

_MOST_LOOKS = 3
"""The controller gets the hiding places of at most this many looks round with each plan."""

_MARGIN = 0.04
"""Plans keep this much further from a hiding place than the controller demands, m."""

_JITTER = 0.1
"""A list of tracks may be stamped this share of their spacing early."""


@dataclass(frozen=True)
class ExpectedMotion:
    """The states (K, 5) that a robot is expected to have, a step apart from the time `start` on."""

    robot: Robot
    states: Array
    start: float

    @classmethod
    def toward(
        cls, robot: Robot, start: RobotState, end: Pose, speed: float, settings: Settings
    ) -> "ExpectedMotion":
        """Straight along its heading until it is abreast of `end`, at a speed that is negative in reverse."""
        times = robot.step * np.arange(settings.planner.horizon_steps + 1)
        left = max(math.copysign(1.0, speed) * compose(invert(start.pose), end)[0], 0.0)
        covered = np.minimum(abs(speed) * times, left)
        poses = [compose(start.pose, (math.copysign(each, speed), 0.0, 0.0)) for each in covered.tolist()]
        twists = [(speed * (each < left), 0.0, 0.0) for each in covered.tolist()]
        states = [robot.state(RobotState(0.0, *each)) for each in zip(poses, twists, strict=True)]
        return cls(robot, np.array(states), start.stamp)

    @property
    def times(self) -> Array:
        return self.start + self.robot.step * np.arange(len(self.states))

    def looks(self, last: Viewpoint, stamps: Array, braking: Array) -> list[Look]:
        """The looks round that begin at `stamps` (T), each with a stop that begins at `braking` (T)."""
        times = self.times
        twists = self.robot.twists(self.states)
        durations = np.interp(braking, times, np.hypot(twists[:, 0], twists[:, 1])) / self.robot.acceleration
        stops = np.interp(braking + durations / 2, times, as_places(self.states[:, :2]))
        turn = self.states[0, 2] - last.pose[2]
        poses = np.concatenate([[last.pose], self.states[:, :3] + (0.0, 0.0, wrap(turn) - turn)])
        times = np.concatenate([[min(last.stamp, self.start - 1e-9)], times])
        x, y, yaw = (np.interp(stamps, times, column).tolist() for column in poses.T)
        parts = stamps.tolist(), zip(x, y, yaw, strict=True), stops.tolist(), (braking + durations).tolist()
        return [Look(*each) for each in zip(*parts, strict=True)]


def hidden_stop_reach(
    hidden: HiddenPeople, motion: ExpectedMotion, reaction_time: float, settings: Settings
) -> Array:
    """The reach table (R, K, COLUMNS) of hidden people, at the knots that the robot may have to brake for.

    Args:
        reaction_time: the seconds that the MPC allows people before a stop begins.
    """
    robot = motion.robot
    times = motion.times
    last = hidden.viewpoint
    if last is None:
        return np.zeros((0, len(times), COLUMNS))
    age = motion.start - last.stamp + max(1 / settings.controller.rate, last.period)
    knots = slice(1, math.ceil(robot.speed / robot.acceleration / robot.step) + 2)
    looks = motion.looks(last, times[knots] - age, times[knots])
    places = np.full((SECTORS, len(times), 2), np.nan)
    for knot, look in enumerate(looks, knots.start):
        places[:, knot] = nearest_by_sector(hidden.places(look), look.stop)
    places = places[~np.isnan(places[..., 0]).all(axis=1)]
    table = hidden_reach(places, settings.people.size / 2, settings.safety)
    table[..., POSITION_ERROR] += _MARGIN + settings.safety.hidden_speed * max(age - reaction_time, 0.0)
    return table


def hiding_places_until(
    hidden: HiddenPeople, motion: ExpectedMotion, span: float, settings: Settings
) -> list[tuple[float, Array]]:
    """For the lists of tracks of the next `span` seconds: up to which stamp which places (H, 2) hold."""
    if (last := hidden.viewpoint) is None:
        return [(motion.start + span, np.zeros((0, 2)))]
    spacing = max(1 / settings.controller.rate, last.period, span / _MOST_LOOKS)
    later = spacing * np.arange(math.ceil(span / spacing - _JITTER))
    looks = motion.looks(last, last.stamp + later, motion.start + later + spacing)
    return [
        (look.stamp + last.sweep + (1 - _JITTER) * spacing, hidden.places_after_sweep(look)) for look in looks
    ]
