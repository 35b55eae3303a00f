"""Messages in, values in the odometry frame out, and a reason for each topic that cannot be used."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, wrap
from zapp_core.types.reason import Cause, Reason
from zapp_ros.convert.fields import read_time
from zapp_ros.convert.world import ReportedFault
from zapp_ros.frames.locator import FrameLocator
from zapp_ros.frames.placement import FrameError
from zapp_ros.topics import Input, LatchedInput, Value

_STILL = 0.005
"""A frame has not drifted while points up to `_LEVER` from its origin have moved less than this, m."""
_LEVER = 20.0


@dataclass(frozen=True)
class Anchor:
    """The frame that a lasting value is in, and where that is now. One on the robot is pinned at once."""

    frame: str
    pose: Pose
    pinned: bool


class Listener(Protocol):
    def on_fault(self, topic: str, reason: Reason) -> None: ...
    def on_recovery(self, topic: str) -> None: ...
    def get_logger(self) -> Any: ...


@dataclass
class Kept:
    """The newest message of a lasting topic. It has no anchor until its frame has been placed."""

    topic: LatchedInput[Any]
    header: Any
    value: Any
    use: Callable[[Any, Anchor], None]
    anchor: Anchor | None = None
    pin: Pose | None = None


class Inbox:
    """`faults` holds the reason for each topic whose newest message is unusable."""

    def __init__(self, listener: Listener, locator: FrameLocator, settings: Settings) -> None:
        self._listener = listener
        self._locator = locator
        self._settings = settings
        self.faults: dict[str, Reason] = {}
        self._logged: set[str] = set()
        self._kept: dict[str, Kept] = {}

    def deliver(self, topic: Input[Value], message: Any, use: Callable[[Value], None]) -> None:
        """Hand over a message that is about one moment."""
        with self.checking(topic):
            value = topic.read(message, self._settings, self._locator)
            self._recover(topic.name)
            use(value)

    def keep(
        self,
        topic: LatchedInput[Value],
        message: Any,
        use: Callable[[Value, Anchor], None],
        pin: Pose | None = None,
    ) -> None:
        """Hand over a message that holds until the next: once it is placed, and when its frame drifts.

        `pin` is where its frame on the robot was, if that is known already.
        """
        self._kept.pop(topic.name, None)
        with self.checking(topic):
            kept = self._kept[topic.name] = Kept(topic, message.header, topic.read(message), use, pin=pin)
            self._place(kept)

    def refresh(self) -> None:
        """Place the kept messages anew."""
        for name, kept in list(self._kept.items()):
            if self._kept.get(name) is kept and not (kept.anchor and kept.anchor.pinned):
                with self.checking(kept.topic):
                    self._place(kept)

    def kept(self, topic: LatchedInput[Any]) -> Kept | None:
        return self._kept.get(topic.name)

    def forget(self, name: str) -> None:
        """Drop what is kept of a topic, and its fault."""
        self._kept.pop(name, None)
        self._recover(name)

    def checking(self, topic: Input[Any] | LatchedInput[Any]) -> AbstractContextManager[None]:
        """Turn an InputError into the topic's fault."""
        return self.checking_name(topic.name, topic.cause)

    @contextmanager
    def checking_name(self, name: str, cause: Cause) -> Iterator[None]:
        """`checking` for the topic of that name, whose unusable messages have that cause."""
        try:
            yield
        except InputError as error:
            unplaced = isinstance(error, FrameError)
            own = (error.cause if isinstance(error, FrameError) else cause).because(
                f"cannot use '{name}': {error}", name
            )
            reason = self.faults[name] = Reason(str(error)) if isinstance(error, ReportedFault) else own
            if not unplaced:
                self._kept.pop(name, None)
            if name not in self._logged and not (unplaced and self._locator.settling):
                self._logged.add(name)
                self._listener.get_logger().error(reason)
            self._listener.on_fault(name, reason)

    def _place(self, kept: Kept) -> None:
        frame = kept.header.frame_id
        pinned = kept.pin is not None or self._locator.is_on_robot(frame)
        pose = kept.pin or self._locator.floor_pose(frame, read_time(kept.header.stamp) if pinned else None)
        if kept.anchor is None or kept.topic.name in self.faults or _has_drifted(kept.anchor.pose, pose):
            anchor = Anchor(frame, pose, pinned)
            kept.use(kept.value, anchor)
            kept.anchor = anchor
        self._recover(kept.topic.name)

    def _recover(self, name: str) -> None:
        self._logged.discard(name)
        if self.faults.pop(name, None):
            self._listener.on_recovery(name)


def _has_drifted(before: Pose, after: Pose) -> bool:
    return math.dist(before[:2], after[:2]) + _LEVER * abs(wrap(after[2] - before[2])) > _STILL
