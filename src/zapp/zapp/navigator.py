"""The whole stack in one object, without ROS."""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from zapp_core.config.loading import load_settings
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.map_file import read_map
from zapp_core.maps.masks import SpeedScale, read_keep_out_mask, read_speed_mask
from zapp_core.types.behaviors import Behavior, Dock, Undock
from zapp_core.types.cloud import Cloud
from zapp_core.types.obstacles import check_obstacle_count
from zapp_core.types.prediction import Prediction
from zapp_core.types.reason import NO_REASON, Cause, first_reason
from zapp_core.types.scan import Scan
from zapp_core.types.state import Command, CommandClock, Goal, RobotState, Status
from zapp_core.types.tracks import Track, TrackSet
from zapp_core.types.trajectory import Trajectory
from zapp_planner.control.behaviors import Behaviors
from zapp_planner.control.controller import Controller
from zapp_planner.control.speed_limit import check_speed_limit
from zapp_planner.mapping.cloud_intake import warm_up_clouds
from zapp_planner.stage import PlannerStage
from zapp_predictor.scan_tracking.scan_tracker import ScanTracker
from zapp_predictor.stage import PredictorStage

MapSource = str | Path | OccupancyMap


@dataclass(frozen=True)
class Cycle:
    """One replanning. `duration` is the wall time, in seconds, of prediction, Jacobians, solve and check."""

    prediction: Prediction | None
    trajectory: Trajectory | None
    duration: float


