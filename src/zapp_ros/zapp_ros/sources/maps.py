"""The map that the parameter `map.file` names."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from nav_msgs.msg import OccupancyGrid

from zapp_core.config.settings import MapSettings
from zapp_core.errors import InputError
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.map_file import read_map
from zapp_core.runtime.input_warnings import InputWarning
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.sensing import write_grid
from zapp_ros.node.base import ZappNode
from zapp_ros.node.inbox import Anchor, Inbox


def serve_map_file(node: ZappNode, use: Callable[[OccupancyMap, Anchor], None]) -> None:
    """Hand the file over as if it had come on `map`, and latch it there for viewers and localisers.

    Raises:
        InputError: the file is unusable.
    """
    message = _file_message(node.settings.map)
    node.inbox.keep(topics.MAP, message, use)
    node.advertise(topics.MAP).publish(message)


def serve_map_loading(node: ZappNode, use: Callable[[OccupancyMap, Anchor], None]) -> None:
    """Answer `map_server/load_map`, for a robot whose map is `map.file`. It needs nav2_msgs."""
    from nav2_msgs.srv import LoadMap

    publisher = node.advertise(topics.MAP)

    def load(request: LoadMap.Request, response: LoadMap.Response) -> LoadMap.Response:
        try:
            response.map = _file_message(replace(node.settings.map, file=request.map_url))
        except InputError as error:
            node.get_logger().error(f"the map was not changed: {error}")
            response.result = response.RESULT_INVALID_MAP_DATA
            return response
        node.inbox.keep(topics.MAP, response.map, use)
        publisher.publish(response.map)
        return response

    node.create_service(LoadMap, "map_server/load_map", load)


def listen_for_map(node: ZappNode, inbox: Inbox, use: Callable[[OccupancyMap, Anchor], None]) -> None:
    """Hand over the file, and what comes on `map`. The file's faults are left to the node that serves it."""
    node.listen(topics.MAP, lambda message: inbox.keep(topics.MAP, message, use))
    if node.settings.map.file:
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
            inbox.keep(topics.MAP, _file_message(node.settings.map), use)


def _file_message(settings: MapSettings) -> OccupancyGrid:
    return write_grid(read_map(settings.file), write_header(0.0, settings.frame or "map"))
