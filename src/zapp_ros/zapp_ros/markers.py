"""Markers for rviz2. Each kind is one marker in a namespace of its own, which the next one replaces."""

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from zapp_core.arrays import Array
from zapp_core.geometry import place
from zapp_core.robots import RobotModel
from zapp_core.state import MAX_COORDINATE, Goal, RobotState
from zapp_core.tracks import TrackSet
from zapp_core.trajectory import PlanStatus, Trajectory
from zapp_core.zonotope import Zonotope

Colour = tuple[float, float, float, float]

WALL: Colour = (0.75, 0.75, 0.78, 1.0)
NEARBY: Colour = (0.9, 0.35, 0.35, 0.9)
AGENT: Colour = (1.0, 0.55, 0.15, 1.0)
ROBOT: Colour = (1.0, 1.0, 1.0, 1.0)
GOAL: Colour = (0.3, 0.9, 0.4, 1.0)
NOMINAL: Colour = (0.7, 0.7, 0.7, 0.8)
FLAGGED: Colour = (1.0, 0.2, 0.2, 1.0)
MODES: tuple[Colour, ...] = (
    (1.0, 0.7, 0.3, 0.6),
    (0.85, 0.45, 0.9, 0.6),
    (0.95, 0.9, 0.4, 0.6),
    (1.0, 0.5, 0.6, 0.6),
)
BRANCHES: tuple[Colour, ...] = (
    (0.2, 0.6, 1.0, 1.0),
    (0.3, 0.9, 0.9, 1.0),
    (0.5, 0.5, 1.0, 1.0),
    (0.6, 0.8, 1.0, 1.0),
)

MAX_OUTLINES = 250
"""The most shapes in a marker that is redrawn every cycle. Each corner is a Python object."""

SMALLEST_RADIUS = 0.12
"""A point robot is drawn this large, m."""

_ANGLES = np.linspace(0.0, 2 * np.pi, 16, endpoint=False)
_CIRCLE = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=-1)
_SQUARE = np.array([(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)])


def walls(obstacles: Zonotope, header: Header) -> Marker:
    return _lines("walls", _closed(obstacles.vertices()), WALL, 0.08, header)


def nearby(obstacles: Zonotope, header: Header) -> Marker:
    """What the planner avoids, of the obstacles, the map and the lidar's returns."""
    return _lines("nearby", _closed(obstacles[:MAX_OUTLINES].vertices()), NEARBY, 0.03, header)


def route(waypoints: Array, header: Header) -> Marker:
    return _lines("route", waypoints[None], GOAL, 0.03, header)


def agents(tracks: TrackSet, shape: str, header: Header) -> Marker:
    unit = _SQUARE if shape == "box" else _CIRCLE
    outlines = tracks.positions[:, None] + tracks.sizes[:, None] / 2 * unit
    return _lines("agents", _closed(outlines), AGENT, 0.07, header)


def robot(state: RobotState, model: RobotModel, header: Header) -> Marker:
    """The footprint, with a stroke from its centre to its front."""
    is_disc = model.half_size[0] == 0
    outline = _CIRCLE * max(model.radius, SMALLEST_RADIUS) if is_disc else _SQUARE * model.half_size
    front = (outline[:, 0].max(), 0.0)
    stroke = np.vstack([(0.0, 0.0), front, outline, front]) + model.center
    return _lines("robot", place(stroke, state.pose)[None], ROBOT, 0.07, header)


def goal(target: Goal | None, tolerance: float, header: Header) -> Marker:
    """The circle to stop in, with a stroke along the heading if there is one."""
    if target is None:
        return _lines("goal", np.zeros((0, 2, 2)), GOAL, 0.07, header)
    stroke = _closed(_CIRCLE) if target.yaw is None else np.vstack([(2.5, 0.0), _closed(_CIRCLE)])
    stroke = place(stroke * tolerance, (*target.position, target.yaw or 0.0))
    return _lines("goal", stroke[None], GOAL, 0.07, header)


def tubes(zonotopes: Zonotope | None, header: Header) -> list[Marker]:
    """One marker a mode, from a batch (A, M, K). In a crowd only some of the times are drawn."""
    corners = np.zeros((0, 0, 0, 2, 2)) if zonotopes is None else zonotopes.vertices()
    people, modes, knots, sides = corners.shape[:4]
    stride = max(2, -(-people * modes * knots // MAX_OUTLINES))
    drawn = _closed(corners[:MAX_OUTLINES, :, ::-stride])
    return [
        _lines(
            f"tubes/mode_{mode}", drawn[:, mode : mode + 1].reshape(-1, sides + 1, 2), colour, 0.025, header
        )
        for mode, colour in enumerate(MODES)
    ]


def nominal(path: Array, header: Header) -> Marker:
    """The robot's positions (K, 2) that the prediction assumed."""
    return _lines("nominal", path[None], NOMINAL, 0.03, header)


def branches(trajectory: Trajectory, header: Header) -> list[Marker]:
    """One marker a branch. The one that the robot follows is thicker, and red if it failed the check."""
    colours = (FLAGGED, *BRANCHES[1:]) if trajectory.status == PlanStatus.FLAGGED else BRANCHES
    paths = trajectory.poses[..., :2]
    return [
        _lines(f"branches/{index}", paths[index : index + 1], colour, 0.05 if index else 0.09, header)
        for index, colour in enumerate(colours)
    ]


def caption(name: str, text: str, position: tuple[float, float], header: Header) -> Marker:
    """Text that floats above a place."""
    marker = Marker(header=header, ns=name, type=Marker.TEXT_VIEW_FACING, text=text, color=_colour(ROBOT))
    marker.pose.position = Point(x=float(position[0]), y=float(position[1]), z=2.0)
    marker.scale = Vector3(z=0.8)
    return marker


def _closed(outlines: Array) -> Array:
    return np.concatenate([outlines, outlines[..., :1, :]], axis=-2)


def _colour(colour: Colour) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=colour[3])


def _lines(name: str, strokes: Array, colour: Colour, width: float, header: Header) -> Marker:
    """Polylines (N, P, 2) as one marker, less the corrupt ones. With nothing to draw, it deletes the last."""
    strokes = strokes[(np.abs(strokes) < MAX_COORDINATE).all(axis=(1, 2))]
    ends = np.stack([strokes[:, :-1], strokes[:, 1:]], axis=2).reshape(-1, 2)
    return Marker(
        header=header,
        ns=name,
        type=Marker.LINE_LIST,
        action=Marker.ADD if len(ends) else Marker.DELETE,
        scale=Vector3(x=width),
        color=_colour(colour),
        points=[Point(x=x, y=y) for x, y in ends.tolist()],
    )
