"""Recording a driver in this process, in the topics that the ROS nodes would use."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from zapp.explain.topics import EXACT, UNNAMED_LIDAR, Role
from zapp.navigator import Navigator
from zapp_core.bags.message_types import serialise
from zapp_core.bags.writer import BagWriter, Topic
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import invert
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.types.reason import Reason
from zapp_core.types.scan import Scan
from zapp_core.types.state import Command, Goal
from zapp_core.types.tracks import Track
from zapp_core.types.trajectory import Trajectory

if TYPE_CHECKING:  # it needs the simulator
    from zapp.episode import Driver

_LASTING = (Role.MAP, Role.OBSTACLES, Role.GOAL, Role.SPEED_LIMIT)
_ODOM = "odom"
_BASE = "base_link"


class Recorder:
    """Passes each call on to `driver`, and writes it into a new bag in `folder`.

    ROS's messages round a scan to float32, and a heading to a quaternion. So that a replay is exact, the
    numbers as they were given come just before, on the same topic's name with `/exact` added.
    """

    def __init__(self, driver: "Driver", settings: Settings, folder: Path) -> None:
        self.driver = driver
        self._settings = settings
        self._bag = BagWriter(folder, settings)
        self._topics: dict[str, Topic] = {}
        self._time = 0.0
        self._goals = 0
        self._frame: Sequence[float] = (0.0, 0.0, 0.0)
        self._grid: OccupancyMap | None = None
        self._cycle = driver.last_cycle
        self._waiting: list[tuple[Topic, bytes]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bag.close()

    def set_obstacles(self, obstacles: Iterable[Zonotope]) -> None:
        batch = Zonotope.stack(list(obstacles))
        self.driver.set_obstacles([batch])
        shapes = [
            {"center": c, "generators": g.T} for c, g in zip(batch.center, batch.generators, strict=True)
        ]
        self._write(Role.OBSTACLES, {"header": self._header(), "zonotopes": shapes})

    def set_map(self, source: OccupancyMap | None, frame: Sequence[float] = (0.0, 0.0, 0.0)) -> None:
        if isinstance(self.driver, Navigator):
            self.driver.set_map(source, frame)
        else:
            self.driver.set_map(source)
        is_new = source is not self._grid
        self._grid = source
        self._frame = frame
        if source and is_new:
            height, width = source.values.shape
            info = {"resolution": source.resolution, "width": width, "height": height}
            message = {"info": info | {"origin": _pose(source.origin)}, "data": source.values}
            self._write(
                Role.MAP, message | {"header": self._header("map")}, [source.resolution, *source.origin]
            )

    def set_goal(self, goal: Sequence[float]) -> None:
        self.driver.set_goal(goal)
        self._goals += 1
        self._write(Role.GOAL, self._goal(Goal.from_sequence(goal, self._goals)))

    def set_speed_limit(self, limit: float | None) -> None:
        assert isinstance(self.driver, Navigator)
        self.driver.set_speed_limit(limit)
        self._write(Role.SPEED_LIMIT, {"data": math.inf if limit is None else limit})

    def observe_scan(self, scan: Scan) -> None:
        self.driver.observe_scan(scan)
        header = _header(scan.stamp, scan.source or UNNAMED_LIDAR)
        self._write(
            Role.TF, {"transforms": [_link(_header(scan.stamp, _ODOM), header["frame_id"], scan.pose)]}
        )
        limits = {name: getattr(scan, name) for name in ("range_min", "range_max", "time_increment")}
        message = {
            "header": header,
            "angle_min": scan.angles[0],
            "angle_max": scan.angles[-1],
            "angle_increment": (scan.angles[-1] - scan.angles[0]) / max(len(scan.angles) - 1, 1),
            "ranges": scan.ranges,
        }
        exact = np.concatenate([[scan.stamp, *scan.pose, *limits.values()], scan.angles, scan.ranges])
        self._write(Role.SCAN, message | limits, exact)

    def step(
        self, t: float, pose: Sequence[float], twist: Sequence[float], tracks: Sequence[Track] | None
    ) -> Command:
        command = self.driver.step(t, pose, twist, tracks)
        is_new_second = int(t) != int(self._time)
        self._time = t
        self._write_inputs(pose, twist, tracks)
        self._write_outputs(command)
        for topic, serialised in self._waiting:
            self._bag.write(topic, round(t * 1e9), serialised)
        self._waiting.clear()
        if is_new_second:
            self._bag.flush()
        return command

    def _write_inputs(
        self, pose: Sequence[float], twist: Sequence[float], tracks: Sequence[Track] | None
    ) -> None:
        x, y, yaw = self._frame
        links = [_link(self._header("map"), _ODOM, invert((x, y, yaw))), _link(self._header(), _BASE, pose)]
        self._write(Role.TF, {"transforms": links})
        motion = {"child_frame_id": _BASE, "pose": {"pose": _pose(pose)}, "twist": {"twist": _twist(twist)}}
        self._write(Role.ODOM, motion | {"header": self._header()}, [self._time, pose[2]])
        if tracks is not None:
            self._write(Role.TRACKS, self._tracks(tracks))

    def _write_outputs(self, command: Command) -> None:
        if isinstance(self.driver, Navigator) and self._settings.people.from_scan:
            self._write(Role.PEOPLE, self._tracks(self.driver.people))
        cycle = self.driver.last_cycle
        before = self._cycle
        self._cycle = cycle
        if cycle is not before and cycle and cycle.trajectory:
            self._write(Role.PLAN, self._plan(cycle.trajectory))
        self._write(Role.COMMAND, {"header": self._header(_BASE), "twist": _twist(command.twist)})
        reasons = {"reason": _reason(command.reason), "limit": _reason(command.limit)}
        self._write(Role.REASONS, reasons | {"header": self._header()})
        status = {"status": command.status.value, "reason": command.reason}
        self._write(Role.STATUS, status | {"header": self._header(_BASE)})

    def _write(self, role: Role, fields: Mapping[str, Any], exact: Any = None) -> None:
        """The message is filed under the time of the step that takes it in."""
        if exact is not None:
            self._queue(f"/{role.topic}/exact", EXACT, {"data": exact}, role in _LASTING)
        self._queue(f"/{role.topic}", role.types[0], fields, role in _LASTING)

    def _queue(self, name: str, message_type: str, fields: Mapping[str, Any], lasts: bool) -> None:
        if name not in self._topics:
            self._topics[name] = self._bag.add_topic(name, message_type, int(lasts))
        self._waiting.append((self._topics[name], serialise(message_type, fields)))

    def _header(self, frame: str = _ODOM) -> dict[str, Any]:
        return _header(self._time, frame)

    def _goal(self, goal: Goal) -> dict[str, Any]:
        return {"header": self._header(), "active": True, "has_yaw": goal.yaw is not None, **vars(goal)}

    def _tracks(self, tracks: Sequence[Track]) -> dict[str, Any]:
        listed = [
            {"id": track.id, "has_velocity": track.velocity is not None}
            | {name: _vector(getattr(track, name)) for name in ("position", "velocity", "size")}
            for track in tracks
        ]
        return {"header": self._header(), "tracks": listed}

    def _plan(self, plan: Trajectory) -> dict[str, Any]:
        branches, knots = plan.poses.shape[:2]
        return vars(plan) | {
            "header": _header(plan.stamp, _ODOM),
            "start": _time(plan.start),
            "goal": plan.goal and self._goal(plan.goal),
            "branches": branches,
            "knots": knots,
        }


def _time(seconds: float) -> dict[str, int]:
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return {"sec": sec, "nanosec": nanosec}


def _header(seconds: float, frame: str) -> dict[str, Any]:
    return {"stamp": _time(seconds), "frame_id": frame}


def _vector(values: Sequence[float] | None) -> dict[str, float]:
    return {} if values is None else {"x": values[0], "y": values[1]}


def _pose(pose: Sequence[float]) -> dict[str, Any]:
    return {
        "position": _vector(pose),
        "orientation": {"z": math.sin(pose[2] / 2), "w": math.cos(pose[2] / 2)},
    }


def _link(header: Mapping[str, Any], child: str, pose: Sequence[float]) -> dict[str, Any]:
    translation, rotation = _pose(pose).values()
    transform = {"translation": translation, "rotation": rotation}
    return {"header": header, "child_frame_id": child, "transform": transform}


def _twist(twist: Sequence[float]) -> dict[str, Any]:
    return {"linear": _vector(twist), "angular": {"z": twist[2]}}


def _reason(reason: Reason) -> dict[str, Any]:
    since = None if math.isnan(reason.since) else _time(reason.since)
    return vars(reason) | {"text": reason, "since": since}
