"""The topics that a bridge carries, in the format of ros_gz_bridge's configuration."""

from collections.abc import Iterable
from pathlib import Path

import yaml

ROBOT = "robot"
"""The robot's name in ward.sdf."""

TRUTH = "/model/{}/odometry"
VELOCITY = "/model/{}/cmd_vel"
SWING = "/model/{}/swing"
CAMERA = "/camera"
TRIGGER = "/camera/trigger"

Entry = dict[str, str]


def bridge_entries(people: Iterable[str], prefix: str) -> list[Entry]:
    """Those of bridge.yaml, and those for the people, the referee and the camera.

    Every ROS name gets `prefix`.
    """
    entries = yaml.safe_load(Path(__file__).with_name("bridge.yaml").read_text())
    entries += [
        _entry(TRUTH.format(ROBOT), "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
        _entry(CAMERA, "sensor_msgs/msg/Image", "gz.msgs.Image", "GZ_TO_ROS"),
        _entry(TRIGGER, "std_msgs/msg/Bool", "gz.msgs.Boolean", "ROS_TO_GZ"),
    ]
    for name in people:
        entries += [
            _entry(TRUTH.format(name), "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
            _entry(VELOCITY.format(name), "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
            _entry(SWING.format(name), "std_msgs/msg/Float64", "gz.msgs.Double", "ROS_TO_GZ"),
        ]
    for entry in entries:
        entry["gz_topic_name"] = entry.pop("topic_name")
        entry["ros_topic_name"] = prefix + entry["gz_topic_name"]
    return entries


def _entry(topic: str, ros_type: str, gz_type: str, direction: str) -> Entry:
    return {"topic_name": topic, "ros_type_name": ros_type, "gz_type_name": gz_type, "direction": direction}
