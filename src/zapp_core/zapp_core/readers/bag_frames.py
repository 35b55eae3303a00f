"""Placing a bag's tracks in a frame that does not move, with its odometry and static transforms."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.typesys.store import Typestore
from scipy.spatial.transform import Rotation

from zapp_core.arrays import Array, Indices
from zapp_core.bags.reader import Bag
from zapp_core.errors import InputError
from zapp_core.geometry.plane import rotation
from zapp_core.readers.bag_tf import compose_each, seconds

FIXED_FRAMES = ("", "odom", "map", "world", "earth")

# Odometry is interpolated across gaps up to the first, s, and held at its ends for the second.
_LONGEST_GAP = 1.0
_HELD = 0.02


class Frames:
    """The frames of an open bag. `root` is the frame that `place` has put the tracks in."""

    def __init__(self, path: Path, reader: Bag, store: Typestore, topic: str) -> None:
        self._path = path
        self._reader = reader
        self._store = store
        self._topic = topic
        self.root = ""

    def place(self, frames: Any, times: Array, positions: Array) -> Indices:
        """Move positions (n, 2), in place, out of their `frames` (n). Return the rows that odometry covers.

        Raises:
            InputError: A frame may move and the bag does not say how, or the frames lead to different roots.
        """
        roots = set()
        covered = np.ones(len(times), dtype=bool)
        for frame in np.unique(frames).tolist():
            rows = np.flatnonzero(frames == frame)
            root, poses = self._poses(frame, times[rows])
            positions[rows] = np.einsum("nij,nj->ni", rotation(poses[:, 2]), positions[rows]) + poses[:, :2]
            covered[rows] = np.isfinite(poses).all(axis=1)
            roots.add(root)
        if len(roots - {""}) > 1:
            raise self._error(f"changes between the frames {' and '.join(sorted(roots - {''}))}")
        if covered.sum() < len(covered) / 2:
            raise self._error("is in a moving frame, and the odometry's stamps cover less than half of it")
        self.root = max(roots, default="")
        return np.flatnonzero(covered)

    def _poses(self, frame: str, times: Array) -> tuple[str, Array]:
        """A fixed frame, and the poses (n, 3) of `frame` in it, which are NaN where they are unknown."""
        poses: Array = np.zeros((len(times), 3))
        seen: list[str] = []
        while frame.split("/")[-1] not in FIXED_FRAMES:
            if frame in self.odometry:
                parent, motion = self._motion(frame, times)
                return parent, compose_each(motion, poses)
            if any(frame == parent for topics in self.odometry.values() for _, parent in topics):
                break
            seen.append(frame)
            if frame not in self._mounts or self._mounts[frame][0] in seen:
                raise self._error(
                    f"is in frame '{seen[0]}', which may move with the robot, and the bag has no odometry "
                    "for it. Record odom and tf_static too, or publish the tracks in odom, map or world"
                )
            frame, mount = self._mounts[frame]
            if mount is None:
                raise self._error(f"is in frame '{seen[0]}', which is not level. Publish the tracks in odom")
            poses = compose_each(np.broadcast_to(mount, poses.shape), poses)
        return frame, poses

    def _motion(self, frame: str, times: Array) -> tuple[str, Array]:
        sources = self.odometry[frame]
        beside = "/".join([*self._topic.split("/")[:-1], "odom"])
        chosen = [source for source in sources if source[0] == beside] or list(sources)
        if len(chosen) > 1:
            rivals = ", ".join(f"{topic} in '{parent}'" for topic, parent in sorted(chosen))
            raise self._error(f"is in frame '{frame}', for which there are several odometries: {rivals}")
        rows = np.array(sorted(sources[chosen[0]]))
        stamps = rows[:, 0]
        angles = np.unwrap(Rotation.from_quat(rows[:, 3:]).as_euler("ZYX")[:, 0])
        poses = np.column_stack([np.interp(times, stamps, values) for values in (*rows[:, 1:3].T, angles)])
        padded = np.concatenate([[-np.inf], stamps, [np.inf]])
        after = np.searchsorted(padded, times)
        since = times - padded[after - 1]
        until = padded[after] - times
        poses[(since + until > _LONGEST_GAP) & (np.minimum(since, until) > _HELD)] = np.nan
        return chosen[0][1], poses

    @cached_property
    def odometry(self) -> dict[str, dict[tuple[str, str], list[tuple[float, ...]]]]:
        """By child frame, then by topic and parent frame: rows of time, x, y and a quaternion."""
        found: dict[str, dict[tuple[str, str], list[tuple[float, ...]]]] = defaultdict(dict)
        for topic, message in self.messages("nav_msgs/msg/Odometry", ""):
            at = message.pose.pose.position
            turn = message.pose.pose.orientation
            source = topic, message.header.frame_id.lstrip("/")
            row = seconds(message.header.stamp), at.x, at.y, turn.x, turn.y, turn.z, turn.w
            found[message.child_frame_id.lstrip("/")].setdefault(source, []).append(row)
        return found

    @cached_property
    def _mounts(self) -> dict[str, tuple[str, Array | None]]:
        """By child frame: the parent, and the pose (3) in it, or None for a frame that is tilted."""
        found: dict[str, tuple[str, Array | None]] = {}
        for _, message in self.messages("tf2_msgs/msg/TFMessage", "tf_static"):
            for link in message.transforms:
                at = link.transform.translation
                turn = link.transform.rotation
                matrix = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
                pose = np.array([at.x, at.y, np.arctan2(matrix[1, 0], matrix[0, 0])])
                level = matrix[2, 2] > np.cos(0.05)
                found[link.child_frame_id.lstrip("/")] = (
                    link.header.frame_id.lstrip("/"),
                    pose if level else None,
                )
        return found

    def messages(self, kind: str, ending: str) -> Iterator[tuple[str, Any]]:
        """The topic and content of each message of a type, on the topics whose names have that ending."""
        wanted = [
            each for each in self._reader.connections if each.msgtype == kind and each.topic.endswith(ending)
        ]
        if wanted:
            for connection, _, raw in self._reader.messages(wanted):
                yield connection.topic, self._store.deserialize_cdr(raw, kind)

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._path}: {self._topic} {cause}")
