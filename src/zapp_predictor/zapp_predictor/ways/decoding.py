"""From the network's outputs to paths, Jacobians and covariances in world axes, compiled."""

import math

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_predictor.cvae.spec import EGO_SCALES
from zapp_predictor.ways.spec import MOST_SKEW, TUBE_SIGMAS


@kernel
def _push(x: float, y: float, gains: Array) -> tuple[complex, complex, complex]:
    """The acceleration at an offset from the robot, and its derivatives by that offset's x and y."""
    push = by_x = by_y = 0j
    for index in range(len(EGO_SCALES)):
        inverse = 1 / (x * x + y * y + EGO_SCALES[index] ** 2)
        size = 2 * EGO_SCALES[index] ** 2 * inverse * math.sqrt(inverse)
        of_x = complex(gains[4 * index], gains[4 * index + 1])
        of_y = complex(gains[4 * index + 2], gains[4 * index + 3])
        part = size * (x * of_x + y * of_y)
        push += part
        by_x += size * of_x - 3 * x * inverse * part
        by_y += size * of_y - 3 * y * inverse * part
    return push, by_x, by_y


@kernel
def decode_paths(
    outputs: Array,
    velocity: Array,
    ego: Array,
    heading: np.ndarray,
    heeding: int,
    response: Array,
    dt: float,
    jacobians: Array,
) -> Array:
    """`WaysNetwork._paths` plus `_reaction`, as displacements (N, M, T + 1, 2).

    Args:
        outputs: (N, M, .) changes of velocity, then gains. Only the first `heeding` modes sense the robot.
        jacobians: (N, M, T + 1, 2, T + 1, 2) zeros, which are filled in; or empty, to skip them.
    """
    people, modes, steps = outputs.shape[0], outputs.shape[1], len(response)
    paths, local = np.zeros((people, modes, steps + 1, 2)), np.zeros(steps, np.complex128)
    for person in range(people):
        turn = heading[person]
        for mode in range(modes):
            own, before = outputs[person, mode], 0j
            local[:] = 0
            for step in range(steps):
                after = before + dt * complex(
                    velocity[person, 0] + own[2 * step], velocity[person, 1] + own[2 * step + 1]
                )
                local[step] += after
                if mode < heeding:
                    x = ((before + after).real - ego[person, step, 0] - ego[person, step + 1, 0]) / 2
                    y = ((before + after).imag - ego[person, step, 1] - ego[person, step + 1, 1]) / 2
                    push, by_x, by_y = _push(x, y, own[2 * steps :])
                    by_east = -turn * (by_x * turn.real - by_y * turn.imag) / 2
                    by_north = -turn * (by_x * turn.imag + by_y * turn.real) / 2
                    for later in range(step, steps):
                        lever = response[later, step]
                        local[later] += lever * push
                        for knot in range(step, step + 2 if len(jacobians) else step):
                            jacobians[person, mode, later + 1, 0, knot, 0] += lever * by_east.real
                            jacobians[person, mode, later + 1, 1, knot, 0] += lever * by_east.imag
                            jacobians[person, mode, later + 1, 0, knot, 1] += lever * by_north.real
                            jacobians[person, mode, later + 1, 1, knot, 1] += lever * by_north.imag
                place, before = turn * local[step], after
                paths[person, mode, step + 1, 0], paths[person, mode, step + 1, 1] = place.real, place.imag
    return paths


@kernel
def decode_tubes(tubes: Array, usual: Array, heading: np.ndarray, position_std: Array) -> Array:
    """Covariances (N, M, T + 1, 2, 2) from tubes (N, M, T, 3), which scale the `usual` half-widths (T)."""
    people, modes, steps = tubes.shape[:3]
    covariances = np.zeros((people, modes, steps + 1, 2, 2))
    for person in range(people):
        yaw, floor = math.atan2(heading[person].imag, heading[person].real), position_std[person] ** 2
        for mode in range(modes):
            own = covariances[person, mode]
            own[0, 0, 0] = own[0, 1, 1] = floor
            for step in range(steps):
                unit, angle = (
                    (usual[step] / TUBE_SIGMAS) ** 2,
                    yaw + MOST_SKEW * math.tanh(tubes[person, mode, step, 2]),
                )
                along = unit * math.exp(2 * tubes[person, mode, step, 0])
                across = unit * math.exp(2 * tubes[person, mode, step, 1])
                cos, sin = math.cos(angle), math.sin(angle)
                own[step + 1, 0, 0] = along * cos * cos + across * sin * sin + floor
                own[step + 1, 1, 1] = along * sin * sin + across * cos * cos + floor
                own[step + 1, 0, 1] = own[step + 1, 1, 0] = (along - across) * cos * sin
    return covariances
