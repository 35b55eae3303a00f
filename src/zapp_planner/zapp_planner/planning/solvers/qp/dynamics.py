"""The robot's motion under piecewise constant accelerations, and its derivatives."""

import math

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_planner.safety.robot import Robot


@kernel
def _within(x: float, y: float, limit: float, per_axis: bool) -> tuple[float, float]:
    if per_axis:
        return min(max(x, -limit), limit), min(max(y, -limit), limit)
    scale = limit / max(math.sqrt(x * x + y * y), limit)
    return x * scale, y * scale


@kernel
def advance(robot: Robot, states: Array, controls: Array, step: int) -> None:
    """Cut `controls[step]` down to what the limits allow, and fill in `states[step + 1]`."""
    dt, yaw, v1, v2 = robot.step, states[step, 2], states[step, 3], states[step, 4]
    w1, w2 = v1 + controls[step, 0] * dt, v2 + controls[step, 1] * dt
    if robot.diffdrive:
        w1, w2 = (
            min(max(w1, -robot.reverse_speed), robot.speed),
            min(max(w2, -robot.turn_rate), robot.turn_rate),
        )
        u1 = min(max((w1 - v1) / dt, -robot.acceleration), robot.acceleration)
        u2 = min(max((w2 - v2) / dt, -robot.turn_acceleration), robot.turn_acceleration)
        heading, distance = yaw + (v2 / 2 + u2 * dt / 8) * dt, (v1 + u1 * dt / 2) * dt
        dx, dy, turn = distance * math.cos(heading), distance * math.sin(heading), (v2 + u2 * dt / 2) * dt
    else:
        w1, w2 = _within(w1, w2, robot.speed, robot.per_axis)
        u1, u2 = _within((w1 - v1) / dt, (w2 - v2) / dt, robot.acceleration, robot.per_axis)
        dx, dy, turn = (v1 + u1 * dt / 2) * dt, (v2 + u2 * dt / 2) * dt, 0.0
    controls[step, 0], controls[step, 1] = u1, u2
    states[step + 1, 0], states[step + 1, 1] = states[step, 0] + dx, states[step, 1] + dy
    states[step + 1, 2], states[step + 1, 3], states[step + 1, 4] = yaw + turn, v1 + u1 * dt, v2 + u2 * dt


@kernel
def _stopping_reach(robot: Robot, v1: float, v2: float) -> tuple[float, float, float]:
    """The time that covers the braking distance at this velocity, and its derivatives by v1 and v2."""
    half = 1 / (2 * robot.acceleration)
    if robot.diffdrive or (robot.per_axis and abs(v1) >= abs(v2)):
        return abs(v1) * half, math.copysign(half, v1), 0.0
    if robot.per_axis:
        return abs(v2) * half, 0.0, math.copysign(half, v2)
    speed = math.sqrt(v1 * v1 + v2 * v2) + 1e-12
    return speed * half, half * v1 / speed, half * v2 / speed


@kernel
def add_stop(robot: Robot, states: Array) -> None:
    """Fill in the last state: at rest, after braking in a straight line from the one before."""
    yaw, v1, v2 = states[-2, 2], states[-2, 3], states[-2, 4]
    time = _stopping_reach(robot, v1, v2)[0]
    vx, vy = (v1 * math.cos(yaw), v1 * math.sin(yaw)) if robot.diffdrive else (v1, v2)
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


@kernel
def step_bend(robot: Robot, states: Array, step: int) -> float:
    """How far the footprint can stray from its chord in one step of a branch, m. The last is straight."""
    if step == len(states) - 2:
        return 0.0
    a, b = states[step], states[step + 1]
    first, second = (b[3] - a[3]) / robot.step, (b[4] - a[4]) / robot.step
    if not robot.diffdrive:
        return math.hypot(first, second) * robot.step**2 / 8
    speed, turn = max(abs(a[3]), abs(b[3])), max(abs(a[4]), abs(b[4]))
    spin = math.hypot(second, turn**2) * math.hypot(robot.half_length, robot.half_width)
    return (math.hypot(first, speed * turn) + spin) * robot.step**2 / 8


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
                if robot.diffdrive:
                    aside = distance * (slope[k, 2, u] + (3 * slope[k, 4, u] + v2) * dt / 8)
                    dx, dy, turn = cos * dx - sin * aside, sin * dx + cos * aside, dy
                slope[k + 1, 0, u], slope[k + 1, 1, u] = slope[k, 0, u] + dx, slope[k, 1, u] + dy
                slope[k + 1, 2, u], slope[k + 1, 3, u], slope[k + 1, 4, u] = slope[k, 2, u] + turn, v1, v2
        v1, v2, cos, sin = path[steps, 3], path[steps, 4], math.cos(path[steps, 2]), math.sin(path[steps, 2])
        time, by_v1, by_v2 = _stopping_reach(robot, v1, v2)
        for u in range(2 * steps):
            longer = by_v1 * slope[steps, 3, u] + by_v2 * slope[steps, 4, u]
            dx, dy = time * slope[steps, 3, u] + v1 * longer, time * slope[steps, 4, u] + v2 * longer
            if robot.diffdrive:
                aside = v1 * time * slope[steps, 2, u]
                dx, dy = cos * dx - sin * aside, sin * dx + cos * aside
            slope[-1, 0, u], slope[-1, 1, u] = slope[steps, 0, u] + dx, slope[steps, 1, u] + dy
            slope[-1, 2, u] = slope[steps, 2, u]
    return result
