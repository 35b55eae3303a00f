"""Times, headings and numeric blocks, as messages hold them."""

import array
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion
from numpy.typing import ArrayLike, NDArray
from std_msgs.msg import Header

from zapp_core.errors import InputError

NANOSECONDS = 10**9


def read_time(stamp: Time) -> float:
    """Seconds."""
    return (stamp.sec * NANOSECONDS + stamp.nanosec) / NANOSECONDS


def write_time(seconds: float) -> Time:
    sec, nanosec = divmod(round(seconds * NANOSECONDS), NANOSECONDS)
    return Time(sec=sec, nanosec=nanosec)


def write_header(seconds: float, frame: str) -> Header:
    return Header(stamp=write_time(seconds), frame_id=frame)


def read_yaw(q: Quaternion) -> float | None:
    """The heading of a quaternion of any length: None for a zero one, NaN for a corrupt one."""
    length = math.hypot(q.x, q.y, q.z, q.w)
    if length < 1e-9:
        return None
    x = q.x / length
    y = q.y / length
    z = q.z / length
    w = q.w / length
    return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)) if math.isfinite(length) else math.nan


def write_yaw(yaw: float | None) -> Quaternion:
    """A turn about z, or the zero quaternion for no heading."""
    if yaw is None:
        return Quaternion(w=0.0)
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def type_name(kind: Any) -> str:
    """A message class as the graph and bags name it, such as nav_msgs/msg/Odometry."""
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def filled(kind: Any, fields: Mapping[str, Any]) -> Any:
    """A message of that type, with those of the fields that it has."""
    return kind(**{name: fields[name] for name in kind.get_fields_and_field_types().keys() & fields.keys()})


def read_block(values: Any, shape: tuple[int, ...], name: str) -> NDArray[Any]:
    """A flat field as an array that shares its memory. One axis of `shape` may be -1, for any length."""
    flat = np.asarray(values)
    unit = math.prod(length for length in shape if length != -1)
    full = tuple(len(flat) // max(unit, 1) if length == -1 else length for length in shape)
    if math.prod(full) == len(flat) and max(full) < 2**24:
        return flat.reshape(full)
    wanted = ", ".join("n" if length == -1 else str(length) for length in shape)
    raise InputError(f"{name} has {len(flat)} numbers, which do not make the shape ({wanted})")


def write_block(values: ArrayLike, typecode: str = "d") -> array.array:
    """An array as a flat field of float64, or with typecode "f" of float32 and with "b" of int8."""
    return array.array(typecode, np.asarray(values, dtype=typecode).tobytes())
