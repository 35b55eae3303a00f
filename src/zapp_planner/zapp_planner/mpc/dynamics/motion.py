"""The robot's motion under piecewise constant accelerations, and its derivatives.

This is the one file of the solver that tells the kinds of base apart.
"""

import math

import numpy as np

from zapp_core.arrays import Array, Indices, kernel, lean_kernel
from zapp_planner.mpc.dynamics import double_integrator, unicycle
from zapp_planner.safety.robot import Robot


@lean_kernel
def advance(robot: Robot, states: Array, controls: Array, step: int) -> None:
    """Cut `controls[step]` down to what the limits allow, and fill in `states[step + 1]`."""
    dt, yaw, v1, v2 = robot.step, states[step, 2], states[step, 3], states[step, 4]
    w1, w2 = v1 + controls[step, 0] * dt, v2 + controls[step, 1] * dt
    if robot.omnidirectional:
        u1, u2, dx, dy, turn = double_integrator.step(robot, v1, v2, w1, w2)
    else:
        u1, u2, dx, dy, turn = unicycle.step(robot, yaw, v1, v2, w1, w2)
    controls[step, 0], controls[step, 1] = u1, u2
    states[step + 1, 0], states[step + 1, 1] = states[step, 0] + dx, states[step, 1] + dy
    states[step + 1, 2], states[step + 1, 3], states[step + 1, 4] = yaw + turn, v1 + u1 * dt, v2 + u2 * dt


@lean_kernel
def chase(robot: Robot, yaw: float, aim: tuple[float, float, float], backward: bool) -> tuple[float, float]:
    """The v1 and v2, whatever the limits, that pursue a velocity in the world, which turns at `aim[2]`."""
    return (aim[0], aim[1]) if robot.omnidirectional else unicycle.chase(robot, yaw, aim, backward)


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
    """Write the QP's limits on a control and on the state after it. Returns the next free row.

    Args:
        gear: 1 or -1, the direction in which a base that rolls may set off.
        columns: the variables of the controls up to this one.
    """
    if robot.omnidirectional:
        return double_integrator.put_limits(robot, state, control, columns, rows, bounds, row)
    return unicycle.put_limits(robot, state, control, gear, columns, rows, bounds, row)


@lean_kernel
def _stopping_reach(robot: Robot, v1: float, v2: float) -> tuple[float, float, float]:
    """The time that covers the braking distance at this velocity, and its derivatives by v1 and v2."""
    if robot.omnidirectional:
        return double_integrator.stopping_reach(robot, v1, v2)
    return abs(v1) / (2 * robot.acceleration), math.copysign(1 / (2 * robot.acceleration), v1), 0.0


@lean_kernel
def add_stop(robot: Robot, states: Array) -> None:
    """Fill in the last state: at rest, after braking in a straight line from the one before."""
    yaw, v1, v2 = states[-2, 2], states[-2, 3], states[-2, 4]
    time = _stopping_reach(robot, v1, v2)[0]
    vx, vy = (v1, v2) if robot.omnidirectional else (v1 * math.cos(yaw), v1 * math.sin(yaw))
    states[-1, 0], states[-1, 1], states[-1, 2] = states[-2, 0] + vx * time, states[-2, 1] + vy * time, yaw
    states[-1, 3] = states[-1, 4] = 0.0


@kernel
def rollout(robot: Robot, start: Array, controls: Array) -> Array:
    """The states (B, T + 2, 5) under controls (B, T, 2), which are cut down to the limits in place."""
    states = np.empty((controls.shape[0], controls.shape[1] + 2, 5))
    for branch in range(len(controls)):
        path, own = states[branch], controls[branch]
        for entry in range(5):
            path[0, entry] = start[entry]
        for step in range(len(own)):
            advance(robot, path, own, step)
        add_stop(robot, path)
    return states


@lean_kernel
def step_bend(robot: Robot, states: Array, step: int) -> float:
    """How far the footprint can stray from its chord in one step of a branch, m. The last is straight."""
    if step == len(states) - 2:
        return 0.0
    if robot.omnidirectional:
        return double_integrator.peak_acceleration(robot, states, step) * robot.step**2 / 8
    return unicycle.peak_acceleration(robot, states, step) * robot.step**2 / 8


@kernel
def path_bends(robot: Robot, states: Array) -> Array:
    """(B, T + 1) `step_bend` for every branch and step."""
    bends = np.empty((states.shape[0], states.shape[1] - 1))
    for branch in range(bends.shape[0]):
        for step in range(bends.shape[1]):
            bends[branch, step] = step_bend(robot, states[branch], step)
    return bends


@kernel
def sensitivities(robot: Robot, states: Array) -> Array:
    """d states / d controls (B, T + 2, 5, 2 T). A state depends only on the controls before it."""
    dt, steps = robot.step, states.shape[1] - 2
    result = np.zeros((len(states), steps + 2, 5, 2 * steps))
    for branch in range(len(states)):
        path, slope = states[branch], result[branch]
        for k in range(steps):
            heading = path[k, 2] + (3 * path[k, 4] + path[k + 1, 4]) * dt / 8
            cos, sin, distance = math.cos(heading), math.sin(heading), (path[k, 3] + path[k + 1, 3]) * dt / 2
            for u in range(2 * k + 2):
                v1, v2 = (dt, 0.0) if u % 2 == 0 else (0.0, dt)
                dx, dy, turn = (slope[k, 3, u] + v1) * dt / 2, (slope[k, 4, u] + v2) * dt / 2, 0.0
                if not robot.omnidirectional:
                    aside = distance * (slope[k, 2, u] + (3 * slope[k, 4, u] + v2) * dt / 8)
                    dx, dy, turn = cos * dx - sin * aside, sin * dx + cos * aside, dy
                slope[k + 1, 0, u], slope[k + 1, 1, u] = slope[k, 0, u] + dx, slope[k, 1, u] + dy
                slope[k + 1, 2, u], slope[k + 1, 3, u], slope[k + 1, 4, u] = slope[k, 2, u] + turn, v1, v2
        v1, v2, cos, sin = path[steps, 3], path[steps, 4], math.cos(path[steps, 2]), math.sin(path[steps, 2])
        time, by_v1, by_v2 = _stopping_reach(robot, v1, v2)
        for u in range(2 * steps):
            longer = by_v1 * slope[steps, 3, u] + by_v2 * slope[steps, 4, u]
            dx, dy = time * slope[steps, 3, u] + v1 * longer, time * slope[steps, 4, u] + v2 * longer
            if not robot.omnidirectional:
                aside = v1 * time * slope[steps, 2, u]
                dx, dy = cos * dx - sin * aside, sin * dx + cos * aside
            slope[-1, 0, u], slope[-1, 1, u] = slope[steps, 0, u] + dx, slope[steps, 1, u] + dy
            slope[-1, 2, u] = slope[steps, 2, u]
    return result
