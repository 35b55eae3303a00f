"""Lidars that a scene can name, with the habits of their ROS drivers."""

import math
from dataclasses import dataclass
from typing import Literal

ModelName = Literal["ideal", "lds01", "lds02", "rplidar", "urg"]


@dataclass(frozen=True)
class LidarModel:
    """A sensor and its driver. Angles are in the sensor's frame, and the ranges are listed anticlockwise.

    Attributes:
        first_angle: of the first range, rad. None centres the field of view.
        noise, relative_noise: a range's standard deviation is the first, m, plus the second times the range.
        turn_rate: of the mirror, Hz, where that is not the `rate` of the scans.
        clockwise: the first range is the newest, though `time_increment` is positive.
        seam: the share of the ranges, from the first on, that a clockwise lidar takes before the last one.
        stamped_at_end: the stamp is the time at which the sweep ended.
        no_return, too_near: the reading for nothing within `range`, and for a thing under `least_range`.
        limits: `range_min` and `range_max` as published, where they are not the true ones.
        drops_misses: only returns are kept, and binned between the first and the last. Without one, no scan
            is sent. The beams fall elsewhere in each sweep.
    """

    beams: int = 360
    fov: float = math.tau
    first_angle: float | None = None
    least_range: float = 0.05
    range: float = 8.0
    noise: float = 0.01
    relative_noise: float = 0.0
    rate: float = 10.0
    spins: bool = True
    turn_rate: float | None = None
    clockwise: bool = False
    seam: float = 0.0
    stamped_at_end: bool = False
    no_return: float = math.inf
    too_near: float = -math.inf
    limits: tuple[float, float] | None = None
    drops_misses: bool = False


MODELS: dict[ModelName, LidarModel] = {
    "ideal": LidarModel(spins=False),
    # hls_lfcd_lds_driver
    "lds01": LidarModel(
        first_angle=0.0,
        least_range=0.12,
        range=3.5,
        noise=0.005,
        relative_noise=0.005,
        rate=5.0,
        clockwise=True,
        stamped_at_end=True,
        no_return=0.0,
        too_near=0.0,
    ),
    # ld08_driver, which turns each return by the 6.8 degrees that the optics look aside
    "lds02": LidarModel(
        beams=460,
        first_angle=0.0,
        least_range=0.16,
        noise=0.005,
        relative_noise=0.005,
        rate=5.0,
        clockwise=True,
        seam=6.8 / 360,
        stamped_at_end=True,
        no_return=math.nan,
        too_near=math.nan,
        limits=(0.0, 100.0),
        drops_misses=True,
    ),
    # sllidar_ros2, which writes infinity for every beam without a range
    "rplidar": LidarModel(
        beams=720,
        least_range=0.15,
        range=12.0,
        clockwise=True,
        too_near=math.inf,
    ),
    # urg_node, which passes the sensor's error codes on as millimetres
    "urg": LidarModel(
        beams=1081,
        fov=1.5 * math.pi,
        least_range=0.02,
        range=30.0,
        turn_rate=40.0,
        no_return=65.533,
        too_near=0.004,
    ),
}