class Navigator:
    """Chains the classes that the scan tracker, predictor, planner and controller nodes wrap.

    Positions are in one fixed frame, in metres; times are in seconds. `last_cycle` is the newest replanning.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.last_cycle: Cycle | None = None
        self._scan_tracker = ScanTracker(settings) if settings.people.from_scan else None
        self._predictor = PredictorStage(settings)
        self._planner = PlannerStage(settings, latency=0.0)
        self._controller = Controller(settings)
        self._behaviors = Behaviors(settings, self._controller)
        self._clock = CommandClock()
        self._time = -math.inf
        self._goals = 0
        self._masks: tuple[OccupancyMap | None, OccupancyMap | None] = (None, None)
        self._request: Callable[[Pose], None] | None = None
        self._unready = NO_REASON
        self._has_clouds = False
        self.set_map(settings.map.file or None)
        self.set_zones(settings.zones.keep_out or None, settings.zones.speed or None)

    @classmethod
    def from_config(cls, config: str | Path, overrides: Mapping[str, Any] | None = None) -> "Navigator":
        """From a name in config/ or a path, with optional overrides such as {"robot.max_speed": 1.0}.

        Raises:
            InputError: naming the file, the key and the nearest valid choice.
        """
        return cls(load_settings(config, overrides))

    @property
    def people(self) -> list[Track]:
        """The tracks in use at the last `step`, from the scans or from outside, with velocities."""
        return self._predictor.people(self._time)

    def set_obstacles(self, obstacles: Iterable[Zonotope]) -> None:
        """Replace the static obstacles. Raises InputError if they are not zonotopes, or are too many."""
        parts = [obstacles] if isinstance(obstacles, Zonotope) else list(obstacles)
        if not all(isinstance(part, Zonotope) for part in parts):
            raise InputError("obstacles: expected zonotopes, such as Zonotope.box(center, size)")
        count = sum(part.center.size // 2 for part in parts)
        check_obstacle_count(count, max((part.order for part in parts), default=0))
        batch = Zonotope.stack(parts)
        self._predictor.set_obstacles(batch)
        self._planner.world.set_obstacles(batch)
        self._predictor.request_replan()

    def set_map(self, source: MapSource | None, frame: Sequence[float] = (0, 0, 0)) -> None:
        """Use a map_server YAML file, or a grid. None removes the map.

        With `map.required`, the robot stands still while it has none.

        Args:
            frame: (x, y, yaw) of the map's frame, if poses are not given in that frame. Give it again
                whenever the localiser moves it: slip is judged on the map.

        Raises:
            InputError: naming the file and the cause. The previous map stands.
        """
        placement = _finite_pose("frame", frame)
        grid = read_map(source) if isinstance(source, str | Path) else source
        self._planner.world.set_map(grid, placement)
        self._predictor.set_map(grid, placement)
        if self._scan_tracker:
            self._scan_tracker.walls.set_map(grid, placement)
        self._controller.place_map(placement)
        self._place_zones()
        if grid is None and self.settings.map.required:
            self._controller.hold("map", Cause.WIRING.because("no map has been set, and map.required is set"))
        else:
            self._controller.release("map")
        self._predictor.request_replan()

    def set_zones(self, keep_out: MapSource | None = None, speed: MapSource | None = None) -> None:
        """Replace both masks, each by a map_server YAML file or a grid in the map's frame, or by none.

        Raises:
            InputError: naming the file and the cause. The robot then stands until a call succeeds.
        """
        try:
            self._masks = (
                _mask("keep_out", keep_out, read_keep_out_mask),
                _mask("speed", speed, read_speed_mask),
            )
        except InputError as error:
            self._controller.hold("zones", Cause.BAD_WORLD.because(str(error)))
            raise
        self._controller.release("zones")
        self._place_zones()
        self._predictor.request_replan()

    def set_path(self, points: Sequence[Sequence[float]] | None) -> None:
        """Follow another planner's waypoints (x, y) to a goal at their end, which `set_goal` sets."""
        self._planner.global_planner.set_path(points)
        self._predictor.request_replan()

    def observe_scan(self, scan: Scan) -> None:
        """Add what one of the lidars sees. From then on the robot brakes when that lidar's scans stop."""
        self._planner.world.scans.observe(scan, None)
        if self._scan_tracker:
            self._scan_tracker.scanners.observe(scan, None)

    def observe_cloud(self, cloud: Cloud) -> None:
        """Add what a depth camera or a 3-D lidar sees. From then on the robot brakes when its clouds stop.

        Raises:
            InputError: it is no `Cloud`. The robot then stands until one comes.
        """
        if not isinstance(cloud, Cloud):
            error = InputError(f"expected a Cloud, got a {type(cloud).__name__}")
            self._controller.hold("cloud", Cause.BAD_WORLD.because(str(error)))
            raise error
        if not self._has_clouds:
            warm_up_clouds(self.settings)
        self._has_clouds = True
        self._controller.release("cloud")
        self._planner.world.clouds.sensors.observe(replace(cloud, points=cloud.points.copy()), None)

    def dock(self, pose: Sequence[float], backward: bool | None = None) -> None:
        """Go to the staging pose, and from there slowly and straight into the pose (x, y, yaw).

        The status ends as `arrived`, or as `refused` with the reason.

        Args:
            backward: whether the tail leads. By default the robot comes from the side that is open.

        Raises:
            InputError: the pose is not three finite numbers. The previous goal stands.
        """
        docked = _finite_pose("pose", pose)
        self._begin(None, None)
        self._request = partial(self._dock, docked, backward)

    def observe_dock(self, pose: Sequence[float]) -> None:
        """Refine the pose (x, y, yaw) that `dock` was given by a detection of it. Raises InputError."""
        detected = _finite_pose("pose", pose)
        if self._behaviors.dock:
            self._behaviors.dock.observe(detected)

    def undock(self) -> None:
        """Drive straight out of the dock, to its staging pose. A goal that is set in a dock does so too."""
        self._begin(None, None)
        self._request = lambda here: self._begin(
            None, None, Undock(self._planner.supervisor.open_gear(here, here))
        )

    def set_goal(self, goal: Sequence[float] | None) -> None:
        """Head for (x, y) or (x, y, yaw). None cancels the goal, and the robot stops.

        Raises:
            InputError: it is not two or three finite numbers. The previous goal stands.
        """
        self._begin(None if goal is None else Goal.from_sequence(goal, self._goals + 1), None)

    def set_waypoints(self, waypoints: Sequence[Sequence[float]]) -> None:
        """Drive through each (x, y) in turn without stopping, and stop at the last, which becomes the goal.

        Any may have a yaw, and only the last one's counts. They replace a given path.

        Raises:
            InputError: there are none, or one is not two or three finite numbers. The previous goal stands.
        """
        try:
            goals = [Goal.from_sequence(each, self._goals + 1) for each in waypoints]
        except (InputError, TypeError) as error:
            raise InputError(f"waypoints: {str(error).removeprefix('goal: ')}") from error
        if not goals:
            raise InputError("waypoints: expected at least one (x, y)")
        self._begin(goals[-1], [each.position for each in goals[:-1]] or None)
        self.set_path(None)

    def set_speed_limit(self, limit: float | None) -> None:
        """Brake at once to at most this speed, m/s, and keep to it. 0 stops the robot, and None lifts it.

        Raises:
            InputError: it is negative, or no number. The previous limit stands.
        """
        self._planner.speed_limit = check_speed_limit(limit)
        self._controller.set_speed_limit(self._planner.speed_limit)
        self._predictor.request_replan()

    @property
    def checked_stop(self) -> list[Pose]:
        """The poses (x, y, yaw) through which the robot would brake after the last command."""
        return self._controller.checked_stop(self._time)

    @property
    def waypoints_remaining(self) -> int:
        """How many waypoints have not been reached, the goal included."""
        return self._planner.global_planner.waypoints_left + self._behaviors.has_task

    def step(
        self, t: float, pose: Sequence[float], twist: Sequence[float], tracks: Sequence[Track] | None = ()
    ) -> Command:
        """The command for this control period, replanning if that is due. Bad numbers brake, and never raise.

        Args:
            pose: (x, y, yaw).
            twist: (vx, vy, wz) in the body frame.
            tracks: everybody in view. Empty means that nobody is there; None, that no new list has come.
                With `people.from_scan` they add to those in the scans, and may always be None.
        """
        if not (isinstance(t, Real) and abs(t) < 1e12):
            return self._controller.brake(Cause.CLOCK.because(f"the time is {t}"))
        if t < self._time:
            for stage in (self._scan_tracker, self._predictor, self._planner, self._controller):
                if stage:
                    stage.reset()
        self._time = t = float(t)
        state = RobotState(t, _triple(pose), _triple(twist))
        self._predictor.observe_odom(state)
        self._planner.observe_odom(state)
        self._controller.observe_odom(t, state)
        if estimate := self._controller.base.estimate:
            self._planner.observe_estimate(estimate)
        if self._has_clouds:
            self._digest_clouds(t)
        if tracks is not None:
            self._observe_tracks(t, tracks)
        if self._scan_tracker:
            self._track_scans(self._scan_tracker, state)
        self._planner.motion = self._behaviors.motion
        if self._predictor.due(t) or self._controller.needs_replan(t):
            self._replan(t)
        command = self._behaviors.command(t)
        if self._request:
            reason = first_reason([self._unready, *self._controller.missing_inputs(t)])
            command = replace(command, status=Status.BRAKING, reason=reason)
        return self._clock.dated(t, command)

    def _begin(
        self, goal: Goal | None, waypoints: Sequence[Sequence[float]] | None, behavior: Behavior | None = None
    ) -> None:
        self._planner.global_planner.set_waypoints(waypoints)
        self._goals += 1
        self._planner.set_goal(goal)
        self._behaviors.begin(goal, behavior)
        self._request = None
        self._unready = NO_REASON
        self._predictor.request_replan()

    def _dock(self, pose: Pose, backward: bool | None, here: Pose) -> None:
        gear = self._planner.supervisor.open_gear(pose, here) if backward is None else 1.0 - 2.0 * backward
        dock = Dock(pose, gear)
        self._begin(replace(dock.staging(self.settings), id=self._goals + 1), None, dock)

    def _place_zones(self) -> None:
        world = self._planner.world
        keep_out, speed = self._masks
        world.zones.set_keep_out(keep_out, world.frame)
        world.zones.set_speed(speed, world.frame, SpeedScale())

    def _digest_clouds(self, now: float) -> None:
        for scan in self._planner.digest_clouds(now):
            if self._scan_tracker:
                self._scan_tracker.scanners.observe(scan, None)

    def _observe_tracks(self, now: float, tracks: Sequence[Track]) -> None:
        try:
            seen = TrackSet.from_tracks(now, list(tracks), self.settings.people.size)
        except (InputError, AttributeError, TypeError) as error:
            self._controller.hold("tracks", Cause.BAD_TRACKS.because(str(error)))
            return
        self._controller.release("tracks")
        if self._scan_tracker:
            self._scan_tracker.observe_tracks(now, seen)
        else:
            self._follow_people(now, seen)

    def _track_scans(self, tracker: ScanTracker, state: RobotState) -> None:
        tracker.observe_odom(state)
        if (found := tracker.update(state.stamp)) is not None:
            self._follow_people(state.stamp, found)
        if state.is_valid and (fault := tracker.fault(state.stamp)):
            self._controller.hold("scan", fault)
        else:
            self._controller.release("scan")

    def _follow_people(self, now: float, people: TrackSet) -> None:
        self._predictor.observe_tracks(people)
        self._controller.observe_tracks(now, people)

    def _replan(self, now: float) -> None:
        started = time.perf_counter()
        if (prediction := self._predictor.predict(now)) is not None:
            if self._request:  # which side of a dock is open may show only in the scans
                self._unready = self._planner.look(now, prediction)
                if not self._unready and (here := self._controller.base.measured):
                    self._request(here.pose)
            trajectory = self._planner.plan(now, prediction)
            if self._predictor.walls and (boxes := self._planner.scan_obstacles(now)):
                self._predictor.walls.set_scan_obstacles(now, boxes)
            self.last_cycle = Cycle(prediction, trajectory, time.perf_counter() - started)
            self._predictor.observe_plan(trajectory)
            for hazards in self._planner.briefing.hazards:
                self._controller.observe_hazards(hazards)
            self._controller.observe_restrictions(self._planner.briefing.restrictions)
            self._controller.follow(now, trajectory)


def _mask(
    name: str, source: MapSource | None, read: Callable[[str | Path], OccupancyMap]
) -> OccupancyMap | None:
    if not isinstance(source, MapSource | None):
        raise InputError(
            f"{name}: expected the path of a map_server YAML file, got a {type(source).__name__}"
        )
    return read(source) if isinstance(source, str | Path) else source


def _finite_pose(name: str, values: Sequence[float]) -> Pose:
    if not RobotState(0.0, pose := _triple(values), (0, 0, 0)).is_valid:
        raise InputError(f"{name}: expected a finite (x, y, yaw), got {values!r}")
    return pose


def _triple(values: Sequence[float]) -> tuple[float, float, float]:
    try:
        x, y, z = (float(value) for value in values)
    except (TypeError, ValueError, OverflowError):
        return math.nan, math.nan, math.nan
    return x, y, z
