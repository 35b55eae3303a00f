"""The robot, the people, the plan and the goal as markers."""

from collections.abc import Sequence

import numpy as np
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from zapp_core import style
from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, place
from zapp_core.robots import RobotModel
from zapp_core.style import SQUARE, circle, footprint, rgb
from zapp_core.types.state import Command, Goal, RobotState, Status
from zapp_core.types.tracks import TrackSet
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_ros.view import shapes
from zapp_ros.view.meshes import fans, joined, ribbon, solids

PERIOD = 0.1
"""A node draws at most this often, s."""

MAX_BODIES, MAX_MODES = 60, 4

_BODY = ((0.0, 0.8), (0.95, 1.0), (1.1, 0.25), (1.3, 0.5), (1.45, 0.3))
_BLOCK, _ROBOT = ((0.0, 1.0), (0.9, 1.0)), ((0.0, 1.0), (0.45, 1.0))
"""Profiles, as `solids` takes them."""

_TINTS, _TUBE_HEIGHTS = (0.5, 0.1), (0.05, 0.01)
"""How much of its person's colour a tube has, now and at the horizon, and how high it lies then, m."""

_ROUTE_HEIGHT, _BRANCH_HEIGHT, _PLAN_HEIGHT, _GOAL_HEIGHT, _STOP_HEIGHT = 0.06, 0.07, 0.09, 0.1, 0.11
"""Flat shapes lie above the tubes, in this order, m."""

_STATUS_HEIGHT, _CAPTION_HEIGHT, _STANDING = 2.0, 5.0, 0.05
"""Text floats at the first two heights, m. A slower robot than the third, m/s, stands."""


def robot(state: RobotState, model: RobotModel, header: Header) -> Marker:
    """The footprint as a solid, with an arrow on top for the heading."""
    outline = footprint(model)
    arrow = place(style.heading_arrow(outline), state.pose)
    body = solids(place(outline, state.pose)[None], _ROBOT, rgb(style.ROBOT))
    top = fans(arrow[None], _ROBOT[-1][0] + 0.01, rgb(style.FLOOR))
    return shapes.surface("robot", joined([body, top]), header)


def agents(tracks: TrackSet, shape: str, colours: Sequence[str], header: Header) -> Marker:
    unit, profile = (SQUARE, _BLOCK) if shape == "box" else (circle(8), _BODY)
    outlines = tracks.positions[:, None] + tracks.sizes[:, None] / 2 * unit
    return shapes.surface("agents", solids(outlines, profile, _colours(colours)), header)


def tubes(means: Array, polygons: Array, colours: Sequence[str], header: Header) -> list[Marker]:
    """The likeliest mode as filled shapes that fade with time, and the others as their last outlines.

    The shapes are opaque, and the earlier lie on the later, so that their overlaps do not show.

    Args:
        means, polygons: (A, M, T, 2) and (A, M, T, R, 2), the likeliest mode first.
    """
    people, modes, times, sides = polygons.shape[:4]
    ages = (np.arange(times) + np.arange(people)[:, None] / max(people, 1)) / max(times, 1)
    tints = (_TINTS[0] * (_TINTS[1] / _TINTS[0]) ** ages)[..., None]
    tinted = tints * _colours(colours)[:, None] + (1 - tints) * rgb(style.FLOOR)
    heights = np.interp(ages, (0, 1), _TUBE_HEIGHTS).ravel()
    likeliest = polygons[:, :1].reshape(-1, sides, 2)
    filled = fans(likeliest, heights, tinted.reshape(-1, 3), means[:, :1].reshape(-1, 2))
    return [shapes.surface("tubes/mode_0", filled, header)] + [
        shapes.lines(f"tubes/mode_{mode}", shapes.closed(polygons[:, mode, -1]), style.NEUTRAL, 0.02, header)
        if mode < modes
        else shapes.erased(f"tubes/mode_{mode}", header)
        for mode in range(1, MAX_MODES)
    ]


def nominal(path: Array, header: Header) -> Marker:
    """The robot's positions (K, 2) that the prediction assumed."""
    return shapes.lines("nominal", path[None], style.NEUTRAL, 0.03, header)


def route(waypoints: Array, header: Header) -> Marker:
    return shapes.surface("route", ribbon(waypoints, 0.05, _ROUTE_HEIGHT, rgb(style.GOAL)), header)


def branches(trajectory: Trajectory, header: Header) -> list[Marker]:
    """One marker a branch. The one that the robot follows is wider, and red if it failed the check."""
    drawn = []
    for index, colour in enumerate(style.BRANCHES):
        path = trajectory.poses[index : index + 1, :, :2].reshape(-1, 2)
        flagged = not index and trajectory.status == PlanStatus.FLAGGED
        width, height = (0.07, _BRANCH_HEIGHT) if index else (0.14, _PLAN_HEIGHT)
        band = ribbon(path, width, height, rgb(style.ALARM if flagged else colour))
        drawn.append(shapes.surface(f"branches/{index}", band, header))
    return drawn


def stop(poses: Sequence[Pose], model: RobotModel, header: Header) -> Marker:
    """The way of the checked stop, and the footprint where it ends."""
    if len(poses) < 2:
        return shapes.erased("stop", header)
    strokes = np.array(poses)[:, :2], shapes.closed(place(footprint(model), poses[-1]))
    bands = [ribbon(stroke, 0.08, _STOP_HEIGHT, rgb(style.STOP)) for stroke in strokes]
    return shapes.surface("stop", joined(bands), header)


def goal(target: Goal | None, tolerance: float, header: Header, refused: bool = False) -> Marker:
    """A green disc, with an arrow if there is a heading; for a refused goal, a red cross."""
    if target is None:
        return shapes.erased("goal", header)
    pose = (*target.position, target.yaw or 0.0)
    size = max(tolerance, 0.35)
    if refused:
        bars = (place(size * SQUARE[first::2], (*target.position, 0.0)) for first in (0, 1))
        parts = [ribbon(bar, 0.16, 2 * _ROBOT[-1][0], rgb(style.ALARM)) for bar in bars]
    else:
        mark = circle(12) * 0.35 if target.yaw is None else style.ARROW
        parts = [
            fans(place(size * circle(24), pose)[None], _GOAL_HEIGHT, rgb(style.GOAL)),
            fans(place(size * mark, pose)[None], _GOAL_HEIGHT + 0.005, rgb(style.FLOOR)),
        ]
    return shapes.surface("goal", joined(parts), header)


def status(command: Command, state: RobotState, model: RobotModel, header: Header) -> Marker:
    """What the robot does and why, beside it."""
    speed = float(np.hypot(*state.twist[:2]))
    standing = "waiting" if command.status == Status.DRIVING else command.status.value
    title = standing if speed < _STANDING else f"{command.status} {speed:.1f} m/s"
    where = (state.pose[0], state.pose[1] + model.outer_radius + 1.0 * bool(command.reason), _STATUS_HEIGHT)
    colour = style.status_colour(command)
    return shapes.text("status", title, command.reason, where, colour, header)


def caption(name: str, text: str, position: tuple[float, float], header: Header) -> Marker:
    """Text that floats over a place, above the robot's status, and moves with its frame."""
    marker = shapes.text(name, text, "", (*position, _CAPTION_HEIGHT), style.INK, header)
    marker.frame_locked = True
    return marker


def _colours(colours: Sequence[str]) -> Array:
    return np.reshape([rgb(colour) for colour in colours], (-1, 3))
