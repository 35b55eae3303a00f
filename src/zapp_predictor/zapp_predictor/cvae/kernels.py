"""The two recurrences of `network`, compiled, with the Jacobians carried along as explicit tangents."""

import math

import numpy as np

from zapp_core.arrays import Array, Indices, kernel

Layer = tuple[Array, Array]
"""Weights (inputs, outputs) and biases."""


@kernel
def _perceptron(inputs: Array, first: Layer, second: Layer, hidden: Array, outputs: Array) -> None:
    """Two layers with a softsign between, for each column of `inputs`. The long loops are innermost."""
    count = inputs.shape[1]
    for out in range(len(outputs)):
        for column in range(count):
            outputs[out, column] = second[1][out]
    for unit in range(len(first[1])):
        for column in range(count):
            hidden[column] = first[1][unit]
        for row in range(len(inputs)):
            weight = first[0][row, unit]
            for column in range(count):
                hidden[column] += weight * inputs[row, column]
        for column in range(count):
            hidden[column] /= 1 + abs(hidden[column])
        for out in range(len(outputs)):
            weight = second[0][unit, out]
            for column in range(count):
                outputs[out, column] += weight * hidden[column]


@kernel
def _add_pair_forces(
    push: Array,
    state: Array,
    neighbours: Indices,
    offsets: Array,
    weight: Array,
    time: float,
    net: tuple[Layer, Layer],
) -> None:
    people, others = neighbours.shape
    pairs = people * others
    sensed, geometry, answer = np.empty((7, pairs)), np.empty((pairs, 5)), np.empty((3, pairs))
    for pair in range(pairs):
        i, n = pair // others, pair % others
        j = neighbours[i, n]
        dx, dy = offsets[i, n, 0] + state[i, 0] - state[j, 0], offsets[i, n, 1] + state[i, 1] - state[j, 1]
        vx, vy = state[i, 2], state[i, 3]
        wx, wy, squared = vx - state[j, 2], vy - state[j, 3], dx * dx + dy * dy
        inverse = 1 / math.sqrt(squared + 0.02)
        ux, uy = dx * inverse, dy * inverse
        sensed[0, pair], sensed[1, pair], sensed[2, pair] = (
            2 * inverse / (1 + inverse),
            2 / (1 + squared),
            time,
        )
        sensed[3, pair], sensed[4, pair] = ux * wx + uy * wy, ux * wy - uy * wx
        sensed[5, pair], sensed[6, pair] = ux * vx + uy * vy, ux * vy - uy * vx
        geometry[pair, 0], geometry[pair, 1], geometry[pair, 2], geometry[pair, 3] = ux, uy, wx, wy
        geometry[pair, 4] = weight[i, n] / (squared + 0.3)
    _perceptron(sensed, net[0], net[1], np.empty(pairs), answer)
    for pair in range(pairs):
        ux, uy, scale = geometry[pair, 0], geometry[pair, 1], geometry[pair, 4]
        radial, sideways, drag = 4 * answer[0, pair], answer[1, pair], answer[2, pair]
        push[pair // others, 0] += scale * (radial * ux - sideways * uy + drag * geometry[pair, 2])
        push[pair // others, 1] += scale * (radial * uy + sideways * ux + drag * geometry[pair, 3])


@kernel
def _add_wall_forces(
    push: Array, nearness: Array, state: Array, walls: Array, net: tuple[Layer, Layer]
) -> None:
    each = walls.shape[1]
    count = len(walls) * each
    sensed, answer = np.empty((5, count)), np.empty((1, count))
    for pair in range(count):
        i, w = pair // each, pair % each
        nx, ny = walls[i, w, 0], walls[i, w, 1]
        gap = walls[i, w, 2] + nx * state[i, 0] + ny * state[i, 1]
        sensed[0, pair], sensed[1, pair] = 1 / (1 + max(gap, 0.0)), 1 / (1 + 8 * max(gap, 0.0))
        sensed[2, pair] = nx * state[i, 2] + ny * state[i, 3]
        sensed[3, pair], sensed[4, pair] = (
            (nx * push[i, 0] + ny * push[i, 1]) / 2,
            8 * gap / (1 + 8 * abs(gap)),
        )
    _perceptron(sensed, net[0], net[1], np.empty(count), answer)
    for pair in range(count):
        i, w = pair // each, pair % each
        for axis in range(2):
            push[i, axis] += 8 * sensed[0, pair] * answer[0, pair] * walls[i, w, axis]
            nearness[i, axis] += sensed[1, pair] * walls[i, w, axis]


@kernel
def roll_draft(
    own: Array,
    velocity: Array,
    graph: tuple[Indices, Array, Array],
    walls: Array,
    nets: tuple[tuple[Layer, Layer], tuple[Layer, Layer]],
    limit: float,
    dt: float,
) -> tuple[Array, Array]:
    """`Network._draft` in world axes, from own accelerations (N, T, 2) and (neighbours, offsets, weights).

    Returns:
        Displacements (N, T + 1, 2), and (N, T, 2, 2) the nearness of walls and half the acceleration.
    """
    people, steps = own.shape[0], own.shape[1]
    path, felt = np.zeros((people, steps + 1, 2)), np.empty((people, steps, 2, 2))
    state, push, nearness = np.zeros((people, 4)), np.empty((people, 2)), np.empty((people, 2))
    for i in range(people):
        state[i, 2], state[i, 3] = velocity[i, 0], velocity[i, 1]
    for step in range(steps):
        for i in range(people):
            push[i, 0], push[i, 1], nearness[i, 0], nearness[i, 1] = (
                own[i, step, 0],
                own[i, step, 1],
                0.0,
                0.0,
            )
        _add_pair_forces(push, state, graph[0], graph[1], graph[2], step / steps, nets[0])
        for i in range(people):
            squash = 1 / math.sqrt(math.sqrt(1 + ((push[i, 0] ** 2 + push[i, 1] ** 2) / limit**2) ** 2))
            push[i, 0], push[i, 1] = push[i, 0] * squash, push[i, 1] * squash
        _add_wall_forces(push, nearness, state, walls, nets[1])
        for i in range(people):
            for axis in range(2):
                felt[i, step, 0, axis], felt[i, step, 1, axis] = nearness[i, axis], push[i, axis] / 2
                state[i, axis] += state[i, 2 + axis] * dt + push[i, axis] * dt * dt / 2
                state[i, 2 + axis] += push[i, axis] * dt
                path[i, step + 1, axis] = state[i, axis]
    return path, felt


@kernel
def _sense_robot(x: float, y: float, scales: Array, sensed: Array, slopes: Array) -> None:
    """The radial features of an offset, into `sensed[4:]`, and their symmetric derivatives (xx, xy, yy)."""
    for s in range(len(scales)):
        inverse = 1 / (x * x + y * y + scales[s] ** 2)
        size = 2 * scales[s] ** 2 * inverse * math.sqrt(inverse)
        sensed[4 + 2 * s], sensed[5 + 2 * s] = size * x, size * y
        slopes[s, 0], slopes[s, 2] = size * (1 - 3 * x * x * inverse), size * (1 - 3 * y * y * inverse)
        slopes[s, 1] = -3 * size * x * y * inverse


@kernel
def _local_derivative(
    hidden: Array, gains: Array, slopes: Array, first: Array, second: Array, result: Array
) -> None:
    """result[i, :] = d push_i / d (position, velocity, offset from the robot)."""
    for i in range(2):
        result[i, 4] = result[i, 5] = 0.0
        for row in range(len(first)):
            total = 0.0
            for unit in range(len(hidden)):
                total += second[i, unit] * (1 - abs(hidden[unit])) ** 2 * first[row, unit]
            if row < 4:
                result[i, row] = total
            else:
                s, axis = (row - 4) // 2, row % 2
                total += gains[s] if axis == i else 0.0
                result[i, 4] += total * slopes[s, axis]
                result[i, 5] += total * slopes[s, axis + 1]


@kernel
def _advance_tangents(tangents: Array, local: Array, step: int, cos: float, sin: float, dt: float) -> None:
    """One step of d (position, velocity) / d ego path, (4, 2 (T + 1)). Later columns are still zero."""
    for column in range(2 * step + 4):
        px, py, vx, vy = tangents[0, column], tangents[1, column], tangents[2, column], tangents[3, column]
        x, y = px, py
        if column >= 2 * step:
            x, y = (x - cos / 2, y + sin / 2) if column % 2 == 0 else (x - sin / 2, y - cos / 2)
        for i in range(2):
            push = local[i, 0] * px + local[i, 1] * py + local[i, 2] * vx + local[i, 3] * vy
            push += local[i, 4] * x + local[i, 5] * y
            tangents[i, column] += tangents[2 + i, column] * dt + push * dt * dt / 2
            tangents[2 + i, column] += push * dt


@kernel
def decode(
    plans: Array,
    known: Array,
    apart: Array,
    heading: Array,
    heeding: int,
    net: tuple[Array, Array, Array, Array],
    dt: float,
    jacobians: Array,
) -> tuple[Array, Array]:
    """`Network._decode` for plans (N, M, .). Only the first `heeding` modes sense the robot.

    Args:
        known: (N, T, D) the part of the hidden layer's input that comes from the draft and the time.
        apart: (N, T, 2) from the robot to the draft at the middle of each step, local.
        net: feedback weights (12, D), output weights (5, D), output biases, and the ranges of the features.
        jacobians: (N, M, T + 1, 2, 2 (T + 1)) zeros, filled in world axes; or empty, to skip them.

    Returns:
        Local departures from the draft (N, M, T + 1, 2), and the noise parameters (N, M, T, 3).
    """
    first, second, bias, scales = net
    people, modes, steps, width = plans.shape[0], plans.shape[1], known.shape[1], known.shape[2]
    departures, noise = np.zeros((people, modes, steps + 1, 2)), np.empty((people, modes, steps, 3))
    hidden, slopes, local = np.empty(width), np.empty((len(scales), 3)), np.empty((2, 6))
    for person in range(people):
        cos, sin = heading[person, 0], heading[person, 1]
        for mode in range(modes):
            plan = plans[person, mode]
            gains = plan[width : width + len(scales)]
            sensed, tangents = np.zeros(len(first)), np.zeros((4, 2 * steps + 2))
            for step in range(steps):
                if mode < heeding:
                    x, y = apart[person, step, 0] + sensed[0], apart[person, step, 1] + sensed[1]
                    _sense_robot(x, y, scales, sensed, slopes)
                for unit in range(width):
                    hidden[unit] = plan[unit] + known[person, step, unit]
                for row in range(len(first)):
                    for unit in range(width):
                        hidden[unit] += sensed[row] * first[row, unit]
                for unit in range(width):
                    hidden[unit] /= 1 + abs(hidden[unit])
                for out in range(5):
                    control = plan[width + len(scales) + 5 * step + out] + bias[out]
                    for unit in range(width):
                        control += second[out, unit] * hidden[unit]
                    if out >= 2:
                        noise[person, mode, step, out - 2] = control
                        continue
                    for s in range(len(scales)):
                        control += gains[s] * sensed[4 + 2 * s + out]
                    sensed[out] += sensed[2 + out] * dt + control * dt * dt / 2
                    sensed[2 + out] += control * dt
                    departures[person, mode, step + 1, out] = sensed[out]
                if mode < heeding and len(jacobians):
                    _local_derivative(hidden, gains, slopes, first, second, local)
                    _advance_tangents(tangents, local, step, cos, sin, dt)
                    for column in range(2 * step + 4):
                        x, y = tangents[0, column], tangents[1, column]
                        jacobians[person, mode, step + 1, 0, column] = cos * x - sin * y
                        jacobians[person, mode, step + 1, 1, column] = sin * x + cos * y
    return departures, noise
