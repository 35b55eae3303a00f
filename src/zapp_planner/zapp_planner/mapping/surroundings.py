"""The static world as the planner asks about it: what is near the robot, and the way to the goal."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.geometry import Pose, invert, place
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.smoothing import arc_lengths
from zapp_core.maps.walls import Layer, Walls
from zapp_core.odometry import OdometryLog
from zapp_core.prediction import Prediction
from zapp_core.robots import robot_model
from zapp_core.scan import Scan
from zapp_core.settings import Settings
from zapp_core.state import Cause, Goal, RobotState
from zapp_core.zonotope import Zonotope
from zapp_planner.mapping.cover import Cover
from zapp_planner.mapping.occlusion.hidden_people import HiddenPeople
from zapp_planner.mapping.occlusion.lookout import look_out
from zapp_planner.mapping.scan_intake import ScanIntake
from zapp_planner.routing.corridor import Corridor
from zapp_planner.routing.global_planner import GlobalPlanner
from zapp_planner.routing.guide import Guide
from zapp_planner.routing.passages import route_to_waiting_place
from zapp_planner.routing.route import Route
from zapp_planner.safety.tubes import Tubes

_WALL_RANGE = (6.0, 20.0)
"""Obstacles and returns are drawn into a grid as far as a plan reaches, but within this range, m.

