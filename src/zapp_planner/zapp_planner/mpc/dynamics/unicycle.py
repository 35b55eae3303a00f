"""The solver's view of a base that rolls along its heading: v1 is its speed, and v2 its turn rate.

With a turning radius r, |v2| <= |v1| / r. That set is two cones, one for each gear, so the robot changes gear
only at a knot at which it stands. `motion` says what each function computes.
"""

import math

from zapp_core.arrays import Array, Indices, lean_kernel
from zapp_planner.mpc.dynamics.limits import UNBOUNDED, put_bounds, put_velocity_limit
from zapp_planner.safety.robot import Robot

STANDING = 1e-3
"""A slower base stands, and may take either gear, m/s."""


@lean_kernel
def step(robot: Robot, yaw: float, v1: float, v2: float, w1: float, w2: float) -> tuple[float, ...]:
    dt = robot.step
    w1, w2 = min(max(w1, -robot.reverse_speed), robot.speed), min(max(w2, -robot.turn_rate), robot.turn_rate)
    u1 = min(max((w1 - v1) / dt, -robot.acceleration), robot.acceleration)
    u2 = min(max((w2 - v2) / dt, -robot.turn_acceleration), robot.turn_acceleration)
    if robot.turning_radius:
        u1 = -v1 / dt if v1 * (v1 + u1 * dt) < 0 and abs(v1) > STANDING else u1
        sharpest = abs(v1 + u1 * dt) / robot.turning_radius
        u2 = min(max(u2, (-sharpest - v2) / dt), (sharpest - v2) / dt)
    heading, distance = yaw + (v2 / 2 + u2 * dt / 8) * dt, (v1 + u1 * dt / 2) * dt
    return u1, u2, distance * math.cos(heading), distance * math.sin(heading), (v2 + u2 * dt / 2) * dt


@lean_kernel
def peak_acceleration(robot: Robot, states: Array, knot: int) -> float:
    a, b = states[knot], states[knot + 1]
    speed, turn = max(abs(a[3]), abs(b[3])), max(abs(a[4]), abs(b[4]))
    spin = math.hypot((b[4] - a[4]) / robot.step, turn**2) * robot.swing
    return math.hypot((b[3] - a[3]) / robot.step, speed * turn) + spin


@lean_kernel
def chase(robot: Robot, yaw: float, aim: tuple[float, float, float], backward: bool) -> tuple[float, float]:
    vx, vy, bend = aim
    speed, sign = math.sqrt(vx * vx + vy * vy), -1.0 if backward else 1.0
    cos, sin = sign * math.cos(yaw), sign * math.sin(yaw)
    error = math.atan2(cos * vy - sin * vx, cos * vx + sin * vy) if speed > 1e-3 else 0.0
    turn = min(math.sqrt(robot.turn_acceleration * abs(error)), abs(error) / (2 * robot.step))
    rolling = min(min(turn, robot.turn_rate) * robot.turning_radius, speed)
    return sign * max(speed * max(math.cos(error), 0.0) ** 3, rolling), math.copysign(turn, error) + bend


@lean_kernel
def put_limits(
    robot: Robot,
    state: Array,
    control: Array,
    gear: float,
    columns: Indices,
    rows: Array,
    bounds: Array,
    row: int,
) -> int:
    """The cost of the wrong gear has a kink at rest, so no QP shifts into it. Only a guess does."""
    put_bounds(bounds, columns[-2], control[0], -robot.acceleration, robot.acceleration)
    put_bounds(bounds, columns[-1], control[1], -robot.turn_acceleration, robot.turn_acceleration)
    moving = gear if abs(state[3]) <= STANDING else math.copysign(1.0, state[3])
    limits = (
        (1.0, 0.0, -robot.reverse_speed * (min(gear, moving) < 0), robot.speed * (max(gear, moving) > 0)),
        (0.0, 1.0, -robot.turn_rate, robot.turn_rate),
        (moving, robot.turning_radius, 0.0, UNBOUNDED),
        (moving, -robot.turning_radius, 0.0, UNBOUNDED),
    )
    for index in range(4 if robot.turning_radius else 2):
        row = put_velocity_limit(state, limits[index], robot.step, columns, rows, bounds, row)
    return row
