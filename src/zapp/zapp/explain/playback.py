"""A bag as a stream of values in the odometry frame."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from zapp.explain.frames import Frames, Level
from zapp.explain.topics import EXACT, UNNAMED_LIDAR, Role, cast_roles
from zapp_core.arrays import Array
from zapp_core.bags.message_types import typestore
from zapp_core.bags.reader import Bag
from zapp_core.config.loading import load_settings, override, parameters
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, Twist, rotate
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.reason import NO_REASON, Reason
from zapp_core.types.scan import MAX_SWEEP_TIME, Scan
from zapp_core.types.state import Command, Goal, RobotState, Status
from zapp_core.types.tracks import REFUSAL, TRACKER_FAULT, Track

_ORIGIN = (0.0, 0.0, 0.0)


class Playback:
    """Reads a bag once, and keeps the newest value of each topic.

    Attributes:
        settings: those that were recorded; for a bag without them, the shipped `diffdrive`.
        start, time: when the first and the newest message were recorded, s.
        state: the newest odometry, and `odometry` the last few seconds of it.
        command: the newest, and `stamp` that of its status.
        goal_path: the newest zapp_msgs/Goal.
        scans: the newest of each lidar, and `scan` the newest of all.
        plan: (K, 2) the positions of the newest plan.

    Raises:
        InputError: naming the bag, and why nothing can be made of it.
    """

    def __init__(self, bag: Bag, namespace: str = "") -> None:
        self._bag = bag
        connections = bag.connections
        try:
            self._roles = cast_roles(connections, namespace)
            self.has_settings = "zapp_settings" in bag.about
            self.settings = _recorded_settings(bag) if self.has_settings else load_settings("diffdrive")
        except ValueError as error:
            raise InputError(f"{bag.path}: {error}") from error
        self.roles = set(self._roles.values())
        self._frames = Frames(self.settings.frames)
        self._faults: Counter[str] = Counter()
        self._exact: dict[str, Array] = {}
        self._reasons = (NO_REASON, NO_REASON)
        self._twist: Twist = _ORIGIN
        self._map_frame = "map"
        self.start = math.inf
        self.time = 0.0
        self.stamp = 0.0
        self.odometry = OdometryLog(self.settings.controller.odom_timeout)
        self.state = RobotState(0.0, _ORIGIN, _ORIGIN)
        self.command = Command(_ORIGIN, Status.IDLE)
        self.goal_path: Any = None
        self.waypoints: Any = None
        self.tracks: list[Track] = []
        self.people: list[Track] = []
        self.scans: dict[str, Scan] = {}
        self.scan: Scan | None = None
        self.plan: Array = np.zeros((0, 2))
        self.map: OccupancyMap | None = None
        self.obstacles = Zonotope.stack([])
        self.speed_limit = math.inf

    def __iter__(self) -> Iterator[Role]:
        """The role of each usable message, once it has been taken in."""
        roles = {each[:2]: role for each, role in self._roles.items()}
        exact = [
            each for each in self._bag.connections if each.msgtype == EXACT and each.topic.endswith("/exact")
        ]
        readers: dict[Role, Callable[..., None]] = {
            role: getattr(self, f"_on_{role.name.lower()}") for role in Role
        }
        deserialise = typestore().deserialize_cdr
        for connection, nanoseconds, serialised in self._bag.messages([*self._roles, *exact]):
            self.time = max(self.time, nanoseconds / 1e9)
            role = roles.get(connection[:2])
            self.start = min(self.start, self.time)
            try:
                message: Any = deserialise(serialised, connection.msgtype)
                if role is None:
                    self._exact[connection.topic.split("/")[-2]] = message.data
                    continue
                readers[role](message)
            except Exception as error:  # the errors of a damaged message share no base
                cause = str(error).partition(":")[0][:120] if isinstance(error, InputError) else "damaged"
                self._faults[f"on {connection.topic} ({cause})"] += 1
                continue
            yield role

    @property
    def remarks(self) -> list[str]:
        """What the reader should know of the bag, as far as it has been read."""
        remarks = [
            *self._bag.remarks,
            *(f"{n} messages are left out {why}" for why, n in self._faults.items()),
        ]
        if Role.STATUS not in self.roles:
            remarks.append("it holds no status of ZAPP's controller, so it shows neither trips nor causes")
        elif Role.REASONS not in self.roles:
            remarks.append("it holds no `reasons`, so it does not show what limited the speed")
        if not self.has_settings:
            remarks.append(
                f"it holds no settings, so the robot's radius is taken as {self.settings.robot.radius} m"
            )
        if self.map and self.map_frame is None:
            remarks.append(f"the map is left out, since no transform places its frame '{self._map_frame}'")
        return remarks

    @property
    def map_frame(self) -> Pose | None:
        """Where the map's frame is now, if the bag says."""
        level = self._frames.locate(self._map_frame, self.state.pose)
        return level and level.pose

    @property
    def goal(self) -> Goal | None:
        """Where the goal is now. None also if its frame cannot be placed."""
        if (frame := self.goal_frame) is None:
            return None
        x, y = self.goal_path.position.tolist()
        return Goal((x, y), self.goal_path.yaw if self.goal_path.has_yaw else None, self.goal_path.id).placed(
            frame
        )

    @property
    def goal_frame(self) -> Pose | None:
        level = (
            self.goal_path
            and self.goal_path.active
            and self._frames.locate(self.goal_path.header.frame_id, self.state.pose)
        )
        return level.pose if level else None

    def _locate(self, header: Any) -> Level:
        robot = self.odometry.pose_at(_seconds(header.stamp)) or self.state.pose
        if (level := self._frames.locate(header.frame_id, robot)) is None:
            raise InputError(f"no level transform places the frame '{header.frame_id}'")
        return level

    def _on_odom(self, message: Any) -> None:
        level = Level.of(message.pose.pose.position, message.pose.pose.orientation)
        x, y, yaw = level.pose if level else (math.nan,) * 3
        exact = self._exact.pop(Role.ODOM.topic, None)
        stamp, yaw = (_seconds(message.header.stamp), yaw) if exact is None else exact.tolist()
        state = RobotState(stamp, (x, y, yaw), _twist(message.twist.twist))
        if not state.is_valid:
            raise InputError("the robot is tilted, or a number is corrupt")
        if stamp < self.state.stamp - 1:
            self.odometry.clear()
        self.state = state
        self.odometry.add(state)
        self._frames.odom = message.header.frame_id.lstrip("/") or self._frames.odom
        self._frames.base = message.child_frame_id.lstrip("/") or self._frames.base

    def _on_command(self, message: Any) -> None:
        twist = _twist(getattr(message, "twist", message))
        if not math.isfinite(sum(twist)):
            raise InputError("a number is corrupt")
        self._twist = twist

    def _on_reasons(self, message: Any) -> None:
        self._reasons = (_reason(message.reason), _reason(message.limit))

    def _on_status(self, message: Any) -> None:
        reason, limit = self._reasons
        reason = reason if reason == message.reason else Reason(message.reason)
        self.command = Command(self._twist, Status(message.status), reason, limit)
        self.stamp = _seconds(message.header.stamp)

    def _on_goal(self, message: Any) -> None:
        Goal(tuple(message.position), message.yaw)  # refuses a corrupt one
        self.goal_path = message

    def _on_waypoints(self, message: Any) -> None:
        self.waypoints = message

    def _on_plan(self, message: Any) -> None:
        self.plan = message.poses.reshape(-1, 3)[: message.knots, :2]

    def _on_tracks(self, message: Any) -> None:
        self.tracks = self._placed_tracks(message)
        if Role.PEOPLE not in self.roles:
            self.people = self.tracks

    def _on_people(self, message: Any) -> None:
        self.people = self._placed_tracks(message)

    def _placed_tracks(self, message: Any) -> list[Track]:
        if message.tracks and message.tracks[0].id.startswith((TRACKER_FAULT, REFUSAL)):
            return [Track(message.tracks[0].id, (math.nan, math.nan))]
        (x, y, yaw), side = self._locate(message.header)
        tracks = []
        for each in message.tracks:
            dx, dy = rotate(each.position.x, side * each.position.y, yaw)
            velocity = rotate(each.velocity.x, side * each.velocity.y, yaw) if each.has_velocity else None
            tracks.append(Track(each.id, (x + dx, y + dy), velocity, (each.size.x, each.size.y)))
        return tracks

    def _on_scan(self, message: Any) -> None:
        if (exact := self._exact.pop(Role.SCAN.topic, None)) is not None:
            stamp, x, y, yaw, low, high, increment = exact[:7].tolist()
            angles, ranges = np.split(exact[7:], 2)
            source = "" if message.header.frame_id == UNNAMED_LIDAR else message.header.frame_id
            scan = Scan(stamp, (x, y, yaw), angles, ranges, low, high, increment, source)
        else:
            pose, side = self._locate(message.header)
            count = len(message.ranges)
            increment = message.time_increment
            scan = Scan(
                _seconds(message.header.stamp),
                pose,
                side * (message.angle_min + message.angle_increment * np.arange(count)),
                message.ranges,
                message.range_min,
                message.range_max,
                increment if abs(increment) * count <= MAX_SWEEP_TIME else 0.0,
                message.header.frame_id,
            )
        self.scan = self.scans[scan.source] = scan

    def _on_map(self, message: Any) -> None:
        info = message.info
        exact = self._exact.pop(Role.MAP.topic, None)
        if exact is not None:
            resolution, x, y, yaw = exact.tolist()
        elif level := Level.of(info.origin.position, info.origin.orientation):
            resolution = float(str(np.float32(info.resolution)))
            x, y, yaw = level.pose
        else:
            raise InputError("its origin is tilted or corrupt")
        grid = OccupancyMap(message.data.reshape(info.height, info.width), resolution, (x, y, yaw))
        self.map = self.map if self.map and self.map.same_as(grid) else grid
        self._map_frame = message.header.frame_id

    def _on_obstacles(self, message: Any) -> None:
        shapes = [Zonotope(each.center, each.generators.reshape(-1, 2).T) for each in message.zonotopes]
        self.obstacles = Zonotope.stack(shapes).placed(self._locate(message.header).pose)

    def _on_speed_limit(self, message: Any) -> None:
        self.speed_limit = message.data if message.data >= 0 else 0.0

    def _on_tf(self, message: Any) -> None:
        self._frames.observe(message)


def _recorded_settings(bag: Bag) -> Settings:
    known = {each.name for each in parameters(Settings())}
    values = json.loads(bag.about["zapp_settings"])
    return override(Settings(), {name: values[name] for name in known & values.keys()})


def _seconds(stamp: Any) -> float:
    return (stamp.sec * 10**9 + stamp.nanosec) / 10**9


def _twist(message: Any) -> Twist:
    return message.linear.x, message.linear.y, message.angular.z


def _reason(message: Any) -> Reason:
    is_placed = len(message.place) == 2 and np.isfinite(message.place).all()
    return Reason(
        message.text, message.subject, message.place if is_placed else None, _seconds(message.since)
    )
