"""How a person brakes for a robot that stands, and slides round it.

Vectors are complex numbers, in a clearance field's frame. Bodies are records of `social_forces.BODY`.
"""

import math

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_sim.crowds.walking_line import clearance_at, direction_at, is_in_sight

_STANDING = 0.1
"""The robot stands below this speed, m/s."""

_HAND = 0.1
"""The gap at which a person comes to rest, m."""

_BRAKING, _TIME_GAP, _RESPONSE = 2.0, 0.3, 0.25
"""The planned deceleration, m/s^2, the time kept in hand, s, and the time to shed an excess of speed, s."""

_SLIDE_RANGE, _SLIDE_SPEED = 0.3, 0.7
"""A person turns along the robot's outline over so many metres of the approach, at up to this speed, m/s."""


@kernel
def stops_short(body: np.void, robot: np.void) -> bool:
    """Whether the robot stands, and the person is one who stops for it."""
    return body["stops_short"] and abs(robot["velocity"]) < _STANDING


@kernel
def _room_to_stop(body: np.void, robot: np.void) -> float:
    """The distance from the person to where they would rest before the robot, m; negative beyond it."""
    return abs(robot["position"] - body["position"]) - body["radius"] - robot["radius"] - _HAND


@kernel
def braked(body: np.void, robot: np.void, acceleration: complex, most: float) -> complex:
    """The acceleration, with its part toward the robot cut so that the person can still stop short.

    The safe speed v of the approach solves v * `_TIME_GAP` + v^2 / (2 * `_BRAKING`) = the room to stop.
    Braking has the first claim on the `most` acceleration, m/s^2, and steering gets the rest. That fades
    out halfway from the resting place to the robot, or a throng would wedge somebody between it and a wall.
    """
    offset = robot["position"] - body["position"]
    toward = offset / max(abs(offset), 1e-9)
    approach = (body["velocity"] * toward.conjugate()).real
    room = _room_to_stop(body, robot)
    reserve = _BRAKING * _TIME_GAP
    root = math.sqrt(reserve**2 + 2 * _BRAKING * max(room, 0.0))
    safe_speed = root - reserve + min(room, 0.0) / _TIME_GAP
    allowed = (safe_speed - approach) / _RESPONSE - _BRAKING * approach / root
    local = acceleration * toward.conjugate()
    if local.real <= allowed:
        return acceleration
    inward = max(allowed, -most)
    steering = min(max(1 + 2 * room / _HAND, 0.0), 1.0)
    spare = steering * math.sqrt(max(most**2 - inward**2, 0.0))
    return toward * complex(inward, min(max(local.imag, -spare), spare))


@kernel
def slid_round(
    body: np.void, robot: np.void, desired: complex, line: np.ndarray, field: Array, resolution: float
) -> complex:
    """The desired velocity, turned along the robot's outline as far as the person has come up to it.

    They take the side that they are on, or else the other. With room on neither, nothing changes.
    """
    offset = robot["position"] - body["position"]
    share = min(1 - _room_to_stop(body, robot) / _SLIDE_RANGE, 1.0)
    if share <= 0 or (desired * offset.conjugate()).real <= 0:
        return desired
    way = direction_at(line, body["progress"])
    nearer_side = math.copysign(1.0, -(offset * way.conjugate()).imag)
    for side in (nearer_side, -nearer_side):
        beside = robot["position"] + 1j * side * way * (body["radius"] + robot["radius"] + _HAND)
        fits = clearance_at(field, resolution, beside) >= body["radius"]
        if fits and is_in_sight(field, resolution, body["position"], beside):
            slide = 1j * side * offset / abs(offset) * min(abs(desired), _SLIDE_SPEED)
            return desired + share * (slide - desired)
    return desired
