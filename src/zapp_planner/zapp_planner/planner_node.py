"""The planner node: `prediction`, `odom`, `goal` and the static world in, `trajectory` and `markers` out."""

import math
import sys

import numpy as np
from std_msgs.msg import Float64

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.runtime.timing import stamp_fault
from zapp_core.types.behaviors import Motion
from zapp_core.types.cloud import Cloud
from zapp_core.types.prediction import Prediction
from zapp_core.types.reason import Cause, Reason, first_reason
from zapp_core.types.state import RobotState
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_msgs.msg import WaypointProgress
from zapp_planner.mpc.visible_tubes import tube_fans
from zapp_planner.stage import PlannerStage
from zapp_ros import nav2, topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.goal_path import GoalPath
from zapp_ros.convert.motion import write_restrictions
from zapp_ros.convert.paths import write_local_plan, write_route
from zapp_ros.convert.reasons import write_reasons
from zapp_ros.convert.trajectory import write_trajectory
from zapp_ros.convert.world import write_hazards, write_obstacles
from zapp_ros.node.base import ZappNode
from zapp_ros.node.diagnostics import Health, Level
from zapp_ros.node.inbox import Anchor
from zapp_ros.node.last_command import CommandWatchdog
from zapp_ros.node.remembered_topic import RememberedTopic
from zapp_ros.node.wiring import WIRING_PERIOD
from zapp_ros.process.run import run_node
from zapp_ros.sources.clouds import CloudSource
from zapp_ros.sources.maps import serve_map_file, serve_map_loading
from zapp_ros.sources.scans import ScanSource
from zapp_ros.sources.zones import ZoneSource
from zapp_ros.view import MarkerView
from zapp_ros.view.world_view import WorldView
from zapp_ros.view.zone_view import ZoneView

_STORING_PERIOD = 0.4
"""The least time between two copies of the lidars' returns for a restart, s."""

_ROUTE_PERIOD = 0.45
"""The least time between two readings of the whole route, s."""

_NO_WALLS = Cause.WIRING.because("there is no lidar, 'map' or 'obstacles', so the robot knows of no wall")


