"""PointCloud2 as drivers lay it out."""

import math
from array import array

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from sensor_msgs.msg import PointCloud2, PointField

from zapp import InputError
from zapp_ros.convert.clouds import read_cloud
from zapp_ros.frames.placement import SAME_FRAME, Placement

POINTS = np.array([[1.0, 2.0, 3.0], [4.0, np.nan, 6.0], [7.0, 8.0, 9.0], [0.5, 0.25, -1.0]])


def message(kind="<f4", offsets=(0, 4, 8), step=12, padding=0):
    """The four points, in two rows."""
    layout = np.dtype(
        {"names": list("xyz"), "formats": [kind] * 3, "offsets": list(offsets), "itemsize": step}
    )
    rows = np.zeros((2, 2), layout)
    for name, column in zip("xyz", POINTS.T, strict=True):
        rows[name] = column.reshape(2, 2)
    datatype = PointField.FLOAT32 if kind.endswith("4") else PointField.FLOAT64
    return PointCloud2(
        height=2,
        width=2,
        fields=[
            PointField(name=n, offset=o, datatype=datatype, count=1)
            for n, o in zip("xyz", offsets, strict=True)
        ],
        is_bigendian=kind[0] == ">",
        point_step=step,
        row_step=2 * step + padding,
        data=array("B", b"".join(row.tobytes() + bytes(padding) for row in rows)),
    )


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"step": 32},
        {"step": 22},
        {"offsets": (9, 1, 5), "step": 13},
        {"kind": ">f4"},
        {"padding": 7},
        {"kind": "<f8", "offsets": (0, 8, 16), "step": 24},
    ],
)
def test_every_layout_gives_the_same_points(layout):
    points = read_cloud(message(**layout), SAME_FRAME, "").points
    assert np.array_equal(points[[0, 2, 3]], POINTS[[0, 2, 3]]) and np.isnan(points[1]).any()


def test_an_optical_frame_is_turned_into_the_odometry_frame():
    optical = Placement(np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]]), np.array([5e6, 0.0, 0.5]))
    cloud = read_cloud(message(), optical, "")
    assert cloud.origin == (5e6, 0.0, 0.5) and math.dist(cloud.points[0], (5e6 + 3, -1.0, -1.5)) < 1e-6


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"fields": []}, "no field 'x'"),
        ({"fields": [PointField(name="x", datatype=PointField.UINT16)]}, "of type FLOAT32 or FLOAT64"),
        ({"point_step": 8}, "field 'z' at offset 8 lies beyond a point_step of 8"),
        ({"height": 3}, "48 bytes of data"),
        ({"row_step": 20}, "in rows of 20"),
        ({"width": 2**31}, "more than the limit"),
    ],
)
def test_a_malformed_message_is_an_error_that_says_why(changes, cause):
    broken = message()
    for name, value in changes.items():
        setattr(broken, name, value)
    with pytest.raises(InputError, match=cause):
        read_cloud(broken, SAME_FRAME, "")
