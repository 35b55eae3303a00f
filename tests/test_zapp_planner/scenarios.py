"""Small planning problems."""

import numpy as np

from zapp_core.config.loading import load_settings
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.robots import robot_model
from zapp_core.types.prediction import Prediction
from zapp_core.types.state import Goal, RobotState
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_planner.safety.robot import Robot
from zapp_planner.stage import PlannerStage

GOAL = Goal((40.0, 0.0), id=1)

ROBOTS = {
    "point": {"radius": 0.0, "limits_per_axis": True},
    "disc": {},
    "diffdrive": {"model": "diffdrive"},
    "rectangle": {"model": "diffdrive", "footprint": "rectangle", "size": (0.9, 0.5)},
    "off centre": {"model": "diffdrive", "footprint": "rectangle", "size": (0.9, 0.5), "center": (0.25, 0.0)},
    "car": {"model": "ackermann", "min_turning_radius": 0.8},
}


def make_settings(robot="disc", **overrides):
    """A robot among people with 2 s plans. Keywords are parameters, with `__` for the dot."""
    fixed = {
        "robot": ROBOTS[robot],
        "predictor": {"model": "constant_velocity"},
        "planner": {"rate": 2, "step": 0.1, "horizon_steps": 20, "consensus_steps": 5, "branches": 2},
        "planner.time_limit": 600,
    }
    return load_settings(
        "holonomic", fixed | {key.replace("__", "."): value for key, value in overrides.items()}
    )


def make_robot(settings):
    return Robot.of(robot_model(settings.robot), settings.planner.step)


def walking(*people, stamp=0.0, step=0.1, knots=24, std=0.02, ego_speed=1.0):
    """A prediction. A person is (x, y, vx, vy), or a list of those, one a mode, the likeliest first."""
    states = np.array([np.atleast_2d(person) for person in people] or np.zeros((0, 1, 4)), dtype=float)
    count, modes = states.shape[:2]
    times, odds = step * np.arange(knots)[:, None], np.arange(modes, 0, -1.0)
    return Prediction(
        stamp,
        step,
        times * (ego_speed, 0.0),
        tuple(map(str, range(count))),
        np.full((count, 2), 0.5),
        np.tile(odds / odds.sum(), (count, 1)),
        states[:, :, None, :2] + times * states[:, :, None, 2:],
        np.tile(std**2 * np.eye(2), (count, modes, knots, 1, 1)),
    )


def ready_planner(settings, obstacles=(), speed=1.0, goal=GOAL, latency=0.0):
    """A planner whose robot is at the origin at time 0, driving along x."""
    planner = PlannerStage(settings, latency)
    planner.world.set_obstacles(Zonotope.stack(obstacles))
    planner.set_goal(goal)
    planner.observe_odom(RobotState(0.0, (0.0, 0.0, 0.0), (speed, 0.0, 0.0)))
    return planner


def arc(speed=1.0, turn_rate=0.0, start=0.0, knots=41, holonomic=False):
    """A clear plan at constant speed from the origin, bending left. A holonomic robot keeps its heading."""
    times = 0.1 * np.arange(knots)
    course = turn_rate * times
    chord = speed * times * np.sinc(course / (2 * np.pi))
    poses = np.stack(
        [chord * np.cos(course / 2), chord * np.sin(course / 2), course * (not holonomic)], axis=1
    )
    sliding = np.stack([speed * np.cos(course), speed * np.sin(course), 0 * times], axis=1)
    twists = sliding if holonomic else np.tile((speed, 0.0, turn_rate), (knots, 1))
    return Trajectory(start, start, 0.1, PlanStatus.CLEAR, "", GOAL, poses[None], twists[None])