class PlannerNode(ZappNode):
    """Answers every prediction: with a plan, or with a halt while one of its inputs is unusable."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._planner = PlannerStage(self.settings, latency=1 / self.settings.controller.rate)
        self._world = self._planner.world
        self._has_map = self._has_obstacles = False
        self._map_is_advertised: bool = self.memory.recall("map is advertised", False)
        self._last: Trajectory | None = None
        self._trajectories = self.advertise(topics.TRAJECTORY)
        self._hazards = self.advertise(topics.HAZARDS)
        self._restrictions = self.advertise(topics.RESTRICTIONS)
        self._was_restricted = True
        self._reasons = self.advertise(topics.PLAN_REASONS)
        self._scan_obstacles = self.advertise(topics.SCAN_OBSTACLES)
        self._local_plans = self.advertise(topics.LOCAL_PLAN)
        self._routes = self.advertise(topics.ROUTE)
        self._route: Array = np.zeros((0, 2))
        self._routed = -math.inf
        # Waiting messages are taken in this order, so a plan sees the newest of everything else.
        self.receive_odom(self._on_odom)
        self.receive(topics.ESTIMATE, self._planner.observe_estimate)
        self._scans = ScanSource(self, self._world.scans.observe)
        self._clouds = CloudSource(self, self._on_cloud)
        serves_nav2 = nav2.is_served(self.settings)
        self._zones = ZoneSource(self, self._on_zones, serves_nav2)
        self._obstacles = RememberedTopic(self, topics.OBSTACLES, self._on_obstacles)
        self._map = RememberedTopic(self, topics.MAP, self._on_map)
        self._goal_path: GoalPath | None = None
        self._progress = WaypointProgress()
        self._passed = self.advertise(topics.WAYPOINTS_PASSED)
        self.listen(topics.WAYPOINT_PROGRESS, self._on_progress)
        self.keep(topics.GOAL, self._on_goal)
        self.receive(topics.MOTION, self._on_motion)
        self.listen(topics.SPEED_LIMIT, self._on_speed_limit)
        self.receive(topics.PREDICTION, self._on_prediction)
        self._view = MarkerView(self, self._tubes, self._near)
        self._walls = WorldView(self)
        self._zone_view = ZoneView(self, self._zones)
        if serves_nav2:
            self._serve_nav2()
        self._command_watchdog = CommandWatchdog(self)
        self._returns_stored = -math.inf
        self._look_for_map_server()
        self.create_steady_timer(WIRING_PERIOD, self._look_for_map_server)

    def resume(self) -> None:
        super().resume()
        if returns := self.memory.recall("lidar returns"):
            self._world.scans.memory.load(returns)
        if voxels := self.memory.recall("voxels"):
            self._world.clouds.memory.load(voxels)
        self._zones.resume()
        self._obstacles.recall()
        recalled = self._map.recall()
        if self.settings.map.file and recalled is None:
            serve_map_file(self, self._on_map)
        elif self.settings.map.file:
            self.advertise(topics.MAP).publish(recalled)

    def health(self) -> Health:
        plan = self._last
        patience = 1 / self.settings.planner.rate + self.settings.controller.tracks_timeout
        if plan is None or self.now() - plan.start > patience:
            return Health(Level.WARN, Cause.STALE_PLAN.because("no fresh prediction has come"))
        level = (
            Level.OK if plan.status in (PlanStatus.CLEAR, PlanStatus.IDLE) and not plan.reason else Level.WARN
        )
        values: dict[str, object] = {"status": plan.status.name.lower()}
        if plan.drivable:
            values |= {"solve_ms": 1000 * plan.solve_time, "clearance_m": float(plan.clearance)}
        if level is Level.OK and self.settled and self._knows_no_wall:
            return Health(Level.WARN, _NO_WALLS, values)
        return Health(level, plan.reason or plan.status.name.lower(), values)

    def missing_inputs(self) -> list[Reason]:
        return self._awaited_inputs() or ([_NO_WALLS] if self._knows_no_wall else [])

    def on_fault(self, topic: str, reason: Reason) -> None:
        if topic in self._scans.heard:
            self._world.scans.scanners.refuse(self.now(), self._scans.sender, reason)
        self._publish(self._planner.halt(self.now(), reason), None)

    def on_reset(self) -> None:
        self._planner.reset()
        self._scans.roll.reset()
        self.memory.store("lidar returns", None)
        self.memory.store("voxels", None)
        self._returns_stored = -math.inf

    @property
    def _knows_no_wall(self) -> bool:
        return not (self._has_map or self._has_obstacles or self._scans.roll or self.settings.cloud.topics)

    def _awaited_inputs(self) -> list[Reason]:
        """A reason for each source of walls that the robot is meant to have, and that does not send."""
        awaited = []
        if not self._has_map and (self.settings.map.required or self._map_is_advertised):
            sign = "map.required is set" if self.settings.map.required else "it has had a publisher"
            awaited.append(Cause.WIRING.because(f"nothing has come on 'map', and {sign}"))
        return awaited + self._scans.roll.absent(self.now()) + self._clouds.absent() + self._zones.absent()

    def _objection(self) -> Reason:
        """Why no plan can be made, whatever the prediction; empty if one can."""
        self.inbox.refresh()  # so that the goal and the map are placed with the same transform
        return first_reason([*self.inbox.faults.values(), *self._awaited_inputs()])

    def _serve_nav2(self) -> None:
        from zapp_ros.nav2.costmaps import Costmaps
        from zapp_ros.nav2.path_server import PathServer

        routes = self._planner.global_planner

        def search(places: Array) -> Array:
            if objection := self._objection():
                raise InputError(objection)
            return routes.way_through(places)

        Costmaps(self, lambda chosen, pose: self._world.forget(chosen, self.now(), pose), routes.clearances)
        if self.settings.nav2.role == "navigator":
            self._path_server = PathServer(self, search)
        if self.settings.map.file:
            serve_map_loading(self, self._on_map)

    def _look_for_map_server(self) -> None:
        self._map_is_advertised |= self.count_publishers(self.resolve_topic_name(topics.MAP.name)) > 0
        self.memory.store("map is advertised", self._map_is_advertised)

    def _on_obstacles(self, obstacles: Zonotope, anchor: Anchor) -> None:
        self._walls.obstacles = obstacles.placed(anchor.pose)
        self._world.set_obstacles(self._walls.obstacles)
        self._has_obstacles = True

    def _on_map(self, grid: OccupancyMap, anchor: Anchor) -> None:
        self._world.set_map(grid, anchor.pose)
        self._has_map = True

    def _on_zones(self) -> None:
        source = self._zones
        zones = self._world.zones
        if source.keep_out:
            zones.set_keep_out(source.keep_out.grid, source.keep_out.anchor.pose)
        if source.speed:
            zones.set_speed(source.speed.grid, source.speed.anchor.pose, source.scale)

    def _on_cloud(self, cloud: Cloud, arrived: float) -> None:
        self._world.clouds.sensors.observe(cloud, arrived)
        self._planner.digest_clouds(arrived)

    def _on_motion(self, motion: Motion | None) -> None:
        self._planner.motion = motion

    def _on_goal(self, given: GoalPath | None, anchor: Anchor) -> None:
        before = self._goal_path
        self._goal_path = given and given.placed(anchor.pose)
        self._planner.set_goal(self._goal_path.goal if self._goal_path else None)
        self._set_way(resume=bool(before and given and before.goal.id == given.goal.id))

    def _on_speed_limit(self, limit: Float64) -> None:
        self._planner.speed_limit = limit.data if limit.data >= 0 else 0.0

    def _on_progress(self, progress: WaypointProgress) -> None:
        self._progress = progress
        with self.inbox.checking(topics.GOAL):
            self._set_way(resume=True)

    def _set_way(self, resume: bool) -> None:
        """Take the goal's path as one to keep to, or as waypoints where `waypoint_progress` says so."""
        goal_path = self._goal_path
        progress = self._progress
        points = goal_path.path if goal_path and len(goal_path.path) else None
        through = goal_path is not None and goal_path.goal.id == progress.goal_id != 0
        waypoints = points[:-1] if through and points is not None and len(points) > 1 else None
        self._planner.global_planner.set_waypoints(waypoints, progress.passed, resume)
        self._planner.global_planner.set_path(None if through else points)

    def _on_odom(self, state: RobotState) -> None:
        if not stamp_fault(self.now(), state.stamp):  # the controller reports such a stamp
            self._planner.observe_odom(state)
            self._view.state = state

    def _on_prediction(self, prediction: Prediction) -> None:
        reason = self._objection()
        now = self.now()
        self._publish(
            self._planner.halt(now, reason) if reason else self._planner.plan(now, prediction), prediction
        )
        if (passed := self._planner.global_planner.waypoints_passed) > self._progress.passed:
            self._passed.publish(WaypointProgress(goal_id=self._progress.goal_id, passed=passed))
        self._share_scan_obstacles(now)
        if self.memory.lasts and now - self._returns_stored >= _STORING_PERIOD:
            self._returns_stored = now
            self.memory.store("lidar returns", self._world.scans.memory.dump())
            if self.settings.cloud.topics and (state := self.frames.odometry.newest):
                self.memory.store(
                    "voxels", self._world.clouds.memory.dump(state.pose[:2], self.settings.cloud.range)
                )

    def _share_scan_obstacles(self, now: float) -> None:
        """Publish what the lidars remember. It follows the plan, so as not to delay it."""
        is_wanted = any(self._scans.heard.values()) and self._scan_obstacles.get_subscription_count()
        if is_wanted and (boxes := self._planner.scan_obstacles(now)):
            self._scan_obstacles.publish(write_obstacles(boxes, write_header(now, self.frames.odom)))

    def _publish(self, trajectory: Trajectory, prediction: Prediction | None) -> None:
        self._last = trajectory
        if trajectory.drivable and self.settings.checks_stop:
            for hazards in self._planner.briefing.hazards:
                self._hazards.publish(write_hazards(hazards, self.frames.odom))
        if trajectory.drivable and (self._planner.briefing.restrictions or self._was_restricted):
            self._was_restricted = bool(self._planner.briefing.restrictions)
            header = write_header(self.now(), self.frames.odom)
            self._restrictions.publish(write_restrictions(self._planner.briefing.restrictions, header))
        if trajectory.reason or trajectory.limit:
            header = write_header(trajectory.stamp, self.frames.odom)
            self._reasons.publish(write_reasons(trajectory.reason, trajectory.limit, header))
        self._trajectories.publish(
            write_trajectory(trajectory, self.frames.odom if self.frames.heard else "")
        )
        if self._local_plans.get_subscription_count():
            self._local_plans.publish(write_local_plan(trajectory, self.frames.odom))
        self._share_route(trajectory)
        self._view.show_plan(trajectory, prediction, self._route)

    def _share_route(self, trajectory: Trajectory) -> None:
        """Read the whole route, if anybody wants it. Without a plan to drive there is none."""
        now = self.now()
        state = self.frames.odometry.newest
        goal = trajectory.goal
        if not (trajectory.drivable and goal and state and state.is_valid) or self._planner.motion:
            changed = len(self._route) > 0
            self._route = np.zeros((0, 2))
            self._routed = -math.inf
        elif changed := abs(now - self._routed) >= _ROUTE_PERIOD and bool(
            self._view.is_watched or self._routes.get_subscription_count()
        ):
            self._route = self._planner.global_planner.whole(state.pose, goal)
            self._routed = now
        if changed and self._routes.get_subscription_count():
            seconds = self._planner.free_time(self._route)
            self._routes.publish(write_route(self._route, write_header(now, self.frames.odom), seconds))

    def _tubes(self, prediction: Prediction, step: float, rays: int) -> tuple[Array, Array]:
        return tube_fans(prediction, self.settings, self._world.walls(prediction.ego_path[0]), step, rays)

    def _near(self, state: RobotState) -> Zonotope:
        tubes = self._world.near(state.pose)
        return Zonotope(tubes.centers[:, 0, 0], tubes.generators[:, 0, 0].transpose(0, 2, 1))


def main() -> int:
    return run_node("planner", PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
