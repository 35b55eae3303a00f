"""Point clouds."""

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from zapp_core.arrays import Array, lean_kernel
from zapp_core.errors import InputError
from zapp_core.types.cloud import MAX_POINTS, Cloud
from zapp_ros.convert.fields import read_time, write_block
from zapp_ros.frames.placement import Placement

_FLOATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}


def unpack_cloud(serialised: bytes) -> PointCloud2:
    return deserialize_message(serialised, PointCloud2)


def pack_cloud(message: PointCloud2) -> bytes:
    return bytes(serialize_message(message))


def read_cloud(message: PointCloud2, sensor: Placement, source: str) -> Cloud:
    """`sensor` is the place of the message's frame in the odometry frame, with z up from the floor."""
    count = message.height * message.width
    if count > MAX_POINTS:
        raise InputError(f"{count} points are more than the limit of {MAX_POINTS}")
    points = np.empty((count, 3))
    if count:
        x, y, z = (_coordinate(message, name) for name in "xyz")
        _place(x, y, z, np.column_stack([sensor.rotation, sensor.translation]), points)
    return Cloud(read_time(message.header.stamp), tuple(sensor.translation.tolist()), points, source)


def write_cloud(points: Array, header: Header) -> PointCloud2:
    """Points (N, 3) in the header's frame."""
    fields = [
        PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1)
        for i, name in enumerate("xyz")
    ]
    data = write_block(np.ascontiguousarray(points, np.float32).view(np.uint8), "B")
    return PointCloud2(
        header=header,
        height=1,
        width=len(points),
        fields=fields,
        point_step=12,
        row_step=len(data),
        data=data,
    )


def _coordinate(message: PointCloud2, name: str) -> Array:
    """(N) one field of every point. Some drivers leave `row_step` at 0."""
    field = next((each for each in message.fields if each.name == name), None)
    if field is None or field.datatype not in _FLOATS:
        raise InputError(f"it has no field '{name}' of type FLOAT32 or FLOAT64")
    kind = np.dtype((">" if message.is_bigendian else "<") + _FLOATS[field.datatype])
    if field.offset + kind.itemsize > message.point_step:
        raise InputError(
            f"its field '{name}' at offset {field.offset} lies beyond a point_step of {message.point_step}"
        )
    row = message.width * message.point_step
    row_step = message.row_step if message.row_step and message.height > 1 else row
    if row_step < row or len(message.data) < (message.height - 1) * row_step + row:
        raise InputError(
            f"{len(message.data)} bytes of data, in rows of {row_step}, do not hold "
            f"{message.width} x {message.height} points of {message.point_step} bytes"
        )
    shape = (message.height, message.width)
    strides = (row_step, message.point_step)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.ndarray(shape, kind, message.data, field.offset, strides).astype(np.float32).ravel()


@lean_kernel
def _place(x: Array, y: Array, z: Array, motion: Array, points: Array) -> None:
    """Fill in points (N, 3) by a rigid motion (3, 4)."""
    for index in range(len(points)):
        for axis in range(3):
            turned = motion[axis, 0] * x[index] + motion[axis, 1] * y[index] + motion[axis, 2] * z[index]
            points[index, axis] = turned + motion[axis, 3]
