"""Between ROS messages and Gazebo's, the latter in Protobuf's JSON form.

That form leaves out zeros, and writes 64-bit integers and infinities as strings.
"""

import base64
from array import array
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image, LaserScan, PointCloud2, PointField
from std_msgs.msg import Bool, Float64, Header

Json = dict[str, Any]


def _time(time: Json) -> Time:
    return Time(sec=int(time.get("sec", 0)), nanosec=time.get("nsec", 0))


def _header_value(message: Json, key: str) -> str:
    return next(pair["value"][0] for pair in message["header"]["data"] if pair["key"] == key)


def _header(message: Json) -> Header:
    stamp = _time(message["header"].get("stamp", {}))
    return Header(stamp=stamp, frame_id=_header_value(message, "frame_id"))


def _fill(target: Any, source: Json) -> None:
    """Copy a vector, a point or a quaternion."""
    for axis in target.get_fields_and_field_types():
        setattr(target, axis, float(source.get(axis, 0)))


def _clock(message: Json) -> Clock:
    return Clock(clock=_time(message.get("sim", {})))


def _odometry(message: Json) -> Odometry:
    odometry = Odometry(header=_header(message), child_frame_id=_header_value(message, "child_frame_id"))
    _fill(odometry.pose.pose.position, message["pose"]["position"])
    _fill(odometry.pose.pose.orientation, message["pose"]["orientation"])
    _fill(odometry.twist.twist.linear, message["twist"]["linear"])
    _fill(odometry.twist.twist.angular, message["twist"]["angular"])
    return odometry


def _laser_scan(message: Json) -> LaserScan:
    return LaserScan(
        header=_header(message),
        angle_min=float(message.get("angleMin", 0)),
        angle_max=float(message.get("angleMax", 0)),
        angle_increment=float(message["angleStep"]),
        range_min=float(message.get("rangeMin", 0)),
        range_max=float(message["rangeMax"]),
        ranges=array("f", map(float, message["ranges"])),
    )


def _rgb_image(message: Json) -> Image:
    return Image(
        header=_header(message),
        width=message["width"],
        height=message["height"],
        step=message["step"],
        encoding="rgb8",
        data=array("B", base64.b64decode(message["data"])),
    )


def _point_cloud(message: Json) -> PointCloud2:
    fields = [
        PointField(
            name=field["name"],
            offset=field.get("offset", 0),
            datatype=getattr(PointField, field.get("datatype", "INT8")),
            count=field["count"],
        )
        for field in message["field"]
    ]
    return PointCloud2(
        header=_header(message),
        width=message["width"],
        height=message["height"],
        fields=fields,
        point_step=message["pointStep"],
        row_step=message["rowStep"],
        data=array("B", base64.b64decode(message["data"])),
    )


def _twist(message: Twist) -> Json:
    return {
        "linear": {axis: getattr(message.linear, axis) for axis in "xyz"},
        "angular": {axis: getattr(message.angular, axis) for axis in "xyz"},
    }


def _twist_stamped(message: TwistStamped) -> Json:
    return _twist(message.twist)


def _data(message: Bool | Float64) -> Json:
    return {"data": message.data}


TO_ROS: dict[str, tuple[type, Callable[[Json], Any]]] = {
    "rosgraph_msgs/msg/Clock": (Clock, _clock),
    "nav_msgs/msg/Odometry": (Odometry, _odometry),
    "sensor_msgs/msg/LaserScan": (LaserScan, _laser_scan),
    "sensor_msgs/msg/Image": (Image, _rgb_image),
    "sensor_msgs/msg/PointCloud2": (PointCloud2, _point_cloud),
}
TO_GAZEBO: dict[str, tuple[type, Callable[[Any], Json]]] = {
    "geometry_msgs/msg/Twist": (Twist, _twist),
    "geometry_msgs/msg/TwistStamped": (TwistStamped, _twist_stamped),
    "std_msgs/msg/Bool": (Bool, _data),
    "std_msgs/msg/Float64": (Float64, _data),
}
