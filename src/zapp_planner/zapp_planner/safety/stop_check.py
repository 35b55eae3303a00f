"""The test of a stop against people's reach, in continuous time."""

import math

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_planner.safety.reach import (
    BODY,
    CONTACT_SPEED,
    POSITION_ERROR,
    VELOCITY_ERROR,
    VX,
    VY,
    X,
    Y,
    body_distance,
    leading_distance,
    lever,
    reach_radius,
)
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes

_PARTS = 5
"""An interval that may hold a contact is looked at again in this many parts."""

_DETOURS = 4
"""A wall shields the robot if it cuts the straight line and this many bent ones on each side of it."""


@kernel
def _crosses(walls: Tubes, ax: float, ay: float, bx: float, by: float) -> bool:
    """Whether a segment that starts outside one of the zonotopes meets it, by the separating axes."""
    centers, generators = walls.centers, walls.generators
    hx, hy = (bx - ax) / 2, (by - ay) / 2
    for wall in range(len(centers)):
        x, y = ax - centers[wall, 0, 0, 0], ay - centers[wall, 0, 0, 1]
        meets, outside = True, False
        for face in range(-1, generators.shape[3]):
            nx, ny = (
                (-hy, hx) if face < 0 else (-generators[wall, 0, 0, face, 1], generators[wall, 0, 0, face, 0])
            )
            support = 0.0
            for g in range(generators.shape[3]):
                support += abs(nx * generators[wall, 0, 0, g, 0] + ny * generators[wall, 0, 0, g, 1])
            if abs(nx * (x + hx) + ny * (y + hy)) > support + abs(nx * hx + ny * hy):
                meets = False
                break
            outside = outside or abs(nx * x + ny * y) > support
        if meets and outside:
            return True
    return False


@kernel
def _is_shielded(walls: Tubes, person: Array, x: float, y: float, length: float) -> bool:
    """Whether walls cut every way of at most `length` metres from a person to (x, y), bent once or not."""
    ax, ay = person[X], person[Y]
    if not _crosses(walls, ax, ay, x, y):
        return False
    apart = max(math.hypot(x - ax, y - ay), 1e-9)
    widest = math.sqrt(max(length**2 - apart**2, 0.0)) / 2
    for detour in range(-_DETOURS, _DETOURS + 1):
        bulge = widest * detour / _DETOURS / apart
        mx, my = (ax + x) / 2 - bulge * (y - ay), (ay + y) / 2 + bulge * (x - ax)
        if not (_crosses(walls, ax, ay, mx, my) or _crosses(walls, x, y, mx, my)):
            return False
    return True


@kernel
def _gap(robot: Robot, a: Array, b: Array, dt: float, time: float, person: Array, top: float) -> float:
    """A lower bound, from the sample `a` at `time` to the sample `b`, on the gap to one reach."""
    x, y, yaw = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2
    vx, vy, turn = (a[3] + b[3]) / 2, (a[4] + b[4]) / 2, max(abs(a[5]), abs(b[5]))
    sweep = (turn * lever(robot) + math.hypot(b[3] - a[3], b[4] - a[4]) / 2) * dt / 2
    dx, dy = person[X] + person[VX] * (time + dt / 2) - x, person[Y] + person[VY] * (time + dt / 2) - y
    swing = abs(math.atan2(a[3] * b[4] - a[4] * b[3], a[3] * b[3] + a[4] * b[4] + 1e-18))
    # A disc's leading arc is widest at the interval's top speed.
    faster = max(math.hypot(a[3], a[4]), math.hypot(b[3], b[4])) / max(math.hypot(vx, vy), 1e-9)
    faster = 1.0 if lever(robot) else faster
    distance = max(
        leading_distance(robot, yaw, (faster * vx, faster * vy, turn), dx, dy, person)
        - swing * (robot.radius + lever(robot) + person[BODY]),
        body_distance(robot, yaw, dx, dy) - person[BODY],
    )
    accelerating = (
        distance - reach_radius(person, time + dt) - math.hypot(vx - person[VX], vy - person[VY]) * dt / 2
    )
    top = max(top, math.hypot(person[VX], person[VY]) + person[VELOCITY_ERROR])
    running = body_distance(robot, yaw, person[X] - x, person[Y] - y) - person[BODY] - person[POSITION_ERROR]
    return max(accelerating, running - top * (time + dt) - math.hypot(vx, vy) * dt / 2) - sweep


@kernel
def _may_meet(robot: Robot, a: Array, b: Array, dt: float, time: float, person: Array, top: float) -> bool:
    """Whether, between two samples, the robot may touch somebody while it closes on them too fast."""
    speed = max(math.hypot(a[3], a[4]), math.hypot(b[3], b[4])) + max(abs(a[5]), abs(b[5])) * lever(robot)
    return bool(speed > person[CONTACT_SPEED] and _gap(robot, a, b, dt, time, person, top) <= 0)


@kernel
def _meets(robot: Robot, a: Array, b: Array, dt: float, time: float, person: Array, top: float) -> bool:
    """The same for any of `_PARTS` equal parts of the interval, whose bounds are that much tighter."""
    begin, end = np.empty(len(a)), np.empty(len(a))
    for part in range(_PARTS):
        for entry in range(len(a)):
            change = (b[entry] - a[entry]) / _PARTS
            begin[entry] = a[entry] + change * part
            end[entry] = begin[entry] + change
        if _may_meet(robot, begin, end, dt / _PARTS, time + dt * part / _PARTS, person, top):
            return True
    return False


@kernel
def first_in_reach(
    robot: Robot, samples: Array, dt: float, age: float, people: Array, top_speed: float, walls: Tubes
) -> int:
    """The first row of a reach table whom the robot could touch while it closes on them; -1 for nobody.

    Args:
        samples: (S, 6) x, y, yaw and their rates at the footprint's centre, `dt` seconds apart.
        age: seconds from the table's time to the first sample.
        top_speed: of people, m/s.
    """
    for row in range(len(people)):
        person = people[row]
        for index in range(len(samples) - 1):
            a, b, time = samples[index], samples[index + 1], age + index * dt
            if not _may_meet(robot, a, b, dt, time, person, top_speed):
                continue
            if not _meets(robot, a, b, dt, time, person, top_speed):
                continue
            walked = math.hypot(person[VX], person[VY]) * (time + dt) + reach_radius(person, time + dt)
            if not _is_shielded(
                walls, person, b[0], b[1], walked + person[BODY] + robot.radius + lever(robot)
            ):
                return row
    return -1
