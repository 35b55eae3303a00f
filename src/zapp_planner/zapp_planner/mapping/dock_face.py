"""The obstacles at a dock, which the robot must come nearer to than their usual boxes allow."""

from collections import deque

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, invert, place, rotate
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.lidar.beams import points_of
from zapp_core.robots import RobotModel
from zapp_core.types.behaviors import Motion
from zapp_core.types.scan import Scan

BOX_ERROR = 0.1
"""A box over noisy returns or a map's cells may begin this much nearer than the surface in it, m."""

_STRIP = 0.04
"""The face is measured in strips of this width, m."""

_SCANS, _LEAST_RETURNS = 12, 6
"""A strip's distance is the median of its returns in so many scans, if it has at least so many."""

_TOO_NEAR = 0.06
"""From this gap on, m, the nearer half of the returns is taken for the robot, so the measurement stands."""


class DockFace:
    """Measures the surface before a dock to millimetres, from many scans. All is in the odometry frame.

    Attributes:
        points: (S, 2) on that surface, across the robot's width.
    """

    def __init__(self, model: RobotModel) -> None:
        self._model = model
        self._returns: deque[Array] = deque(maxlen=_SCANS)
        self._stamps: dict[int, float] = {}
        self.points: Array = np.zeros((0, 2))

    def observe(self, scans: dict[int, Scan], dock: Pose, inward: float, robot: Pose) -> None:
        """Take in each lidar's newest scan. `inward` is the gear that leads into the dock."""
        if (self._model.distance_to(self.points, robot) < _TOO_NEAR).any():
            return
        for lidar, scan in scans.items():
            if self._stamps.get(lidar) != scan.stamp:
                self._stamps[lidar] = scan.stamp
                points = points_of(scan, scan.pose)[np.isfinite(scan.ranges)]
                self._returns.append(points[self._model.distance_to(points, dock) < 2 * BOX_ERROR])
        along, across = place(np.concatenate([self.points[:0], *self._returns]), invert(dock)).T
        center = self._model.center
        half_width = self._model.radius + self._model.half_size[1]
        faces = (inward * (along - center[0]) > 0) & (np.abs(across - center[1]) < half_width)
        strips = np.floor(across / _STRIP)
        members = [faces & (strips == strip) for strip in np.unique(strips[faces])]
        medians = [(np.median(along[m]), np.median(across[m])) for m in members if m.sum() >= _LEAST_RETURNS]
        self.points = place(np.reshape(medians, (-1, 2)), dock)

    def boxes(self, dock: Pose) -> Zonotope:
        """A thin box across each strip."""
        return Zonotope.box(self.points, (1e-3, _STRIP), dock[2])


def inward_gear(motion: Motion) -> float:
    """The gear that leads into a motion's dock, whether the motion leads in or out."""
    return motion.gear if motion.dock == motion.target else -motion.gear


def set_back(boxes: Zonotope, model: RobotModel, dock: Pose, inward: float) -> Zonotope:
    """A batch in which those at the leading end of a docked robot lie further on, by `BOX_ERROR`."""
    length, width = (2 * (model.radius + half) for half in model.half_size)
    middle = place((model.center[0] + inward * (length / 4 + BOX_ERROR / 2), model.center[1]), dock)
    leading_end = Zonotope.box(middle, (length / 2 + BOX_ERROR, width), dock[2])
    shift = np.array(rotate(inward * BOX_ERROR, 0.0, dock[2]))
    return Zonotope(boxes.center + boxes.intersects(leading_end)[:, None] * shift, boxes.generators)
