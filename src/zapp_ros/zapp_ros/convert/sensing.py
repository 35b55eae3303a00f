"""Maps and lidar scans."""

import math

import numpy as np
from nav_msgs.msg import MapMetaData, OccupancyGrid
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from zapp_core.errors import InputError
from zapp_core.maps.grid import OccupancyMap, check_size
from zapp_core.types.scan import MAX_BEAMS, MAX_SWEEP_TIME, Scan
from zapp_ros.convert.fields import read_block, read_time, read_yaw, write_block
from zapp_ros.convert.robot import write_pose
from zapp_ros.frames.placement import MAX_TILT, FrameError, Placement


def read_grid(message: OccupancyGrid) -> OccupancyMap:
    """The values share the message's memory."""
    info = message.info
    check_size(info.width, info.height)
    origin = (info.origin.position.x, info.origin.position.y, read_yaw(info.origin.orientation) or 0.0)
    # The field is a float32. Its shortest decimal is what the map's author wrote.
    resolution = float(str(np.float32(info.resolution)))
    return OccupancyMap(read_block(message.data, (info.height, info.width), "data"), resolution, origin)


def write_grid(grid: OccupancyMap, header: Header) -> OccupancyGrid:
    height, width = grid.values.shape
    info = MapMetaData(
        resolution=float(grid.resolution), width=width, height=height, origin=write_pose(*grid.origin)
    )
    return OccupancyGrid(header=header, info=info, data=write_block(grid.values, "b"))


def read_scan(message: LaserScan, sensor: Placement) -> Scan:
    """`sensor` is the place of the message's frame in the odometry frame.

    Drivers get `time_increment` wrong, so one that no lidar could have counts as not given.
    """
    if not sensor.is_level:
        raise FrameError(
            f"its frame '{message.header.frame_id}' leans more than {math.degrees(MAX_TILT):g} degrees "
            "from the odometry frame's floor"
        )
    if len(message.ranges) > MAX_BEAMS:
        raise InputError(f"{len(message.ranges)} ranges are more than the limit of {MAX_BEAMS}")
    if not math.isfinite(message.angle_min + message.angle_increment) or not message.angle_increment:
        raise InputError("angle_min and angle_increment must be finite, and the increment not zero")
    angles = message.angle_min + message.angle_increment * np.arange(len(message.ranges))
    return Scan(
        read_time(message.header.stamp),
        sensor.pose,
        -angles if sensor.is_upside_down else angles,
        np.array(message.ranges, dtype=float),
        message.range_min,
        message.range_max,
        message.time_increment if abs(message.time_increment) * len(angles) <= MAX_SWEEP_TIME else 0.0,
    )


def write_scan(scan: Scan, header: Header) -> LaserScan:
    """A scan with evenly spaced angles. The header names the sensor's frame."""
    first, last = float(scan.angles[0]), float(scan.angles[-1])
    return LaserScan(
        header=header,
        angle_min=first,
        angle_max=last,
        angle_increment=(last - first) / (len(scan.angles) - 1) if len(scan.angles) > 1 else math.tau,
        time_increment=scan.time_increment,
        range_min=float(scan.range_min),
        range_max=float(scan.range_max),
        ranges=write_block(scan.ranges, "f"),
    )
