"""The tf tree, through tf2_ros. It is joined on first need, because a busy /tf costs a Python node dearly."""

import importlib.util
import re
import time
from typing import Any

from rclpy.node import Node
from rclpy.time import Time

from zapp_core.errors import InputError
from zapp_ros.convert.fields import NANOSECONDS, read_time
from zapp_ros.frames.placement import Placement

# What Buffer.all_frames_as_yaml says of each frame. A YAML parser would take milliseconds for it.
_PARENT = re.compile(r"^(\S.*): *\n +parent: '(.*)'$", re.MULTILINE)


def has_tf2() -> bool:
    return importlib.util.find_spec("tf2_ros") is not None


class TfTree:
    """`joined` is the monotonic time at which listening began. Create it only where `has_tf2()`."""

    def __init__(self, node: Node) -> None:
        import tf2_ros

        self._failure = tf2_ros.TransformException
        self._buffer = tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, node)
        self.joined = time.monotonic()

    def clear(self) -> None:
        """Forget all but the static transforms."""
        self._buffer.clear()

    def ancestors(self, frame: str) -> list[str]:
        """The frames that `frame` hangs from, nearest first."""
        parents = dict(_PARENT.findall(self._buffer.all_frames_as_yaml()))
        found = []
        while frame in parents:
            frame = parents.pop(frame)
            found.append(frame)
        return found

    def lookup(self, target: str, source: str, stamp: float | None, now: float, slack: float) -> Placement:
        """`source` in `target` at `stamp`, or else the newest known, if that is within `slack` seconds.

        Raises:
            InputError: saying what tf lacks.
        """
        found = self._find(target, source, stamp) if stamp else None
        if found is None:
            found = self._find(target, source, 0.0)
            if found is None:
                raise InputError("tf has no transform between them")
            known = read_time(found.header.stamp)  # zero for a static transform
            # A localiser dates its transform ahead, so only a lag counts against the newest one.
            if known and (abs(stamp - known) if stamp else now - known) > slack:
                raise InputError(f"tf's newest transform between them is over {slack:g} s out of date")
        return Placement.of(found.transform.translation, found.transform.rotation)

    def _find(self, target: str, source: str, stamp: float) -> Any:
        try:
            moment = Time(nanoseconds=round(max(stamp, 0.0) * NANOSECONDS))
            return self._buffer.lookup_transform_core(target, source, moment)
        except self._failure:
            return None
