"""The planner's part of `markers`: the robot, the people, their tubes and the plan."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from zapp_core import style
from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.robots import robot_model
from zapp_core.types.prediction import Prediction
from zapp_core.types.state import RobotState
from zapp_core.types.trajectory import Trajectory
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.node.base import ZappNode
from zapp_ros.view import markers, walls

TUBE_PERIOD, NEARBY_PERIODS = 0.19, 10

_MOST_TUBES, _MOST_POLYGONS, _MOST_TIMES, _RAYS = 24, 110, 12, 24
"""Each corner is a Python object, so in a crowd fewer times are drawn, and only the nearest people's."""

Fans = Callable[[Prediction, float, int], tuple[Array, Array]]
"""The means and the outlines of a prediction's tubes, for a time between two and a number of corners."""


class MarkerView:
    """Keeps references to the newest values, and builds markers only while somebody subscribes."""

    def __init__(self, node: ZappNode, tubes: Fans, near: Callable[[RobotState], Zonotope]) -> None:
        self.state: RobotState | None = None
        self._node = node
        self._tubes = tubes
        self._near = near
        self._model = robot_model(node.settings.robot)
        self._people = topics.people(node.settings)
        self._palette = style.PersonColours()
        self._colours: dict[str, str] = {}
        self._tracks = b""
        self._periods = 0
        self._tubes_drawn = -math.inf
        self._undrawn: tuple[Trajectory, Prediction | None, Array] | None = None
        self._publisher = node.advertise(topics.MARKERS)
        node.listen(self._people, self._keep_tracks, raw=True)
        node.create_timer(markers.PERIOD, self._show)

    @property
    def is_watched(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def show_plan(self, trajectory: Trajectory, prediction: Prediction | None, route: Array) -> None:
        """Have the next message draw a plan, and the prediction and route that it rests on."""
        self._undrawn = (trajectory, prediction, route)

    def _plan(
        self, trajectory: Trajectory, prediction: Prediction | None, route: Array, header: Header
    ) -> list[Marker]:
        """The markers of a plan. What is absent is erased."""
        now = self._node.now()
        drawn = [markers.route(route, header), *markers.branches(trajectory, header)]
        if prediction is None or not _is_usable(prediction):
            drawn += markers.tubes(np.zeros((0, 1, 1, 2)), np.zeros((0, 1, 1, _RAYS, 2)), [], header)
            drawn.append(markers.nominal(np.zeros((0, 2)), header))
        elif abs(now - self._tubes_drawn) >= TUBE_PERIOD:
            self._tubes_drawn = now
            drawn += [*self._prediction(prediction, header), markers.nominal(prediction.ego_path, header)]
        return drawn

    def _prediction(self, prediction: Prediction, header: Header) -> list[Marker]:
        distances = np.linalg.norm(prediction.means[:, 0, 0] - prediction.ego_path[0], axis=-1)
        rows = np.argsort(distances)[:_MOST_TUBES]
        chosen = rows[:, None], np.argsort(-prediction.probabilities[rows], axis=1, kind="stable")
        nearest = replace(
            prediction,
            ids=tuple(prediction.ids[row] for row in rows),
            sizes=prediction.sizes[rows],
            probabilities=prediction.probabilities[chosen],
            means=prediction.means[chosen],
            covariances=prediction.covariances[chosen],
            jacobians=None,
        )
        steps = min(_MOST_POLYGONS // max(len(rows), 1) - 1, _MOST_TIMES)
        colours = [self._colours.get(name, style.NEUTRAL) for name in nearest.ids]
        return markers.tubes(
            *self._tubes(nearest, self._node.settings.horizon / steps, _RAYS), colours, header
        )

    def _keep_tracks(self, serialised: bytes) -> None:
        self._tracks = serialised

    def _show(self) -> None:
        if not self.is_watched:
            return
        header = self._header()
        drawn = self._agents(header)
        plan = self._undrawn
        self._undrawn = None
        if plan:
            drawn += self._plan(*plan, header)
        if self.state is not None and self.state.is_valid:
            drawn.append(markers.robot(self.state, self._model, header))
            self._periods += 1
            if self._periods % NEARBY_PERIODS == 0:
                drawn.append(walls.nearby(self._near(self.state), header))
        if drawn:
            self._publisher.publish(MarkerArray(markers=drawn))

    def _agents(self, header: Header) -> list[Marker]:
        """Nothing for a list that cannot be used, which the controller reports."""
        if not self._tracks:
            return []
        settings = self._node.settings
        message = deserialize_message(self._tracks, self._people.type)
        try:
            tracks = self._people.read(message, settings, self._node.frames)
        except InputError:
            return []
        nearest = tracks.nearest(self.state.pose[:2] if self.state else (0.0, 0.0), markers.MAX_BODIES)
        self._colours = self._palette.update(nearest.ids)
        colours = [self._colours[name] for name in nearest.ids]
        return [markers.agents(nearest, settings.people.shape, colours, header)]

    def _header(self) -> Header:
        """A zero stamp has rviz2 use its newest transform, where it would otherwise wait for one."""
        return write_header(0.0, self._node.frames.odom)


def _is_usable(prediction: Prediction) -> bool:
    try:
        prediction.validate()
    except InputError:
        return False
    return True