However slow the robot is, it must see both walls of a corridor.
"""


class Surroundings:
    """Everything is in the odometry frame, but for the map, which `place_map` puts there.

    Attributes:
        width: of the floor along most of `last_route`, m.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, robot = settings, settings.robot
        self._model = robot_model(robot)
        travel = robot.max_speed * settings.horizon + robot.max_speed**2 / (2 * robot.max_acceleration)
        travel *= math.sqrt(2) if robot.limits_per_axis else 1.0
        self._reach = travel + self._model.outer_radius + settings.planner.obstacle_margin + 0.3
        self.scans = ScanIntake(settings)
        self.hidden = HiddenPeople(settings)
        self._length = 1.5 * travel + 1.0
        self._guide = Guide(settings, self._length, self.scans.obstacles)
        self.global_planner = GlobalPlanner(settings, self._length, self._guide)
        self._obstacles = Zonotope.stack([])
        self._tubes = Tubes.still(self._obstacles)
        self._grid: OccupancyMap | None = None
        self._cover: Cover | None = None
        self._wall_cover: Cover | None = None
        self._field: ClearanceField | None = None
        self._layer: Layer | None = None
        self._frame: Pose = (0.0, 0.0, 0.0)
        self.last_route: Array = np.zeros((0, 2))
        self.width = math.inf

    def reset(self) -> None:
        """Forget everything that has a time."""
        self.scans.reset()
        self.hidden.reset()
        self._guide.reset()
        self.global_planner.reset()

    def set_obstacles(self, obstacles: Zonotope) -> None:
        if not self._obstacles.same_as(obstacles):
            self._obstacles, self._tubes = obstacles, Tubes.still(obstacles)
            self._guide.set_obstacles(obstacles)
            self.global_planner.reconsider()

    def set_map(self, grid: OccupancyMap | None) -> None:
        """None removes the map. Raises InputError for what is no map."""
        if not isinstance(grid, OccupancyMap | None):
            raise InputError(f"expected a map, got a {type(grid).__name__}")
        if grid is self._grid or (grid and self._grid and grid.same_as(self._grid)):
            return
        self._grid, self._cover, self._field, self._layer = grid, None, None, None
        self._wall_cover = None
        self.global_planner.reconsider()
        self._guide.set_map(None)  # frees the old map before the new one is prepared
        if grid is not None:
            self._cover = Cover(grid, self._settings.map, self._guide.passage + 0.25)
            walls_alone = replace(self._settings.map, unknown_is_free=True)
            self._wall_cover = Cover(grid, walls_alone, math.inf)
            self._field = ClearanceField.of_map(grid, self._settings.map)
            self._guide.set_map(self._field)
            self._layer = Layer.of_map(grid, self._settings.map)

    def place_map(self, frame: Pose) -> None:
        """Say where the map's frame is in the odometry frame."""
        self._frame = frame

    def set_path(self, points: ArrayLike | None) -> None:
        """Follow these waypoints to any goal at their end. Raises InputError for unusable ones."""
        self.global_planner.set_path(points)

    def observe_scan(self, scan: Scan, arrived: float | None = None) -> None:
        """Queue a scan for `digest_scans`. Without `arrived`, it counts as having come just before that."""
        self.scans.observe(scan, arrived)

    def refuse_scan(self, now: float, source: str, reason: str) -> None:
        """Note that a lidar sent a scan that cannot be used."""
        self.scans.scanners.refuse(now, source, reason)

    def scan_doubt(self, now: float) -> str:
        """Why the lidars cannot be relied on; empty when they can, or none is in use."""
        return self.scans.scanners.doubt(now)

    def digest_scans(self, now: float, odometry: OdometryLog, prediction: Prediction) -> None:
        """Take in the new scans, less the returns from the robot itself, from people and from the map."""
        self.scans.scanners.set_map(self._grid, self._frame)
        self.scans.digest(now, odometry, prediction, self._field, self._frame)

    def observe_people(self, now: float, pose: Pose, prediction: Prediction) -> None:
        """Let the route go round people who keep standing in its way."""
        self._guide.observe_people(now, np.array(pose[:2]), prediction)

    def look_round(self, odometry: OdometryLog, prediction: Prediction) -> None:
        """Work out where people could be who are not in a prediction. Unknown cells may hide them."""
        if not (self._settings.checks_stop and self._settings.safety.hidden_speed):
            return
        lookout = look_out(self._settings, self.scans, odometry, prediction)
        here, reach = np.array(lookout.pose[:2]), self.hidden.reach
        things = [self._obstacles, self.remembered(here, reach)]
        opaque, walls = (
            _outlines(Zonotope.stack([*things, self._mapped(cover, here)]), here, reach)
            for cover in (self._cover, self._wall_cover)
        )
        self.hidden.observe(lookout, opaque, walls)

    def remembered(self, center: ArrayLike, reach: float) -> Zonotope:
        """Boxes over the lidar returns that are remembered within `reach` of `center`, in metres."""
        return self.scans.memory.boxes(np.asarray(center, dtype=float), reach)

    def walls(self, center: ArrayLike) -> Walls:
        """What people cannot pass: the map, and the obstacles and returns in a plan's reach of `center`."""
        layers = [] if self._layer is None else [self._layer.placed(self._frame)]
        if len(self._obstacles.center) or len(self.scans.memory.points):
            reach = min(max(self._reach, _WALL_RANGE[0]), _WALL_RANGE[1])
            shapes = Zonotope.stack([self._obstacles, self.remembered(center, reach)])
            layers.append(Layer.of_shapes(shapes, center, reach))
        return Walls(tuple(layers))

    def near(self, pose: Pose) -> Tubes:
        """Every obstacle that a plan from `pose`, or the braking after it, could reach."""
        here, tubes, seen = np.array(pose[:2]), self._tubes, self.scans.obstacles
        if self._cover is not None or len(seen.points):
            parts = [self._obstacles, seen.boxes(here, self._reach), self._mapped(self._cover, here)]
            tubes = Tubes.still(Zonotope.stack(parts))
        beyond = np.maximum(np.abs(tubes.centers - here) - tubes.extents, 0.0)[:, 0, 0]
        near = np.hypot(*beyond.T) < self._reach
        return Tubes(*(block[near] for block in tubes))

    def disc_route(self, now: float, pose: Pose, goal: Goal) -> Array:
        """Waypoints (P, 2) toward the goal, with no regard to the heading. Raises Unreachable or Trapped."""
        return self._guide.route(now, np.array(pose[:2]), np.array(goal.position), self._route_frame)

    def route(
        self, now: float, state: RobotState, goal: Goal, near: Tubes, walls: Walls, prediction: Prediction
    ) -> Route:
        """The route toward the goal, or to a place to wait at. Raises Unreachable or Trapped."""
        self.last_route, self.width = np.zeros((0, 2)), math.inf
        route = self.global_planner.route(now, state, goal, near, self._route_frame)
        if self._guide.waits and self.scans.view.closes(self._guide.closure):
            route = replace(
                route, reason=Cause.UNSEEN.because("the only way leads over floor that no lidar has seen")
            )
        if walls.layers:
            route = self._with_manners(route, state.pose[2], goal, walls, prediction)
        (vx, vy, _), yaw = state.twist, state.pose[2]
        course = yaw + math.atan2(vy, vx) * self._model.omnidirectional
        route = route.joined().tight_at_bends(course, self._model.turning_radius)
        self.last_route = route.points
        return route

    def whole_route(self, pose: Pose, goal: Goal) -> Array:
        """Points (P, 2) from the robot to the goal of the last `route`, before conduct moves or cuts it."""
        return self.global_planner.whole(np.array(pose[:2]), goal, self._route_frame)

    def _mapped(self, cover: Cover | None, here: Array) -> Zonotope:
        """Boxes over the map's cells that matter to a robot `here`."""
        if cover is None:
            return Zonotope.stack([])
        reach = max(self._reach, self.hidden.reach)
        return cover.near(place(here, invert(self._frame)), reach).placed(self._frame)

    @property
    def _route_frame(self) -> Pose:
        return (0.0, 0.0, 0.0) if self._grid is None else self._frame

    def _with_manners(
        self, route: Route, yaw: float, goal: Goal, walls: Walls, prediction: Prediction
    ) -> Route:
        """The route, cut short before a passage that is in use, or else moved to one side of the corridor."""
        settings, corridor = self._settings, Corridor.along(route.points, walls, self._length)
        self.width = corridor.width
        waiting = route_to_waiting_place(corridor, yaw, prediction, settings)
        if waiting is not None:
            stays_on_route = route.headings is not None or self._model.turning_radius
            return route.cut(arc_lengths(waiting)[-1]) if stays_on_route else Route(waiting)
        if (
            settings.planner.keep_side == "none"
            or self.global_planner.follows_path
            or route.headings is not None
        ):
            return route
        end = route.onward[0] if len(route.onward) else goal.position
        to_goal = math.dist(corridor.points[-1], end) < self._guide.liked
        lane = corridor.lane(settings.planner.keep_side, self._model.inner_radius, self._guide.liked, to_goal)
        return route if lane is None else replace(route, points=lane)


def _outlines(shapes: Zonotope, center: Array, reach: float) -> Array:
    """(N, V, 2) the corners of those of a batch that lie within `reach` of a point, along x and y."""
    gaps = np.abs(shapes.center - center) - np.abs(shapes.generators).sum(axis=-1)
    near = gaps.max(axis=1) < reach
    return np.ascontiguousarray(Zonotope(shapes.center[near], shapes.generators[near]).vertices())
