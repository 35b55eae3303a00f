"""Findings about frames and mounts, what the lidars see, and the map."""

import math
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from zapp.check.findings import Findings
from zapp.check.listener_node import Listener
from zapp.check.wiring import Wiring
from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.geometry.plane import compose, invert, place
from zapp_core.lidar.beams import points_of
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.map_file import read_map
from zapp_core.robots import robot_model
from zapp_core.types.scan import Scan
from zapp_core.types.state import RobotState
from zapp_ros.convert.robot import read_odometry
from zapp_ros.convert.sensing import read_grid, read_scan
from zapp_ros.frames.locator import FrameLocator

_HUGGING = 0.1
"""Returns that are this near the footprint may be the robot's own body, m."""

_FEWEST_READINGS = 0.05
"""The share of its beams in which a working lidar has a reading."""

_ON_A_WALL, _LEAST_MATCH, _FEWEST_RETURNS = 0.25, 0.4, 30
"""A return this near a wall of the map, m, matches it. A robot that is localised has this share that do."""


class Placements:
    """Places the robot's newest messages as ZAPP's nodes would."""

    def __init__(self, listener: Listener, wiring: Wiring, findings: Findings) -> None:
        self._wiring = wiring
        self._findings = findings
        self._model = robot_model(findings.settings.robot)
        self._state = read_odometry(wiring.odometry.newest) if wiring.odometry else None
        stamp = self._state.stamp if self._state else 0.0
        self.locator = FrameLocator(listener.node, findings.settings, lambda: stamp, listener.tree)

    def examine(self) -> None:
        channel = self._wiring.odometry
        state = self._state
        if channel is None or state is None:
            return
        if not state.is_valid:
            self._findings.add(f"{channel.name} holds NaN or a zero quaternion", "repair the base's driver")
            return
        if len(channel.frames) > 1:
            self._findings.add(
                f"{channel.name} changes between the frames {' and '.join(channel.frames)}",
                "keep one publisher there",
            )
        self.locator.observe(channel.newest, state)
        returns = [
            self._examine_scan(each.name, message)
            for each in self._wiring.scans
            for message in each.frames.values()
        ]
        for each in (*self._wiring.clouds, *filter(None, [self._wiring.tracks])):
            for frame in each.frames:
                self._attempt(each.name, self.locator.locate, frame)
        self._examine_map(state, np.concatenate([*returns, np.zeros((0, 2))]))

    def _attempt(self, topic: str, read: Any, *arguments: Any, unplaced: str = "") -> Any:
        """What `read` gives; or None, with a finding in the words of its error."""
        try:
            return read(*arguments)
        except InputError as error:
            fault, _, remedy = str(error).rpartition("; ")
            remedy += "; --drive measures that" * bool(unplaced)
            if not fault:
                fault = remedy
                remedy = "repair its publisher"
            self._findings.add(f"ZAPP cannot use {topic}: {fault}", remedy, False, unplaced)
            return None

    def _examine_scan(self, topic: str, message: Any) -> Array:
        """Returns the points (N, 2) that it shows outside the footprint, in the robot's frame."""
        frame = message.header.frame_id.lstrip("/")
        mount = self._attempt(topic, self.locator.mount, frame, unplaced=frame)
        scan: Scan | None = mount and self._attempt(topic, read_scan, message, mount)
        if scan is None:
            return np.zeros((0, 2))
        is_return = (scan.ranges >= max(scan.range_min, 1e-3)) & (scan.ranges <= scan.range_max)
        points = points_of(scan, scan.pose)[is_return]
        gaps = self._model.distance_to(points, (0.0, 0.0, 0.0))
        if (gaps > 0).sum() + np.isposinf(scan.ranges).sum() < _FEWEST_READINGS * len(scan.ranges):
            self._findings.add(
                f"{topic} shows nothing outside the robot's footprint",
                "uncover the lidar, and check that it turns; if nothing is in its range, see scan.blanks",
            )
        self._examine_own_body(topic, points[(gaps > 0) & (gaps < _HUGGING)])
        self._examine_range(topic, scan)
        return points[gaps > 0]

    def _examine_own_body(self, topic: str, points: Array) -> None:
        if len(points) < 3:
            return
        x, y = points[self._model.distance_to(points, (0.0, 0.0, 0.0)).argmax()].tolist()
        measure = "robot.radius" if self._findings.settings.robot.footprint == "disc" else "robot.size"
        self._findings.add(
            f"{topic} has {len(points)} returns just outside the footprint, as at ({x:.2f}, {y:.2f}) on the "
            "robot",
            f"if that is the robot's own body, enlarge {measure} to cover it, or correct the lidar's mount; "
            "otherwise check again in the open",
        )

    def _examine_range(self, topic: str, scan: Scan) -> None:
        """Somebody who walks toward the robot from beyond the range must not reach it before it stands."""
        settings = self._findings.settings
        robot = settings.robot
        walk = settings.safety.hidden_speed
        room = scan.range_max - self._model.outer_radius - settings.people.size / 2
        reaction = robot.delay + settings.scan.timeout
        speeds = np.arange(0.05, robot.max_speed + 1e-9, 0.05)
        needed = (speeds + walk) * reaction + speeds * (speeds / 2 + walk) / robot.max_acceleration
        if len(speeds) and needed[-1] > room:
            fault = f"{topic} reaches only {scan.range_max:.1f} m, too short for {robot.max_speed:g} m/s"
            if (needed <= room).any():
                safe = round(float(speeds[needed <= room][-1]), 2)
                self._findings.mend(fault, {"robot.max_speed": safe}, "raise the driver's range_max")
            else:
                self._findings.add(fault, "raise the driver's range_max")

    def _examine_map(self, state: RobotState, returns: Array) -> None:
        options = self._findings.settings.map
        channel = self._wiring.map
        if options.file:
            name = options.file
            frame = options.frame or "map"
            grid = read_map(options.file)
        elif channel:
            name = channel.name
            frame = channel.newest.header.frame_id
            grid = self._attempt(name, read_grid, channel.newest)
        else:
            return
        pose = grid and self._attempt(name, self.locator.floor_pose, frame)
        if pose and len(returns) >= _FEWEST_RETURNS:
            share = _match(grid, place(returns, compose(invert(compose(pose, grid.origin)), state.pose)))
            if share < _LEAST_MATCH:
                self._findings.add(
                    f"Only {share:.0%} of the lidar's returns lie on the walls of {name}",
                    "give the localiser the robot's pose; if it has that, measure the lidar's mount with "
                    "--drive",
                    bars_trial=False,
                )
            else:
                self._findings.facts.append(f"{share:.0%} of the lidar's returns lie on the walls of {name}")


def _match(grid: OccupancyMap, points: Array) -> float:
    """The share of points (N, 2), measured from a map's corner, that are near an occupied cell."""
    cells = points / grid.resolution
    reach = _ON_A_WALL / grid.resolution
    (left, low), (right, high) = np.clip(
        [cells.min(axis=0) - reach, cells.max(axis=0) + reach + 1], 0, 1e9
    ).astype(int)
    walls = np.argwhere(grid.values[low:high, left:right] >= 50)[:, ::-1] + (left + 0.5, low + 0.5)
    return float(np.mean(KDTree(walls).query(cells, distance_upper_bound=reach)[0] < math.inf))
