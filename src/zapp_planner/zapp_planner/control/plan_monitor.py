"""Between plans: does the running plan still clear the people as they are now seen?"""

from enum import IntEnum

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.types.tracks import MAX_PEOPLE, TrackSet
from zapp_core.types.trajectory import Trajectory
from zapp_planner.safety.clearance import clearances
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes, bodies

_LOOKAHEAD = 1.1
_SAME_PERSON = 0.5
_NOISE = 0.03


class Alarm(IntEnum):
    NONE = 0
    REPLAN = 1
    """Somebody has eaten into the margin."""
    BRAKE = 2
    """The plan runs into somebody, and did not know."""


def watch(plan: Trajectory, tracks: TrackSet, robot: Robot, settings: Settings) -> Alarm:
    """Compare the gaps that the plan expected with those that the newest tracks suggest.

    A track near where the plan expected somebody follows that path, corrected by the difference in position
    and velocity; any other keeps its velocity. Ids play no part.
    """
    knots = plan.poses.shape[1]
    first = min(max(int((tracks.stamp - plan.start) / plan.step + 1e-6), 0), knots - 2)
    window = slice(first, min(first + 2 + int(_LOOKAHEAD / plan.step), knots))
    times = (plan.start + plan.step * np.arange(knots)[window] - tracks.stamp)[:, None]
    tracks = tracks.nearest(plan.poses[0, first, :2].tolist(), MAX_PEOPLE)
    positions = tracks.positions[tracks.placed]
    velocities = tracks.velocities[tracks.placed]
    paths = positions[:, None] + times * np.nan_to_num(velocities)[:, None]
    known = np.zeros(len(positions), dtype=bool)
    expected: Array = paths
    if len(plan.agent_paths) and len(positions):
        pace = np.gradient(plan.agent_paths, plan.step, axis=1, edge_order=min(knots - 1, 2))[:, first]
        errors = positions[:, None] - (plan.agent_paths[:, first] - times[0] * pace)
        match = np.hypot(errors[..., 0], errors[..., 1]).argmin(axis=1)
        error = errors[np.arange(len(match)), match]
        known = np.hypot(*error.T) < _SAME_PERSON
        expected = plan.agent_paths[match, window]
        corrected = expected + error[:, None] + times * np.nan_to_num(velocities - pace[match])[:, None]
        paths = np.where(known[:, None, None], corrected, paths)

    poses = plan.poses[:1, window]
    sizes = tracks.sizes[tracks.placed]
    gaps = _gaps(robot, poses, paths, sizes, settings)
    close = gaps < settings.planner.agent_margin / 2
    if not close.any():
        return Alarm.NONE
    worse = close & (~known | (gaps < _gaps(robot, poses, expected, sizes, settings) - _NOISE))
    return Alarm.BRAKE if (worse & (gaps < 0)).any() else Alarm.REPLAN if worse.any() else Alarm.NONE


def _gaps(robot: Robot, poses: Array, paths: Array, sizes: Array, settings: Settings) -> Array:
    """(N) the least distance between the robot and each body along its path."""
    body, radii = bodies(sizes, settings.people.shape)
    generators = np.broadcast_to(body[:, None, None], (len(paths), 1, paths.shape[1], *body.shape[1:]))
    return clearances(robot, poses, Tubes.of(paths[:, None], generators, radii)).min(axis=(1, 2))
