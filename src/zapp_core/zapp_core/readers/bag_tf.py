"""Where one frame of a bag was in another, by its tf and odometry."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import rotation

_LEAST_UPRIGHT = np.cos(0.05)
"""The cosine of the largest tilt of a frame that counts as level."""


def seconds(stamp: Any) -> float:
    """A builtin_interfaces/Time."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def compose_each(outer: Array, inner: Array) -> Array:
    """Poses (n, 3) given in the frames `outer` (n, 3), expressed in those frames' parent."""
    shift = np.einsum("nij,nj->ni", rotation(outer[:, 2]), inner[:, :2])
    return outer + np.column_stack([shift, inner[:, 2]])


def planar_rows(rows: Sequence[Sequence[float]]) -> Array:
    """Rows of time, x, y and a quaternion as rows (n, 4) of time, x, y and yaw, at increasing times.

    Rows that are not finite are left out. The yaw of a tilted frame is NaN, and of a zero quaternion 0.
    """
    table = np.array(rows, dtype=float).reshape(-1, 7)
    table = table[np.isfinite(table).all(axis=1)]
    table = table[np.unique(table[:, 0], return_index=True)[1]]
    x, y, z, w = table[:, 3:].T / np.maximum(np.linalg.norm(table[:, 3:], axis=1), 1e-9)
    yaws = np.unwrap(np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)))
    return np.column_stack([table[:, :3], np.where(1 - 2 * (x * x + y * y) > _LEAST_UPRIGHT, yaws, np.nan)])


class TransformTree:
    """Planar transforms over time. Each is interpolated between its stamps, and held beyond them."""

    def __init__(self, messages: Iterable[Any]) -> None:
        """From tf2_msgs/TFMessage. A frame that changes its parent keeps the last."""
        rows: dict[tuple[str, str], list[tuple[float, ...]]] = defaultdict(list)
        self._parents: dict[str, str] = {}
        for message in messages:
            for link in message.transforms:
                at = link.transform.translation
                turn = link.transform.rotation
                child = link.child_frame_id.lstrip("/")
                parent = link.header.frame_id.lstrip("/")
                self._parents[child] = parent
                rows[child, parent].append(
                    (seconds(link.header.stamp), at.x, at.y, turn.x, turn.y, turn.z, turn.w)
                )
        self._links = {child: planar_rows(rows[child, parent]) for child, parent in self._parents.items()}

    def set_link(self, child: str, parent: str, rows: Array) -> None:
        """Hang a frame from another, by `planar_rows`."""
        self._parents[child] = parent
        self._links[child] = rows

    def lineage(self, frame: str) -> list[str]:
        """The frame, its parent, and so on up to the root."""
        frames = [frame]
        while frames[-1] in self._parents and self._parents[frames[-1]] not in frames:
            frames.append(self._parents[frames[-1]])
        return frames

    def poses(self, frame: str, target: str, times: Array) -> Array:
        """The poses (n, 3) of `frame` in `target`; NaN where no level transforms join the two."""
        above = self.lineage(target)
        common = next((each for each in self.lineage(frame) if each in above), None)
        if common is None:
            return np.full((len(times), 3), np.nan)
        outer = self._in_ancestor(target, common, times)
        back = np.einsum("nji,nj->ni", rotation(outer[:, 2]), outer[:, :2])
        return compose_each(-np.column_stack([back, outer[:, 2]]), self._in_ancestor(frame, common, times))

    def _in_ancestor(self, frame: str, ancestor: str, times: Array) -> Array:
        poses: Array = np.zeros((len(times), 3))
        while frame != ancestor:
            rows = self._links[frame]
            frame = self._parents[frame]
            if not len(rows):
                return poses * np.nan
            link = np.column_stack([np.interp(times, rows[:, 0], values) for values in rows[:, 1:].T])
            poses = compose_each(link, poses)
        return poses
