"""Which of a bag's topics play which part."""

from collections.abc import Sequence
from enum import Enum

from zapp_core.bags.reader import Connection
from zapp_core.errors import InputError

EXACT = "std_msgs/msg/Float64MultiArray"
"""The type of the topics on which `Recorder` keeps the numbers that other messages round."""

UNNAMED_LIDAR = "laser"
"""The frame in which it records a scan that has no `source`."""

_NOT_THE_SITE = ("costmap", "mask", "scan_obstacles", "plan_reasons", "lidar_people")
"""Topics with these words have the type of a role, and another meaning."""


class Role(Enum):
    """The usual name of a topic, and its types."""

    ODOM = ("odom", "nav_msgs/msg/Odometry")
    STATUS = ("status", "zapp_msgs/msg/ControllerStatus")
    REASONS = ("reasons", "zapp_msgs/msg/Reasons")
    COMMAND = ("cmd_vel", "geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/Twist")
    GOAL = ("goal", "zapp_msgs/msg/Goal")
    WAYPOINTS = ("waypoint_progress", "zapp_msgs/msg/WaypointProgress")
    PLAN = ("trajectory", "zapp_msgs/msg/Trajectory")
    PEOPLE = ("tracked_people", "zapp_msgs/msg/TrackArray")
    TRACKS = ("tracks", "zapp_msgs/msg/TrackArray")
    SCAN = ("scan", "sensor_msgs/msg/LaserScan")
    MAP = ("map", "nav_msgs/msg/OccupancyGrid")
    OBSTACLES = ("obstacles", "zapp_msgs/msg/ZonotopeArray")
    SPEED_LIMIT = ("active_speed_limit", "std_msgs/msg/Float64")
    TF = ("tf", "tf2_msgs/msg/TFMessage")

    def __init__(self, topic: str, *types: str) -> None:
        self.topic = topic
        self.types = types


_SEVERAL = (Role.SCAN, Role.TF)
_BY_NAME_ALONE = (Role.PEOPLE, Role.SPEED_LIMIT, Role.WAYPOINTS)


def cast_roles(connections: Sequence[Connection], namespace: str) -> dict[Connection, Role]:
    """The role of each topic that has one: by its usual name, or else as the busiest of its type.

    Raises:
        InputError: the bag holds several robots, or none.
    """
    prefix = f"/{namespace.strip('/')}/".replace("//", "/")
    robots = sorted(each.topic for each in connections if each.msgtype in Role.STATUS.types)
    if len(robots) > 1 and f"{prefix}status" not in robots:
        raise InputError(f"it holds several robots, on {' and '.join(robots)}; choose one with --namespace")
    others = tuple(topic.removesuffix("status") for topic in robots if not prefix.startswith(topic[:-6]))
    roles: dict[Connection, Role] = {}
    for role in Role:
        fitting = [
            each
            for each in connections
            if each.msgtype in role.types
            and each not in roles
            and not any(word in each.topic for word in _NOT_THE_SITE)
            and not (len(robots) > 1 and each.topic.startswith(others))
        ]
        own = [each for each in fitting if each.topic.startswith(prefix)]
        fitting = fitting if role is Role.TF else own or fitting
        named = [each for each in fitting if each.topic.rpartition("/")[2] == role.topic]
        busiest = sorted(
            named if role in _BY_NAME_ALONE else named or fitting, key=lambda each: -each.msgcount
        )
        roles |= dict.fromkeys(fitting if role in _SEVERAL else busiest[:1], role)
    if not {Role.ODOM, Role.STATUS} & set(roles.values()):
        held = ", ".join(sorted(each.topic for each in connections)) or "nothing"
        raise InputError(
            f"no message of type {Role.ODOM.types[0]}, so no robot to explain; the bag holds {held}"
        )
    return roles
