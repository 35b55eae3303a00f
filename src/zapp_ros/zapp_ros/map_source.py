"""The map that the parameter `map.file` names."""

from collections.abc import Callable

from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.map_file import read_map
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.sensing import write_grid
from zapp_ros.frames.tf import has_tf2
from zapp_ros.inbox import Anchor
from zapp_ros.node import ZappNode


def serve_map_file(node: ZappNode, use: Callable[[OccupancyMap, Anchor], None]) -> None:
    """Hand the file over as if it had come on `map`, and latch it there for viewers and localisers.

    Raises:
        InputError: the file is unusable.
    """
    settings = node.settings.map
    frame = settings.frame or ("map" if has_tf2() else "")
    if not frame:
        node.get_logger().warning(
            "tf2_ros is missing, so no localiser can place the map: it is taken to be in the odometry frame"
        )
    message = write_grid(read_map(settings.file), write_header(0.0, frame))
    node.inbox.keep(topics.MAP, message, use)
    node.advertise(topics.MAP).publish(message)
