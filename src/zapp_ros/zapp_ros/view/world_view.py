"""The walls on `markers`, which are drawn once and sent again now and then."""

import math

import numpy as np
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from zapp_core import style
from zapp_core.geometry.plane import invert, place
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.node.base import ZappNode
from zapp_ros.view import shapes, walls

_PERIOD = 1.0
"""Unchanged walls are sent this often, s, for a viewer that was reset or came late."""

_NOTICE_HEIGHT = 2.0  # m


class WorldView:
    """The map's walls are in the map's frame, so a viewer shows them before there is a localiser."""

    def __init__(self, node: ZappNode) -> None:
        self.obstacles = Zonotope.stack([])
        self._node = node
        self._publisher = node.advertise(topics.MARKERS)
        self._drawn: tuple[Zonotope, OccupancyMap | None, str] | None = None
        self._place = np.zeros(2)
        self._message = b""
        node.create_steady_timer(_PERIOD, self._show)

    def _show(self) -> None:
        if not self._publisher.get_subscription_count():
            self._drawn = None
            return
        node = self._node
        kept = self._node.inbox.kept(topics.MAP)
        grid = kept.value if kept else None
        state = node.frames.odometry.newest
        here = np.array(state.pose[:2]) if state and state.is_valid else np.zeros(2)
        drawn = self._drawn
        fault = node.inbox.faults.get(topics.MAP.name, "")
        same = drawn and drawn[1] is grid and drawn[2] == fault and drawn[0].same_as(self.obstacles)
        if not (same and math.dist(here, self._place) < walls.REACH / 2):
            self._drawn = (self.obstacles, grid, fault)
            self._place = here
            header = write_header(0.0, node.frames.odom)
            markers = [walls.obstacles("walls", self.obstacles, here, style.WALL, header)]
            if kept:
                on_map = place(here, invert(kept.anchor.pose)) if kept.anchor else np.zeros(2)
                header = write_header(0.0, kept.header.frame_id or node.frames.odom)
                markers.append(
                    walls.map_walls(kept.value, node.settings.map.occupied_threshold, on_map, header)
                )
                markers.append(self._notice(kept.value, fault, header.frame_id))
            elif node.settings.map.required:
                markers.append(self._map_notice(fault))
            self._message = serialize_message(MarkerArray(markers=markers))
        self._publisher.publish(self._message)

    def _map_notice(self, fault: str) -> Marker:
        """Why there is no map, in the frame that a view of it has."""
        frames = self._node.frames
        frame = self._node.settings.map.frame or "map"
        header = write_header(0.0, frames.odom if frames.is_odom(frame) else frame)
        where = (0.0, 0.0, _NOTICE_HEIGHT)
        detail = fault or "nothing has come on 'map', so the robot stands still. Start the map server"
        return shapes.text("notice", "waiting for the map", detail, where, style.ALARM, header)

    def _notice(self, grid: OccupancyMap, fault: str, frame: str) -> Marker:
        """Why the robot is not on the map, where the shipped camera looks until it is."""
        header = write_header(0.0, frame)
        box = style.framed(style.map_corners(grid))
        if not fault:
            return shapes.erased("notice", header)
        x, y = box.mean(axis=0) if box is not None and self._node.settings.map.file else (0.0, 0.0)
        detail = (
            f"no fresh transform joins '{frame}' and '{self._node.frames.odom}', so the robot stands still. "
            "Start the localiser, and give it a 2D Pose Estimate"
        )
        where = (x, y, _NOTICE_HEIGHT)
        return shapes.text("notice", "waiting for the localiser", detail, where, style.ALARM, header)
