"""The parameters that say how the stack meets a robot's maps, sensors, frames and tools."""

import re
from dataclasses import dataclass
from typing import Literal

from zapp_core.config.schema import option
from zapp_core.errors import InputError


@dataclass(frozen=True)
class MapSettings:
    file: str = option("", "A map_server YAML file, which the planner reads and latches on `map`.")
    frame: str = option("", "That file's frame. Empty is `map`; without a localiser, name the odometry's.")
    required: bool = option(False, "Stand still until a map has come, even while `map` has no publisher.")
    unknown_is_free: bool = option(False, "Drive through unknown cells.")
    occupied_threshold: int = option(50, "Cells at or above this occupancy, in percent, are blocked.", 1, 100)


@dataclass(frozen=True)
class ScanSettings:
    use: Literal["auto", "required", "ignored"] = option(
        "auto",
        "Whether to brake without a fresh scan; `auto` does so once a lidar is heard, advertised or named.",
    )
    topics: str = option("scan", "The lidars' topics, between commas. Several lidars may share one.")
    timeout: float = option(0.35, "Brake when a lidar sends no new scan for this long, s.", 0.02, 10)
    blanks: Literal["auto", "unseen", "free"] = option(
        "auto", "Whether 0, NaN or a range under `range_min` means no return; `auto` waits for evidence."
    )
    range: float = option(7.0, "Returns from further away are left out, m.", 0.5, 50)
    memory: float = option(60.0, "How long an unseen return is kept, if it is not of this trip, s.", 0, 3600)

    def __post_init__(self) -> None:
        if not self.topic_names:
            raise InputError("scan.topics: names no topic; to go without a lidar, set scan.use to 'ignored'")

    @property
    def topic_names(self) -> tuple[str, ...]:
        return _topic_names(self.topics, "scan.topics")


@dataclass(frozen=True)
class CloudSettings:
    topics: str = option("", "The PointCloud2 topics, between commas: one for each camera or 3-D lidar.")
    timeout: float = option(0.35, "Brake when a sensor sends no new cloud for this long, s.", 0.02, 10)
    range: float = option(4.0, "Obstacles and drops that are further from a sensor are left out, m.", 0.5, 10)
    min_range: float = option(0.6, "A camera may give no return for what is nearer than this, m.", 0, 5)
    drops: bool = option(True, "Keep off places where points lie below the floor.")
    base_height: float = option(0.0, "How high the robot's own frame is above the floor, m.", -2, 2)

    def __post_init__(self) -> None:
        _topic_names(self.topics, "cloud.topics")

    @property
    def topic_names(self) -> tuple[str, ...]:
        return _topic_names(self.topics, "cloud.topics")


@dataclass(frozen=True)
class ZoneSettings:
    keep_out: str = option("", "A map_server YAML file, in the map's frame. Occupied cells are forbidden.")
    speed: str = option("", "Such a file, whose value v from 1 to 99 limits the speed to (100 - v)%.")
    topics: str = option(
        "costmap_filter_info, keepout_costmap_filter_info, speed_costmap_filter_info",
        "The topics of Nav2's CostmapFilterInfo, between commas.",
    )

    def __post_init__(self) -> None:
        _topic_names(self.topics, "zones.topics")

    @property
    def topic_names(self) -> tuple[str, ...]:
        return _topic_names(self.topics, "zones.topics")


@dataclass(frozen=True)
class DockSettings:
    database: str = option("", "A file that names docks, in the format of Nav2's dock database.")
    backward: bool = option(False, "Dock tail first, where a request does not say.")
    staging_distance: float = option(0.7, "The length of the straight final approach, m.", 0.2, 5)
    speed: float = option(0.12, "Of that approach, and of the way out, m/s.", 0.01, 0.5)
    tolerance: float = option(0.015, "The robot is docked within this distance, m.", 0.01, 0.2)
    heading_tolerance: float = option(0.03, "And within this angle, rad.", 0.005, 0.5)
    time_limit: float = option(60.0, "Give up an approach, or the way out, after this long, s.", 1, 1e6)
    detection_rotation: tuple[float, float, float] = option(
        (0.0, 0.0, 0.0), "Roll, pitch and yaw that make a detected pose face into the dock, rad.", -7, 7
    )
    detection_offset: tuple[float, float] = option(
        (0.0, 0.0), "From there to the docked robot's frame, along and across that direction, m.", -5, 5
    )


@dataclass(frozen=True)
class FrameSettings:
    odom: str = option("odom", "The frame that plans are made in, unless the Odometry names another.")
    base: str = option("base_link", "The robot's own frame, beside the Odometry's child frame.")
    sensor: str = option("", "The frame of a sensor on the robot, to be placed without tf.")
    sensor_pose: tuple[float, float, float] = option(
        (0.0, 0.0, 0.0), "That sensor's x, y and yaw in the robot's frame, m and rad.", -10, 10
    )
    sensor_upside_down: bool = option(False, "That sensor is rolled half a turn about its x axis.")
    timeout: float = option(2.0, "Brake when tf's transform to a frame such as `map` is older, s.", 0.05, 1e6)
    namespaced_tf: bool = option(False, "Read `tf` and `tf_static` in the robot's namespace.")
    map_is_odom: bool = option(False, "The frame `map` is the odometry frame, as in the simulator.")
    camera: str = option("", "The frame of a depth sensor on the robot, to be placed without tf.")
    camera_pose: tuple[float, float, float, float, float, float] = option(
        (0.0,) * 6, "Its x, y, z, roll, pitch and yaw in the robot's frame, m and rad.", -10, 10
    )


@dataclass(frozen=True)
class AdapterSettings:
    type: Literal["none", "detections", "people", "poses", "markers"] = option(
        "none", "Turn a Detection3DArray, People, PoseArray or MarkerArray into `tracks`."
    )
    topic: str = option("detections", "The tracker's topic.")
    classes: str = option("", "Class ids or marker namespaces to keep, between commas; empty keeps all.")
    min_score: float = option(0.0, "Leave out a score or reliability below this, unless it is 0.", 0, 100)


@dataclass(frozen=True)
class RecordSettings:
    markers: bool = option(True, "Record `markers` too, which has the nodes draw them.")
    max_size: float = option(2000.0, "The oldest part of a bag is deleted beyond this size, MB.", 0.1, 1e9)
    min_free: float = option(500.0, "It is also deleted to keep this much of the disk free, MB.", 0, 1e9)


@dataclass(frozen=True)
class TopicSettings:
    remap: str = option("", "Rules FROM:=TO that `zapp robot` and robot.launch.py add to those of `remap`.")


@dataclass(frozen=True)
class Nav2Settings:
    role: Literal["navigator", "controller", "none"] = option(
        "navigator", "Which of Nav2's servers to stand in for, where nav2_msgs is installed."
    )
    progress_timeout: float = option(
        15.0, "Abort a Nav2 action when the robot is held in one place for this long, s; 0 waits.", 0, 1e6
    )
    waypoint_pause: float = option(0.2, "How long `follow_waypoints` stays at each stop, s.", 0, 1e6)


def _topic_names(text: str, parameter: str) -> tuple[str, ...]:
    """The names between commas, each once. Raises InputError for what is no topic name."""
    names = tuple(dict.fromkeys(text.replace(",", " ").split()))
    for name in names:
        if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
            raise InputError(f"{parameter}: '{name}' is no topic name; use letters, digits, '_' and '/'")
    return names
