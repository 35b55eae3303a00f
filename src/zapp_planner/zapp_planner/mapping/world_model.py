"""The world round the robot as the planner asks about it: obstacles, walls, blockages and hidden people."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from zapp_core.arrays import Array, Mask
from zapp_core.config.settings import Settings
from zapp_core.depth.cloud_scan import CloudScan
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, as_places, invert, place
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.walls import Layer, Walls
from zapp_core.robots import robot_model
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.prediction import Prediction
from zapp_planner.mapping.blockages import Blockages, StandingPeople
from zapp_planner.mapping.box_cover import BoxCover
from zapp_planner.mapping.cloud_intake import UNSEEN_REACH, CloudIntake
from zapp_planner.mapping.occlusion.hidden_people import HiddenPeople
from zapp_planner.mapping.occlusion.viewpoint import find_viewpoint
from zapp_planner.mapping.outlines import outlines_near
from zapp_planner.mapping.scan_intake import ScanIntake, on_people, on_walls
from zapp_planner.mapping.sensed_obstacles import PADDING
from zapp_planner.mapping.static_map import StaticMap
from zapp_planner.mapping.zones import Zones
from zapp_planner.safety.tubes import Tubes

_WALL_RANGE = (6.0, 20.0)
"""Obstacles and returns are drawn into a grid as far as a plan reaches, but within this range, m."""

_SLACK = 0.3
"""Obstacles count this much further off than a plan reaches, and gaps this much wider than the robot, m."""

_NOTHING = Zonotope.stack([])

_placed = lru_cache(maxsize=2)(Zonotope.placed)
"""A cover hands out the same boxes until the robot has moved on by a tile."""


def joined(solids: Zonotope, barriers: Zonotope) -> Zonotope:
    """Two batches as one. Without barriers that is the first itself."""
    return Zonotope.stack([solids, barriers]) if len(barriers.center) else solids


class WorldModel:
    """Everything is in the odometry frame, but for the `map`, whose frame is at `frame`.

    Attributes:
        reach: how far a plan, and the braking after it, can take the footprint, m.
        obstacles: the batch that was given, and `outlines` (N, V, 2) their corners.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        robot = settings.robot
        model = robot_model(settings.robot)
        travel = robot.max_speed * settings.horizon + robot.max_speed**2 / (2 * robot.max_acceleration)
        travel *= math.sqrt(2) if robot.limits_per_axis else 1.0
        self.reach = travel + model.outer_radius + settings.planner.obstacle_margin + _SLACK
        self._passage = 2 * (model.inner_radius + settings.planner.obstacle_margin) + _SLACK
        self.scans = ScanIntake(settings)
        self.hidden = HiddenPeople(settings)
        self.clouds = CloudIntake(settings)
        self.zones = Zones(settings, self._passage)
        self.standing_people = StandingPeople()
        self._model = model
        self.obstacles = Zonotope.stack([])
        self.outlines = self.obstacles.vertices()
        self._tubes = Tubes.still(self.obstacles)
        self.map: StaticMap | None = None
        self.frame: Pose = (0.0, 0.0, 0.0)

    def reset(self) -> None:
        """Forget everything that has a time."""
        self.scans.reset()
        self.clouds.reset()
        self.hidden.reset()
        self.standing_people = StandingPeople()
        if self.map:
            self.map.walkable.forget()

    def set_obstacles(self, obstacles: Zonotope) -> None:
        if not self.obstacles.same_as(obstacles):
            self.obstacles = obstacles
            self.outlines = obstacles.vertices()
            self._tubes = Tubes.still(obstacles)

    def set_map(self, grid: OccupancyMap | None, frame: Pose = (0.0, 0.0, 0.0)) -> None:
        """Use a map whose frame is at `frame`; None removes it. Raises InputError for what is no map."""
        if not isinstance(grid, OccupancyMap | None):
            raise InputError(f"expected a map, got a {type(grid).__name__}")
        if grid is None:
            self.map = None
        elif self.map is None or not (grid is self.map.grid or grid.same_as(self.map.grid)):
            self.map = StaticMap(grid, self._settings.map, self._passage, self.map)
        self.frame = frame

    def remember_since(self, time: float) -> None:
        """Keep each blockage that was seen at or after that time until it is seen to be gone.

        Those that were last seen before it are kept for `scan.memory` seconds.
        """
        self.scans.memory.keep_since = time

    def digest_scans(self, now: float, odometry: OdometryLog, prediction: Prediction) -> None:
        """Take in the new scans, less the returns from the robot itself, from people and from the map."""
        self.scans.scanners.set_map(self.map.grid if self.map else None, self.frame)
        field = None
        if self.map and odometry.newest and self.scans.scanners.has_news:
            field = self._field_round(self.map, odometry.newest.pose)
        self.scans.digest(now, odometry, prediction, field, self.frame)

    def digest_clouds(self, now: float, odometry: OdometryLog, people: Prediction | None) -> list[CloudScan]:
        """Take in the new clouds, less what they show of people and the map. Returns them as planar scans."""

        def is_explained(points: Array, stamp: float) -> Mask:
            assert odometry.newest is not None
            places = as_places(points)
            explained = np.zeros(len(points), bool)
            if people is not None and abs(stamp - people.stamp) <= self._settings.horizon / 4:
                span = min(stamp, people.stamp), max(stamp, people.stamp)
                explained |= on_people(places, people, self._settings.people.shape, *span)
            if self.map:
                explained |= on_walls(places, self._field_round(self.map, odometry.newest.pose), self.frame)
            return explained

        scans = self.clouds.digest(now, odometry, is_explained, self.scans.memory.keep_since)
        for scan in scans:
            self.scans.observe(scan, now)
        return scans

    def forget(self, chosen: Callable[[Array], Mask], now: float, pose: Pose) -> None:
        """Drop the chosen places (N, 2) that no sensor shows now, unless they are too near to be seen."""
        memory = self.scans.memory
        before = now - self._settings.scan.timeout
        is_far = self._model.distance_to(memory.returns, pose) > UNSEEN_REACH
        memory.discard(chosen(memory.returns) & is_far & memory.last_seen_before(before))
        self.clouds.forget(chosen, now - self._settings.cloud.timeout, pose)
        self.standing_people.forget_before(before)

    def open_walls(self, prediction: Prediction) -> None:
        """Open the map's walls, for people, where the predicted ones are in them."""
        if self.map:
            places = place(prediction.means[:, 0, 0], invert(self.frame))
            self.map.walkable.observe(
                prediction.stamp, places, np.sqrt(prediction.covariances[:, 0, 0, 0, 0])
            )

    def observe_people(self, odometry: OdometryLog, prediction: Prediction, walls: Walls) -> None:
        """Note who stands, and work out where untracked people could be. Unknown cells may hide them."""
        assert odometry.newest is not None
        expired = min(prediction.stamp - self._settings.scan.memory, self.scans.memory.keep_since)
        self.standing_people.forget_before(expired)
        self.standing_people.observe(odometry.newest.pose, prediction, walls)
        if not (self._settings.checks_stop and self._settings.safety.hidden_speed):
            return
        viewpoint = find_viewpoint(self._settings, self.scans, odometry, prediction)
        here = np.array(viewpoint.pose[:2])
        opaque = solid = self._outlines(self.map.cover if self.map else None, here)
        if self.map:
            solid = self._outlines(self.map.wall_cover, here)
        self.hidden.observe(viewpoint, opaque, solid)

    @property
    def blockages(self) -> Blockages:
        """Unseen floor is one only where the robot has no room to turn and look at it."""
        seen = self.scans.obstacles
        stays = np.isfinite(seen.ages)
        stays[~stays] = self.scans.view.within_turn(seen.points[~stays])
        points = seen.points[stays]
        ages = seen.ages[stays]
        if len(self.clouds.memory.voxels):
            voxels = self.clouds.memory.obstacles
            points = np.concatenate([points, voxels.points])
            ages = np.concatenate([ages, voxels.ages])
        return Blockages.of(points, ages, PADDING / 2, self.standing_people)

    def remembered(self, center: ArrayLike, reach: float) -> Zonotope:
        """Boxes over the lidar returns that are remembered within `reach` of `center`, in metres."""
        return self.scans.memory.boxes(np.asarray(center, dtype=float), reach)

    def walls(self, center: ArrayLike) -> Walls:
        """What people cannot pass: the map, and the obstacles and returns in a plan's reach of `center`."""
        layers = [self.map.walkable.layer.placed(self.frame)] if self.map else []
        if len(self.obstacles.center) or len(self.scans.memory.points):
            reach = min(max(self.reach, _WALL_RANGE[0]), _WALL_RANGE[1])
            shapes = Zonotope.stack([self.obstacles, self.remembered(center, reach)])
            layers.append(Layer.of_shapes(shapes, center, reach))
        return Walls(tuple(layers))

    def solids(self, pose: Pose, frontier: bool = True) -> Zonotope:
        """The obstacles near `pose` that hold people too; with `frontier`, also the rim of the seen floor."""
        here = np.array(pose[:2])
        seen = self.scans.obstacles
        if not (self.map or len(seen.points)):
            return self.obstacles
        mapped = self._mapped(self.map.cover if self.map else None, here)
        return Zonotope.stack([self.obstacles, seen.boxes(here, self.reach, frontier=frontier), mapped])

    def barriers(self, pose: Pose) -> Zonotope:
        """The obstacles near `pose` for the robot alone: zones, and what only a depth sensor shows."""
        if not (self.zones or len(self.clouds.memory.voxels)):
            return _NOTHING
        here = np.array(pose[:2])
        return Zonotope.stack([self.zones.boxes(here, self.reach), self.clouds.boxes(here, self.reach)])

    def mapped_cells(self, here: Array) -> Zonotope:
        """Boxes over the map's blocked cells near a place, and over no others."""
        return self._mapped(self.map.exact_cover if self.map else None, here)

    def in_reach(self, obstacles: Zonotope, pose: Pose) -> Tubes:
        """Those of a batch that a plan from `pose`, or the braking after it, could reach."""
        tubes = self._tubes if obstacles is self.obstacles else Tubes.still(obstacles)
        beyond = np.maximum(np.abs(tubes.centers - pose[:2]) - tubes.extents, 0.0)[:, 0, 0]
        near = np.hypot(*beyond.T) < self.reach
        return Tubes(*(block.compress(near, axis=0) for block in tubes))

    def near(self, pose: Pose) -> Tubes:
        """The `solids` and the `barriers` that are `in_reach`."""
        return self.in_reach(joined(self.solids(pose), self.barriers(pose)), pose)

    def _field_round(self, static: StaticMap, pose: Pose) -> ClearanceField:
        """The map's clearances as far as the sensors reach."""
        reach = max(self._settings.scan.range, self._settings.cloud.range) + self.reach / 2
        return static.field_round(place(pose[:2], invert(self.frame)), reach)

    def _outlines(self, cover: BoxCover | None, here: Array) -> Array:
        """(N, V, 2) the obstacles, the remembered returns and a cover's boxes that could hide somebody."""
        things = [self.obstacles, self.remembered(here, self.hidden.reach), self._mapped(cover, here)]
        return outlines_near(Zonotope.stack(things).vertices(), here, self.hidden.reach)

    def _mapped(self, cover: BoxCover | None, here: Array) -> Zonotope:
        """Boxes over the map's cells that matter to a robot `here`."""
        if cover is None:
            return _NOTHING
        reach = max(self.reach, self.hidden.reach)
        return _placed(cover.near(place(here, invert(self.frame)), reach), tuple(self.frame))
