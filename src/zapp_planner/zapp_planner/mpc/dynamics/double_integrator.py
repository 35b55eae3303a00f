"""The solver's view of an omnidirectional base: v1 and v2 are its velocity along x and y.

`motion` says what each function computes.
"""

import math

from zapp_core.arrays import Array, Indices, lean_kernel
from zapp_planner.mpc.dynamics.limits import put_bounds, put_velocity_limit
from zapp_planner.safety.robot import Robot

_TANGENT_SPACING = 0.45
"""Between the tangents that stand for the limit on the speed, rad."""


@lean_kernel
def _within(x: float, y: float, limit: float, per_axis: bool) -> tuple[float, float]:
    if per_axis:
        return min(max(x, -limit), limit), min(max(y, -limit), limit)
    scale = limit / max(math.sqrt(x * x + y * y), limit)
    return x * scale, y * scale


@lean_kernel
def step(robot: Robot, v1: float, v2: float, w1: float, w2: float) -> tuple[float, ...]:
    dt = robot.step
    w1, w2 = _within(w1, w2, robot.speed, robot.per_axis)
    u1, u2 = _within((w1 - v1) / dt, (w2 - v2) / dt, robot.acceleration, robot.per_axis)
    return u1, u2, (v1 + u1 * dt / 2) * dt, (v2 + u2 * dt / 2) * dt, 0.0


@lean_kernel
def stopping_reach(robot: Robot, v1: float, v2: float) -> tuple[float, float, float]:
    half = 1 / (2 * robot.acceleration)
    if robot.per_axis and abs(v1) >= abs(v2):
        return abs(v1) * half, math.copysign(half, v1), 0.0
    if robot.per_axis:
        return abs(v2) * half, 0.0, math.copysign(half, v2)
    speed = math.sqrt(v1 * v1 + v2 * v2) + 1e-12
    return speed * half, half * v1 / speed, half * v2 / speed


@lean_kernel
def peak_acceleration(robot: Robot, states: Array, knot: int) -> float:
    a, b = states[knot], states[knot + 1]
    turn = (b[2] - a[2]) / robot.step
    spin = math.hypot(min(2 * abs(turn) / robot.step, robot.turn_acceleration), turn**2) * robot.swing
    return math.hypot(b[3] - a[3], b[4] - a[4]) / robot.step + spin


@lean_kernel
def put_limits(
    robot: Robot, state: Array, control: Array, columns: Indices, rows: Array, bounds: Array, row: int
) -> int:
    """A limit on a norm becomes tangents around the present direction."""
    first, u1, u2 = columns[-2], control[0], control[1]
    put_bounds(bounds, first, u1, -robot.acceleration, robot.acceleration)
    put_bounds(bounds, first + 1, u2, -robot.acceleration, robot.acceleration)
    for turn in range(2 if robot.per_axis else 4):
        x, y = 1.0 - turn, 1.0 * turn
        if not robot.per_axis:
            angle = math.atan2(state[4], state[3])
            angle += (0.0, _TANGENT_SPACING, -_TANGENT_SPACING, math.pi / 2)[turn]
            x, y = math.cos(angle), math.sin(angle)
        limit = (x, y, -robot.speed, robot.speed)
        row = put_velocity_limit(state, limit, robot.step, columns, rows, bounds, row)
    for turn in range(0 if robot.per_axis else 3):
        angle = (math.atan2(u2, u1), math.pi / 4, -math.pi / 4)[turn]
        x, y = math.cos(angle), math.sin(angle)
        rows[row, first], rows[row, first + 1] = x, y
        put_bounds(bounds, rows.shape[1] + row, x * u1 + y * u2, -robot.acceleration, robot.acceleration)
        row += 1
    return row
