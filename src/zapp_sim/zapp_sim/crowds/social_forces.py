"""Social forces with anticipation. Vectors are complex numbers, in a clearance field's frame.

A person relaxes toward a desired velocity along a line. Others push sideways by how near they are going to
pass, and walls push by how near they are going to be.
"""

import cmath
import math

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_sim.crowds.crowd import SUBSTEP, SUBSTEPS
from zapp_sim.crowds.stopping_short import braked, slid_round, stops_short
from zapp_sim.crowds.walking_line import (
    SPACING,
    advanced,
    clearance_at,
    clearance_slope,
    is_in_sight,
    point_at,
)

BODY = np.dtype(
    [(name, complex) for name in ("position", "velocity", "acceleration")]
    + [(name, float) for name in ("radius", "desired_speed", "relaxation_time", "braking", "progress")]
    + [(name, float) for name in ("personal_space", "passing_side")]
    + [("points", np.int64), ("companion", np.int64)]
    + [(name, bool) for name in ("sees_robot", "stops_short", "makes_way")],
    align=True,
)
"""`progress` is a fractional index into a line of so many `points`. `passing_side` is 1 for left and -1 for
right. `braking` is the deceleration into a destination, m/s^2. Who walks alone is their own `companion`.
Who `sees_robot` gives way to it early, and who `stops_short` does not walk into it while it stands.
Who `makes_way` does so even when they stand themselves.
"""

_LOOK_AHEAD, _LOOK_AHEAD_TIME = 0.35, 1.2
"""A person aims this far along the line, m, plus the way of so many relaxation times."""

_SHARPEST_TURN, _WALKING = 1.4, 0.3
"""The desired heading is within this angle, rad, of the present one for who is faster than this, m/s."""

_SIGHT, _HORIZON, _REACTION, _SIDE_BIAS = 7.0, 4.0, 0.6, 0.12
"""Others count within so many metres and seconds. A sidestep is spread over the time left plus the reaction
time, s, and a miss is misjudged by the bias, m, in favour of the passing side.
"""

_SIDESTEP_GAIN, _MOST_SIDESTEP = 4.0, 1.8
"""A factor, and the limit of the sum, m/s^2."""

_TIME_GAP, _SHUFFLE = 0.8, 0.3
"""A person keeps this time, s, behind who is in the way, but slows to no less than this speed, m/s."""

_CONTACT_RANGE, _CONTACT_STIFFNESS, _CONTACT_DAMPING, _HARDENING = 0.12, 8.0, 4.0, 0.22
"""m beyond touching, 1/s^2, 1/s, and the depth at which the stiffness has doubled, m."""

_ROBOT_STIFFNESS, _ROBOT_SPACE = 40.0, 0.15
"""1/s^2, and m more than from a person: nobody brushes past a robot."""

_WALL_RANGE, _WALL_PREVIEW, _WALL_STIFFNESS, _SHOULDER = 0.14, 0.4, 14.0, 0.7
"""m beyond touching, s, 1/s^2, and the share of the radius that is left with the shoulders turned."""

_MOST_ACCELERATION, _MUSCLE_LAG = 2.5, 0.1
"""m/s^2, s."""


@kernel
def _dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


@kernel
def _capped(vector: complex, most: float) -> complex:
    return vector * (most / max(abs(vector), most))


@kernel
def _desired_velocity(body: np.void, line: np.ndarray, field: Array, resolution: float) -> complex:
    """Toward a point ahead on the line, and slower in a turn and near the line's end."""
    position, velocity = body["position"], body["velocity"]
    ahead = _LOOK_AHEAD + _LOOK_AHEAD_TIME * body["relaxation_time"] * abs(velocity)
    aim = point_at(line, body["progress"] + ahead / SPACING)
    if not is_in_sight(field, resolution, position, aim):
        aim = point_at(line, body["progress"])
    heading = (aim - position) / max(abs(aim - position), SPACING)
    left = max((len(line) - 1 - body["progress"]) * SPACING, abs(line[-1] - position))
    left = max(left - body["relaxation_time"] * abs(velocity), 0.0)
    speed = min(body["desired_speed"], math.sqrt(2 * body["braking"] * left))
    if abs(velocity) > _WALKING:
        turn = cmath.phase(heading * velocity.conjugate())
        limited = min(max(turn, -_SHARPEST_TURN), _SHARPEST_TURN)
        heading *= cmath.exp(1j * (limited - turn)) * (1 + math.cos(limited)) / 2
    return speed * heading


@kernel
def _sidestep(body: np.void, other: np.void, desired: complex, space: float) -> complex:
    """The acceleration that widens the predicted closest approach to `space`, m between the centres."""
    offset, closing = (
        other["position"] - body["position"],
        (body["velocity"] + desired) / 2 - other["velocity"],
    )
    speed = max(abs(closing), 1e-9)
    time = _dot(offset, closing) / speed**2
    if not 0 < time < _HORIZON:
        return 0j
    left = 1j * closing / speed
    miss = -_dot(offset, left)
    side = math.tanh((miss + _SIDE_BIAS * body["passing_side"]) / (_SIDE_BIAS / 2))
    urgency = (1 - time / _HORIZON) * min(speed / _WALKING, 1.0) / (time + _REACTION)
    return left * (side * _SIDESTEP_GAIN * max(space - abs(miss), 0.0) * urgency)


