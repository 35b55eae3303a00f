"""Where people can get to, and how far a moving robot's leading side is from there.

After t seconds a person's centre is within e_p + e_v t + a t^2 / 2 of p + v t: a point zonotope, grown by a
radius. No learned model has a part in it.
"""

import math

import numpy as np

from zapp_core.arrays import Array, lean_kernel
from zapp_core.config.settings import SafetySettings
from zapp_planner.safety.robot import Robot

X, Y, VX, VY, BODY, POSITION_ERROR, VELOCITY_ERROR, ACCELERATION, CONTACT_SPEED = range(9)
"""The columns of a reach table. The robot may close on that person at up to `CONTACT_SPEED` as they touch."""

COLUMNS = 9


def tracked_reach(positions: Array, velocities: Array, radii: Array, bounds: SafetySettings) -> Array:
    """The reach table (..., COLUMNS) of people at `positions` (..., 2)."""
    table = np.empty((*positions.shape[:-1], COLUMNS))
    table[..., X : Y + 1] = positions
    table[..., VX : VY + 1] = velocities
    table[..., BODY] = radii
    table[..., POSITION_ERROR:] = (
        bounds.position_error,
        bounds.velocity_error,
        bounds.acceleration,
        bounds.contact_speed,
    )
    return table


def steady_reach(people: Array) -> Array:
    """The reach table (N, COLUMNS) of the same people if each kept their velocity exactly.

    The robot closes on those at no speed at all, or it could creep into somebody who stands.
    """
    table = people.copy()
    table[:, VELOCITY_ERROR:] = 0.0
    return table


def hidden_reach(places: Array, radius: float, bounds: SafetySettings) -> Array:
    """The reach table (..., COLUMNS) of people who may stand out of sight at `places` (..., 2)."""
    table = np.empty((*places.shape[:-1], COLUMNS))
    table[..., X : Y + 1] = places
    table[..., VX:] = 0.0, 0.0, radius, 0.0, bounds.hidden_speed, 0.0, bounds.hidden_contact_speed
    return table


@lean_kernel
def norm(x: float, y: float) -> float:
    """`math.hypot`, without its slow care for overflow."""
    return math.sqrt(x * x + y * y)


@lean_kernel
def reach_radius(person: Array, time: float) -> float:
    """How far from their straight line somebody can be after `time`, m."""
    return person[POSITION_ERROR] + (person[VELOCITY_ERROR] + person[ACCELERATION] * time / 2) * time


@lean_kernel
def body_distance(robot: Robot, yaw: float, x: float, y: float) -> float:
    """The signed distance from the footprint to a point (x, y) that is measured from its centre."""
    if robot.half_length == 0:
        return math.sqrt(x * x + y * y) - robot.radius
    cos, sin = math.cos(yaw), math.sin(yaw)
    ahead, aside = abs(cos * x + sin * y) - robot.half_length, abs(cos * y - sin * x) - robot.half_width
    return math.sqrt(max(ahead, 0.0) ** 2 + max(aside, 0.0) ** 2) + min(max(ahead, aside), 0.0)


@lean_kernel
def leading_distance(
    robot: Robot, yaw: float, velocity: tuple[float, float, float], x: float, y: float, person: Array
) -> float:
    """A lower bound on how far a person's centre must move to touch a part of the robot that closes on them.

    For a disc that part is the arc of its rim that moves outward faster than `CONTACT_SPEED`. A rectangle
    closes on all that is not behind it, and on that too when it turns faster than it leaves.

    Args:
        velocity: along x and y of the world, and the turn rate.
        x, y: the person's centre, from the footprint's.
        person: their row of a reach table.
    """
    (vx, vy, turn), body = velocity, person[BODY]
    distance, speed = body_distance(robot, yaw, x, y) - body, math.sqrt(vx * vx + vy * vy)
    if speed < 1e-9:
        return distance
    behind, aside = -(x * vx + y * vy) / speed, abs(x * vy - y * vx) / speed
    if robot.half_length == 0:
        cos, rim = min(person[CONTACT_SPEED] / speed, 1.0), robot.radius + body
        sin = math.sqrt(1 - cos * cos)
        beyond_arc = aside * cos + behind * sin > 0
        return math.sqrt((behind + rim * cos) ** 2 + (aside - rim * sin) ** 2) if beyond_arc else distance
    cos, sin = math.cos(yaw), math.sin(yaw)
    rear = (
        robot.half_length * abs(cos * vx + sin * vy) + robot.half_width * abs(cos * vy - sin * vx)
    ) / speed
    return max(distance, behind - rear - body * min(abs(turn) * lever(robot) / speed, 1.0))


@lean_kernel
def lever(robot: Robot) -> float:
    """The speed of the outline's fastest point when it turns about its centre at 1 rad/s; 0 for a disc."""
    return math.sqrt(robot.half_length**2 + robot.half_width**2)
