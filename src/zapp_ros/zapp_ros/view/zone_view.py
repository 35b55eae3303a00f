"""The zones on `markers`, as tinted floor."""

import numpy as np
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from zapp_core import style
from zapp_core.arrays import Mask
from zapp_core.geometry.plane import place
from zapp_core.maps.masks import FORBIDDEN
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.node.base import ZappNode
from zapp_ros.sources.zones import PlacedMask, ZoneSource
from zapp_ros.view import shapes
from zapp_ros.view.meshes import fans
from zapp_ros.view.walls import rectangles

_PERIOD = 2.0
"""Zones are sent this often, s, for a viewer that was reset or came late."""

_MOST_RECTANGLES = 1000
_KEEP_OUT_HEIGHT, _SLOW_HEIGHT = 0.008, 0.004  # m


class ZoneView:
    """Each mask is drawn once, in its own frame."""

    def __init__(self, node: ZappNode, source: ZoneSource) -> None:
        self._node = node
        self._source = source
        self._publisher = node.advertise(topics.MARKERS)
        self._drawn: object = None
        self._message = b""
        node.create_steady_timer(_PERIOD, self._show)

    def _show(self) -> None:
        keep_out = self._source.keep_out
        speed = self._source.speed
        scale = self._source.scale
        if not ((keep_out or speed) and self._publisher.get_subscription_count()):
            return
        if self._drawn != (masks := (keep_out and keep_out.grid, speed and speed.grid, scale)):
            markers = []
            if keep_out:
                forbidden = keep_out.grid.values == FORBIDDEN
                markers.append(self._tint("keep_out", keep_out, forbidden, style.KEEP_OUT, _KEEP_OUT_HEIGHT))
            if speed:
                slow = np.isfinite(scale.limits(self._node.settings.robot.max_speed))[speed.grid.values]
                markers.append(self._tint("slow_zones", speed, slow, style.SLOW, _SLOW_HEIGHT))
            self._drawn = masks
            self._message = serialize_message(MarkerArray(markers=markers))
        self._publisher.publish(self._message)

    def _tint(self, name: str, mask: PlacedMask, cells: Mask, colour: str, height: float) -> Marker:
        """The largest rectangles of the chosen cells."""
        header = write_header(0.0, mask.anchor.frame or self._node.frames.odom)
        if not cells.any():
            return shapes.erased(name, header)
        first, last = (mask.grid.resolution * corners for corners in rectangles(cells))
        largest = np.argsort(-(last - first).prod(axis=1))[:_MOST_RECTANGLES]
        outlines = (first + last)[largest, None] / 2 + (last - first)[largest, None] / 2 * style.SQUARE
        marker = shapes.surface(
            name, fans(place(outlines, mask.grid.origin), height, style.rgb(colour)), header
        )
        marker.frame_locked = True
        return marker