@kernel
def _safe_speed(body: np.void, other: np.void, heading: complex) -> float:
    """The speed that keeps the time gap to somebody ahead; it rises as they are further to one side."""
    local = (other["position"] - body["position"]) * heading.conjugate()
    touching = body["radius"] + other["radius"]
    if local.real <= 0 or abs(local.imag) >= touching:
        return math.inf
    speed = max(abs(local) - touching, 0.0) / _TIME_GAP + max(_dot(other["velocity"], heading), 0.0)
    return max(speed, _SHUFFLE) / (1 - (local.imag / touching) ** 2)


@kernel
def _contact(body: np.void, other: np.void, stiffness: float) -> complex:
    """A damped spring between two who nearly touch."""
    away = body["position"] - other["position"]
    depth = body["radius"] + other["radius"] + _CONTACT_RANGE - abs(away)
    if depth <= 0:
        return 0j
    away /= max(abs(away), 1e-9)
    approach = max(_dot(other["velocity"] - body["velocity"], away), 0.0)
    stiffness *= 1 + (depth / _HARDENING) ** 4
    return away * (stiffness * depth + _CONTACT_DAMPING * approach * min(depth / _CONTACT_RANGE, 1.0))


@kernel
def _wall_force(body: np.void, field: Array, resolution: float) -> complex:
    """A spring on the clearance that the person will have after the preview time."""
    slope = clearance_slope(field, resolution, body["position"])
    soon = clearance_at(field, resolution, body["position"]) + _WALL_PREVIEW * _dot(slope, body["velocity"])
    return slope * (_WALL_STIFFNESS * max(body["radius"] + _WALL_RANGE - soon, 0.0))


@kernel
def _force(bodies: np.ndarray, index: int, line: np.ndarray, field: Array, resolution: float) -> complex:
    """The acceleration that one person wants. The last of the bodies is the robot."""
    body, robot = bodies[index], len(bodies) - 1
    desired = _desired_velocity(body, line, field, resolution)
    is_stopping = stops_short(body, bodies[robot])
    if is_stopping:
        desired = slid_round(body, bodies[robot], desired, line, field, resolution)
    speed, sidestep, push = abs(desired), 0j, 0j
    heading, alertness = desired / max(speed, 1e-9), min(speed / _WALKING, 1.0)
    for number in range(robot + 1 if body["sees_robot"] else robot):
        other = bodies[number]
        offset = other["position"] - body["position"]
        if number == index or _dot(offset, offset) > _SIGHT**2:
            continue
        if not is_in_sight(field, resolution, body["position"], other["position"]):
            continue
        push += _contact(body, other, _ROBOT_STIFFNESS if number == robot else _CONTACT_STIFFNESS)
        speed = min(speed, _safe_speed(body, other, heading))
        space = body["radius"] + other["radius"] + body["personal_space"] + _ROBOT_SPACE * (number == robot)
        if number != body["companion"] and _dot(offset, heading) > 0:
            sidestep += _sidestep(body, other, desired, space)
        if number == robot and body["makes_way"]:
            push += (1 - alertness) * _capped(_sidestep(body, other, desired, space), _MOST_SIDESTEP)
    push += _wall_force(body, field, resolution)
    drive = (speed * heading - body["velocity"]) / body["relaxation_time"]
    wanted = _capped(drive + alertness * _capped(sidestep, _MOST_SIDESTEP) + push, _MOST_ACCELERATION)
    return braked(body, bodies[robot], wanted, _MOST_ACCELERATION) if is_stopping else wanted


@kernel
def _move(body: np.void, field: Array, resolution: float) -> None:
    """Integrate one substep. At a wall the person slides along it, or else stops."""
    position, velocity = body["position"], body["velocity"] + SUBSTEP * body["acceleration"]
    least = min(_SHOULDER * body["radius"], clearance_at(field, resolution, position))
    if clearance_at(field, resolution, position + SUBSTEP * velocity) < least:
        normal = clearance_slope(field, resolution, position)
        normal /= max(abs(normal), 1e-9)
        velocity -= normal * min(_dot(velocity, normal), 0.0)
        if clearance_at(field, resolution, position + SUBSTEP * velocity) < min(least, body["radius"] / 2):
            velocity = 0j
    body["position"], body["velocity"] = position + SUBSTEP * velocity, velocity


@kernel
def walk(
    bodies: np.ndarray, lines: np.ndarray, robot: np.ndarray, field: Array, resolution: float
) -> np.ndarray:
    """Positions (N, SUBSTEPS) during one tick, through which `bodies` (N + 1) advance in place.

    Args:
        lines: (N, P) each person's line, padded.
        robot: (SUBSTEPS + 1) the positions of the last of the bodies.
    """
    count = len(lines)
    paths, forces = np.empty((count, SUBSTEPS), np.complex128), np.empty(count, np.complex128)
    bodies[count]["position"], bodies[count]["velocity"] = robot[0], (robot[1] - robot[0]) / SUBSTEP
    for step in range(SUBSTEPS):
        if step % (SUBSTEPS // 2) == 0:
            bodies[count]["position"] = robot[step]
            for index in range(count):
                body = bodies[index]
                line = lines[index, : body["points"]]
                body["progress"] = advanced(line, body["progress"], body["position"])
                forces[index] = _force(bodies, index, line, field, resolution)
        for index in range(count):
            body = bodies[index]
            body["acceleration"] += (forces[index] - body["acceleration"]) * (SUBSTEP / _MUSCLE_LAG)
            _move(body, field, resolution)
            paths[index, step] = body["position"]
    return paths
