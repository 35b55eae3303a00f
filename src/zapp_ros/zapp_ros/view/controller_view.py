"""The controller's part of `markers`: the goal, the status with its reason, and the checked stop."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from visualization_msgs.msg import MarkerArray

from zapp_core.geometry.plane import Pose
from zapp_core.robots import robot_model
from zapp_core.types.state import Command, Goal, Status
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.node.base import ZappNode
from zapp_ros.view import markers

_REFUSAL_TIME = 10.0
"""An action's goal is dropped as soon as it is refused, and stays in view for this long, s."""


class ControllerView:
    """The controller draws these itself, so that they are true when the planner has stopped."""

    def __init__(self, node: ZappNode, stop: Callable[[], Sequence[Pose]]) -> None:
        self._node = node
        self._stop = stop
        self._model = robot_model(node.settings.robot)
        self._publisher = node.advertise(topics.MARKERS)
        self._refusal: tuple[float, Command, Goal | None] | None = None
        self._turns = itertools.cycle(range(math.ceil(node.settings.controller.rate * markers.PERIOD - 1e-9)))

    def show(self, command: Command, goal: Goal | None) -> None:
        """Draw a command that has just gone out, and its goal, at most once a `markers.PERIOD`."""
        node = self._node
        now = self._node.now()
        if command.status == Status.REFUSED:
            self._refusal = (now, command, goal)
        elif self._refusal and goal is None and abs(now - self._refusal[0]) < _REFUSAL_TIME:
            command = replace(self._refusal[1], twist=command.twist)
            goal = self._refusal[2]
        else:
            self._refusal = None
        if next(self._turns) or not self._publisher.get_subscription_count():
            return
        header = write_header(0.0, node.frames.odom)
        state = node.frames.odometry.newest
        tolerance = node.settings.controller.goal_tolerance
        drawn = [markers.goal(goal, tolerance, header, command.status == Status.REFUSED)]
        drawn.append(markers.stop(self._stop(), self._model, header))
        if state and state.is_valid:
            drawn.append(markers.status(command, state, self._model, header))
        self._publisher.publish(MarkerArray(markers=drawn))
