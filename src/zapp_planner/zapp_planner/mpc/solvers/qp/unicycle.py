"""The solver's view of a base that rolls along its heading: v1 is its speed, and v2 its turn rate.

With a turning radius r, |v2| <= |v1| / r. That set is two cones, one for each gear, so the robot changes gear
only at a knot at which it stands. `dynamics` says what each function computes.
"""

import math

from zapp_core.arrays import Array, Indices, kernel
from zapp_planner.mpc.solvers.qp.table import UNBOUNDED, put, put_bounds, put_velocity_limit
from zapp_planner.safety.robot import Robot

_STANDING = 1e-3
"""A slower car stands, and may take either gear, m/s."""


@kernel
def step(robot: Robot, yaw: float, v1: float, v2: float, w1: float, w2: float) -> tuple[float, ...]:
    dt = robot.step
    w1, w2 = min(max(w1, -robot.reverse_speed), robot.speed), min(max(w2, -robot.turn_rate), robot.turn_rate)
    u1 = min(max((w1 - v1) / dt, -robot.acceleration), robot.acceleration)
    u2 = min(max((w2 - v2) / dt, -robot.turn_acceleration), robot.turn_acceleration)
    if robot.turning_radius:
        u1 = -v1 / dt if v1 * (v1 + u1 * dt) < 0 and abs(v1) > _STANDING else u1
        sharpest = abs(v1 + u1 * dt) / robot.turning_radius
        u2 = min(max(u2, (-sharpest - v2) / dt), (sharpest - v2) / dt)
    heading, distance = yaw + (v2 / 2 + u2 * dt / 8) * dt, (v1 + u1 * dt / 2) * dt
    return u1, u2, distance * math.cos(heading), distance * math.sin(heading), (v2 + u2 * dt / 2) * dt


@kernel
def peak_acceleration(robot: Robot, states: Array, knot: int) -> float:
    a, b = states[knot], states[knot + 1]
    speed, turn = max(abs(a[3]), abs(b[3])), max(abs(a[4]), abs(b[4]))
    spin = math.hypot((b[4] - a[4]) / robot.step, turn**2) * robot.swing
    return math.hypot((b[3] - a[3]) / robot.step, speed * turn) + spin


@kernel
def chase(robot: Robot, yaw: float, aim: tuple[float, float, float], backward: bool) -> tuple[float, float]:
    vx, vy, bend = aim
    speed, sign = math.sqrt(vx * vx + vy * vy), -1.0 if backward else 1.0
    cos, sin = sign * math.cos(yaw), sign * math.sin(yaw)
    error = math.atan2(cos * vy - sin * vx, cos * vx + sin * vy) if speed > 1e-3 else 0.0
    turn = min(math.sqrt(robot.turn_acceleration * abs(error)), abs(error) / (2 * robot.step))
    rolling = min(min(turn, robot.turn_rate) * robot.turning_radius, speed)
    return sign * max(speed * max(math.cos(error), 0.0) ** 3, rolling), math.copysign(turn, error) + bend


@kernel
def put_velocity_errors(
    table: Array, row: int, branch: int, knot: int, state: Array, aim: tuple[float, ...]
) -> int:
    tx, ty, speed, speed_weight, heading, curvature, heading_weight, detour_weight = aim
    v1, cos, sin = state[3], math.cos(state[2]), math.sin(state[2])
    ahead, left = cos * tx + sin * ty, sin * tx - cos * ty
    row = put(table, row, branch, knot, v1 * ahead - speed, speed_weight, (0.0, 0.0, -v1 * left, ahead, 0.0))
    error = (state[2] - heading + math.pi) % math.tau - math.pi
    row = put(
        table, row, branch, knot, error, heading_weight, (-curvature * tx, -curvature * ty, 1.0, 0.0, 0.0)
    )
    # The velocity, less one of the same size along the route.
    chord, slope = 2 * math.sin(error / 2), math.cos(error / 2)
    return put(table, row, branch, knot, v1 * chord, detour_weight, (0.0, 0.0, v1 * slope, chord, 0.0))


@kernel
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
    put_bounds(bounds, columns[-2], control[0], -robot.acceleration, robot.acceleration)
    put_bounds(bounds, columns[-1], control[1], -robot.turn_acceleration, robot.turn_acceleration)
    gear = gear if abs(state[3]) <= _STANDING else math.copysign(1.0, state[3])
    limits = (
        (1.0, 0.0, -robot.reverse_speed, robot.speed),
        (0.0, 1.0, -robot.turn_rate, robot.turn_rate),
        (gear, robot.turning_radius, 0.0, UNBOUNDED),
        (gear, -robot.turning_radius, 0.0, UNBOUNDED),
    )
    for index in range(4 if robot.turning_radius else 2):
        row = put_velocity_limit(state, limits[index], robot.step, columns, rows, bounds, row)
    return row
