"""What only the simulator knows, on `markers`: unmapped boxes, the finish line and the outcome."""

import numpy as np
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from zapp_core import style
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.frames.tf import has_tf2
from zapp_ros.node.base import ZappNode
from zapp_ros.view import markers, shapes, walls
from zapp_sim.simulation import Simulation

_PERIOD, _OUTCOME_TIME = 1.0, 8
"""The scenery is sent this often, and the outcome shown for this long, s."""

_FINISH_LINE = (-3.0, 3.0)
"""Its ends along y where there are no walls, m."""


class SceneDisplay:
    def __init__(self, node: ZappNode, simulation: Simulation) -> None:
        self._node = node
        self._simulation = simulation
        self.publisher = node.advertise(topics.MARKERS)
        node.create_steady_timer(_PERIOD, self._show_scenery)

    def show_outcome(self, text: str) -> None:
        caption = markers.caption("outcome", text, self._simulation.state.pose[:2], self._header)
        if has_tf2():  # it then rides with the robot, which the camera may follow
            caption = markers.caption(
                "outcome", text, (0.0, 0.0), write_header(0.0, self._node.settings.frames.base)
            )
        caption.lifetime.sec = _OUTCOME_TIME
        self._publish([caption])

    def erase_outcome(self) -> None:
        self._publish([shapes.erased("outcome", self._header)])

    @property
    def _header(self) -> Header:
        return write_header(0.0, self._node.settings.frames.odom)

    def _show_scenery(self) -> None:
        simulation = self._simulation
        scene = self._simulation.scene
        drawn = []
        if (scene.unmapped or scene.glass) and self.publisher.get_subscription_count():
            boxes = simulation.floor.solids[len(simulation.obstacles.center) :]
            drawn.append(
                walls.obstacles("unmapped", boxes, simulation.state.pose[:2], style.UNMAPPED, self._header)
            )
        if scene.finish_x is not None:
            line = np.array([[(scene.finish_x, y) for y in scene.walls or _FINISH_LINE]])
            drawn.append(shapes.lines("finish", line, style.GOAL, 0.25, self._header))
        self._publish(drawn)

    def _publish(self, drawn: list[Marker]) -> None:
        if drawn and self.publisher.get_subscription_count():
            self.publisher.publish(MarkerArray(markers=drawn))
