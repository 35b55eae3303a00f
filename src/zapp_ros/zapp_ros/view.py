"""What the `markers` topic shows, and when."""

from collections.abc import Callable

import numpy as np
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.prediction import Prediction
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.state import Goal, RobotState
from zapp_core.trajectory import Trajectory
from zapp_core.zonotope import Zonotope
from zapp_ros import markers, topics
from zapp_ros.convert.fields import write_header
from zapp_ros.node import ZappNode

PERIOD = 0.1

NEARBY_PERIODS = 5

WALL_PERIODS = 20
"""Unchanged walls are sent again this many periods apart, for a viewer that was reset or came late."""


class MarkerView:
    """Keeps references to the newest values, and builds markers only while somebody subscribes."""

    def __init__(
        self,
        node: ZappNode,
        tubes: Callable[[Prediction, Settings], Zonotope],
        near: Callable[[RobotState], Zonotope],
    ) -> None:
        self.state: RobotState | None = None
        self.goal: Goal | None = None
        self.obstacles = Zonotope.stack([])
        self._node, self._tubes, self._near = node, tubes, near
        self._model = robot_model(node.settings.robot)
        self._tracks = b""
        self._walls_sent: Zonotope | None = None
        self._periods = 0
        self._publisher = node.advertise(topics.MARKERS)
        node.listen(topics.TRACKS, self._keep_tracks, raw=True)
        node.create_timer(PERIOD, self._show_world)

    def show_plan(self, trajectory: Trajectory, prediction: Prediction | None, route: Array) -> None:
        """Draw a plan, and the prediction and route that it rests on. What is absent is erased."""
        if not self._publisher.get_subscription_count():
            return
        tubes = None
        path: Array = np.zeros((0, 2))
        if prediction is not None and _is_usable(prediction):
            tubes, path = self._tubes(prediction, self._node.settings), prediction.ego_path
        header = self._header()
        drawn = [*markers.tubes(tubes, header), markers.nominal(path, header)]
        drawn.append(markers.route(route if trajectory.drivable else route[:0], header))
        self._publisher.publish(MarkerArray(markers=drawn + markers.branches(trajectory, header)))

    def _keep_tracks(self, serialised: bytes) -> None:
        self._tracks = serialised

    def _show_world(self) -> None:
        if not self._publisher.get_subscription_count():
            self._walls_sent = None
            return
        header = self._header()
        drawn = [markers.goal(self.goal, self._node.settings.controller.goal_tolerance, header)]
        drawn += self._agents(header)
        self._periods += 1
        if self.state is not None and self.state.is_valid:
            drawn.append(markers.robot(self.state, self._model, header))
            if self._periods % NEARBY_PERIODS == 0:
                drawn.append(markers.nearby(self._near(self.state), header))
        if self.obstacles is not self._walls_sent or self._periods % WALL_PERIODS == 0:
            self._walls_sent = self.obstacles
            drawn.append(markers.walls(self.obstacles, header))
        self._publisher.publish(MarkerArray(markers=drawn))

    def _agents(self, header: Header) -> list[Marker]:
        """Nothing for a list that cannot be used, which the controller reports."""
        if not self._tracks:
            return []
        settings, message = self._node.settings, deserialize_message(self._tracks, topics.TRACKS.type)
        try:
            tracks = topics.TRACKS.read(message, settings, self._node.frames)
        except InputError:
            return []
        nearest = tracks.nearest(self.state.pose[:2] if self.state else (0.0, 0.0), markers.MAX_OUTLINES)
        return [markers.agents(nearest, settings.people.shape, header)]

    def _header(self) -> Header:
        """A zero stamp has rviz2 use its newest transform, where it would otherwise wait for one."""
        return write_header(0.0, self._node.frames.odom)


def _is_usable(prediction: Prediction) -> bool:
    try:
        prediction.validate()
    except InputError:
        return False
    return True
