"""What a bag holds of the site, in the frame of its tracks: the robot's path, the map and the obstacles."""

from collections import deque
from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from rosbags.typesys.store import Typestore

from zapp_core.arrays import Array
from zapp_core.bags.reader import Bag
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, compose, rotation
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap, check_size
from zapp_core.readers.bag_frames import Frames
from zapp_core.readers.bag_tf import TransformTree, planar_rows, seconds
from zapp_core.readers.samples import Site
from zapp_core.readers.site_map import open_floor, with_obstacles
from zapp_core.types.obstacles import check_obstacle_count
from zapp_core.types.state import MAX_COORDINATE

GRID = "nav_msgs/msg/OccupancyGrid"
ZONOTOPE_ARRAY = "zapp_msgs/msg/ZonotopeArray"

_NOT_THE_SITE = ("costmap", "scan_obstacles")
"""Topics with these words hold what was near the robot at one moment."""

_PROBES = 200
"""A frame's drift is measured at about this many of the tracks' positions."""

_NOTABLE_DRIFT = 0.3
"""A frame that displaces the people by more than this, m, draws a remark."""

_Part = TypeVar("_Part")


class SiteReader:
    """Reads an open bag whose tracks on `topic` have `times` (n) and `positions` (n, 2) in `frames.root`."""

    def __init__(
        self, reader: Bag, store: Typestore, frames: Frames, topic: str, times: Array, positions: Array
    ) -> None:
        self._reader = reader
        self._store = store
        self._frames = frames
        self._topic = topic
        usable = np.isfinite(times) & (np.abs(positions) < MAX_COORDINATE).all(axis=1)
        self._times = times[usable]
        self._positions = positions[usable]
        self._odometry: dict[tuple[str, str], Array] = {}
        self._remarks: list[str] = []

    def read(self) -> Site:
        """A part that cannot be used is left out with a remark, since the people are of use without it."""
        if not len(self._times):
            return Site()
        robot = self._attempt("the robot's path", self._robot_path)
        grid, grid_topic = self._attempt("the map", self._map) or (None, "")
        grid, obstacles_topic = self._attempt("the obstacles", lambda: self._draw_obstacles(grid)) or (
            grid,
            "",
        )
        source = " and ".join(filter(None, (grid_topic, obstacles_topic)))
        try:
            map_frame = self._typical_pose("map")[0]
        except Exception:  # without a usable transform, a map file is taken to be in the tracks' frame
            map_frame = None
        return Site(robot, grid, source and f"the bag's {source}", map_frame, tuple(self._remarks))

    def _attempt(self, part: str, read: Callable[[], _Part | None]) -> _Part | None:
        try:
            return read()
        except Exception as error:  # the errors of a damaged message share no base
            self._remarks.append(f"read without {part}: {error or type(error).__name__}")
            return None

    def _robot_path(self) -> Array | None:
        """Rows (n, 3) of time, x and y, at increasing times."""
        sources = [
            (topic, child, parent, rows)
            for child, by_source in self._frames.odometry.items()
            for (topic, parent), rows in by_source.items()
        ]
        if (chosen := self._choose({source[0] for source in sources}, "odom")) is None:
            return None
        self._odometry = {
            (child, parent): planar_rows(rows) for topic, child, parent, rows in sources if topic == chosen
        }
        parts = []
        for (_, parent), rows in self._odometry.items():
            poses = self._poses(parent, rows[:, 0])
            places = np.einsum("nij,nj->ni", rotation(poses[:, 2]), rows[:, 1:3]) + poses[:, :2]
            parts.append(np.column_stack([rows[:, 0], places]))
        path = np.concatenate(parts)
        path = path[(np.abs(path[:, 1:]) < MAX_COORDINATE).all(axis=1)]
        path = path[np.unique(path[:, 0], return_index=True)[1]]
        if len(path) < 2 or path[0, 0] > self._times.max() or path[-1, 0] < self._times.min():
            raise InputError(f"{chosen} has no positions for the times of the tracks")
        return path

    def _map(self) -> tuple[OccupancyMap, str] | None:
        if (last := self._last_message(GRID, "map")) is None:
            return None
        topic, message = last
        info = message.info
        at = message.info.origin.position
        turn = message.info.origin.orientation
        check_size(info.width, info.height)
        if len(message.data) != info.width * info.height:
            raise InputError(f"{topic} has {len(message.data)} values for {info.width} x {info.height} cells")
        origins = planar_rows([(0.0, at.x, at.y, turn.x, turn.y, turn.z, turn.w)])
        if not (origins.size and np.isfinite(origins).all()):
            raise InputError(f"the origin of {topic} is not finite, or not level")
        # The field is a float32. Its shortest decimal is what the map's author wrote.
        resolution = float(str(np.float32(info.resolution)))
        origin = compose(self._anchor(topic, message.header), tuple(origins[0, 1:]))
        return OccupancyMap(message.data.reshape(info.height, info.width), resolution, origin), topic

    def _draw_obstacles(self, grid: OccupancyMap | None) -> tuple[OccupancyMap, str] | None:
        last = self._last_message(ZONOTOPE_ARRAY, "obstacles")
        if last is None or not last[1].zonotopes:
            return None
        topic, message = last
        if any(len(each.generators) % 2 for each in message.zonotopes):
            raise InputError(f"a zonotope on {topic} has an odd count of numbers in its generators")
        check_obstacle_count(
            len(message.zonotopes), max(len(each.generators) for each in message.zonotopes) // 2
        )
        shapes = [Zonotope(each.center, each.generators.reshape(-1, 2).T) for each in message.zonotopes]
        placed = Zonotope.stack(shapes).placed(self._anchor(topic, message.header))
        return with_obstacles(grid or open_floor(self._positions), placed), topic

    def _choose(self, topics: Collection[str], name: str) -> str | None:
        """The topic `name` beside the tracks, or else the only one of that name, or else the only one."""
        beside = "/".join([*self._topic.split("/")[:-1], name])
        named = [topic for topic in topics if topic.split("/")[-1] == name]
        chosen = [beside] if beside in topics else named or list(topics)
        if len(chosen) > 1:
            raise InputError(
                f"it could be on any of {', '.join(sorted(chosen))}. Keep one, with ros2 bag convert"
            )
        return chosen[0] if chosen else None

    def _last_message(self, kind: str, name: str) -> tuple[str, Any] | None:
        connections = [
            each
            for each in self._reader.connections
            if each.msgtype == kind and not any(word in each.topic for word in _NOT_THE_SITE)
        ]
        if (topic := self._choose({each.topic for each in connections}, name)) is None:
            return None
        ((_, _, raw),) = deque(
            self._reader.messages([each for each in connections if each.topic == topic]), 1
        )
        return topic, self._store.deserialize_cdr(raw, kind)

    def _anchor(self, topic: str, header: Any) -> Pose:
        """The place of a message's frame. One on the robot stays where it was at the message's stamp."""
        frame = header.frame_id.lstrip("/")
        if self._named(frame) != self._named(self._frames.root) and any(
            base in self._tree.lineage(frame) for base, _ in self._odometry
        ):
            if not (stamp := seconds(header.stamp)):
                raise InputError(
                    f"{topic} is in frame '{frame}', which moves with the robot, and has no stamp"
                )
            return tuple(self._poses(frame, np.array([stamp]))[0])
        pose, drift = self._typical_pose(frame)
        if drift > _NOTABLE_DRIFT:
            self._remarks.append(
                f"{topic} is up to {drift:.1f} m off, since its frame drifts against that of the tracks. "
                f"Publish the tracks in '{frame}', or record shorter bags"
            )
        return pose

    def _typical_pose(self, frame: str) -> tuple[Pose, float]:
        """The one of a fixed frame's poses that displaces the people least, and its largest error, m."""
        probes = np.argsort(self._times)[:: max(len(self._times) // _PROBES, 1)]
        poses = self._poses(frame, self._times[probes])
        places = self._positions[probes] @ np.array([1, 1j])
        shifts = poses[:, :2] @ np.array([1, 1j])
        turns = np.exp(1j * poses[:, 2])
        errors = np.abs((places - shifts) / turns * turns[:, None] + shifts[:, None] - places)
        best = errors.mean(axis=1).argmin()
        return tuple(poses[best].tolist()), float(errors[best].max())

    def _poses(self, frame: str, times: Array) -> Array:
        """The poses (n, 3) of a frame in that of the tracks. Raises InputError if the bag does not say."""
        frame = self._named(frame)
        root = self._named(self._frames.root)
        poses = np.zeros((len(times), 3)) if frame == root else self._tree.poses(frame, root, times)
        if not np.isfinite(poses).all():
            raise InputError(
                f"it is in frame '{frame}', the tracks are in '{root}', and the bag has no level transform "
                "between them. Record tf and tf_static too"
            )
        return poses

    def _named(self, frame: str) -> str:
        """An empty name stands for the odometry frame."""
        return frame or next((parent for _, parent in self._odometry if parent), "odom")

    @cached_property
    def _tree(self) -> TransformTree:
        tree = TransformTree(message for _, message in self._frames.messages("tf2_msgs/msg/TFMessage", ""))
        for (child, parent), rows in self._odometry.items():
            if child:
                tree.set_link(child, self._named(parent), rows)
        return tree
