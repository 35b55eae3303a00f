"""The test of a stop against people's reach, in continuous time."""

import math

from zapp_core.arrays import Array, lean_kernel
from zapp_planner.safety.reach import BODY, CONTACT_SPEED, VX, VY, X, Y, lever, norm, reach_radius
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.stop_margin import Sample, stop_margin
from zapp_planner.safety.tubes import Tubes

_PARTS = 5
"""An interval that may hold a contact is looked at again in this many parts."""

_DETOURS = 4
"""A wall shields the robot if it cuts the straight line and this many bent ones on each side of it."""


@lean_kernel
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


@lean_kernel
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


@lean_kernel
def _between(a: Array, b: Array, share: float) -> Sample:
    return (
        a[0] + share * (b[0] - a[0]),
        a[1] + share * (b[1] - a[1]),
        a[2] + share * (b[2] - a[2]),
        a[3] + share * (b[3] - a[3]),
        a[4] + share * (b[4] - a[4]),
        a[5] + share * (b[5] - a[5]),
    )


@lean_kernel
def _meets(robot: Robot, a: Array, b: Array, dt: float, time: float, person: Array, top: float) -> bool:
    """Whether, between two samples, the robot may touch somebody while it closes on them too fast.

    That must hold of the whole interval, and of one of its `_PARTS`, whose bounds are that much tighter.
    """
    for parts in (1, _PARTS):
        for part in range(parts):
            begin, end = _between(a, b, part / parts), _between(a, b, (part + 1) / parts)
            speed = max(norm(begin[3], begin[4]), norm(end[3], end[4]))
            speed += max(abs(begin[5]), abs(end[5])) * lever(robot)
            margin = stop_margin(robot, begin, end, dt / parts, time + dt * part / parts, person, top)
            if speed > person[CONTACT_SPEED] and margin <= 0:
                break
        else:
            return False
    return True


@lean_kernel
def first_in_reach(
    robot: Robot, samples: Array, dt: float, age: float, people: Array, top_speed: float, walls: Tubes
) -> int:
    """The first row of a reach table whom the robot could touch while it closes on them; -1 for nobody.

    Args:
        samples: (S, 6) x, y, yaw and their rates at the footprint's centre, `dt` seconds apart.
        age: seconds from the table's time to the first sample.
        top_speed: of people, m/s.
    """
    pace = 0.0
    for sample in samples:
        pace = max(pace, norm(sample[3], sample[4]) + abs(sample[5]) * lever(robot))
    for row in range(len(people)):
        person = people[row]
        speed = norm(person[VX], person[VY])
        touching = person[BODY] + robot.radius + lever(robot)
        for index in range(len(samples) - 1):
            a, b, time = samples[index], samples[index + 1], age + index * dt
            x = person[X] + person[VX] * (time + dt / 2) - (a[0] + b[0]) / 2
            y = person[Y] + person[VY] * (time + dt / 2) - (a[1] + b[1]) / 2
            grown = touching + reach_radius(person, time + dt)
            # `stop_margin` takes less than this off the distance, for the motion within the interval.
            is_far = norm(x, y) > grown + (2 * pace + speed) * dt
            if is_far or not _meets(robot, a, b, dt, time, person, top_speed):
                continue
            if not _is_shielded(walls, person, b[0], b[1], grown + speed * (time + dt)):
                return row
    return -1
