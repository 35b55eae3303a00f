"""The lidars that a robot is known to have, whether or not this process has heard them. No ROS."""

from dataclasses import dataclass

import numpy as np

from zapp_core.geometry.plane import wrap
from zapp_core.types.reason import Cause, Reason
from zapp_core.types.scan import Scan
from zapp_ros.node.memory import Memory

Sender = tuple[str, str]
"""A topic, and the source of scans on it. Lidars that report in one frame share it."""


@dataclass
class _Stream:
    """An unbroken run of scans from one lidar. `middle` and `width` are the newest one's view, rad."""

    sender: Sender
    began: float
    newest: float
    middle: float
    width: float

    def overlaps(self, other: "_Stream") -> bool:
        """Whether half of the narrower view lies in the other. Some drivers crop each sweep anew."""
        apart = abs(wrap(self.middle - other.middle))
        return self.sender == other.sender and apart <= max(self.width, other.width) / 2


class LidarRegistry:
    """Every lidar that has been heard or announced is needed, for as long as the node's memory lasts.

    A sender counts as several lidars once streams with different views have lasted side by side.
    """

    def __init__(self, memory: Memory, timeout: float) -> None:
        self._memory = memory
        self._timeout = timeout
        self._heard: dict[Sender, int] = dict(memory.recall("heard lidars", {}))
        self._announced: dict[str, tuple[int, str]] = dict(memory.recall("announced lidars", {}))
        self.reset()

    def reset(self) -> None:
        """Forget everything that has a time."""
        self._streams: list[_Stream] = []

    def __bool__(self) -> bool:
        return bool(self._heard or self._announced)

    def announce(self, topic: str, count: int, evidence: str) -> None:
        """Note that at least `count` lidars are meant to send on a topic. `evidence` says why, in words."""
        if count > self._announced.get(topic, (0, ""))[0]:
            self._announced[topic] = (count, evidence)
            self._memory.store("announced lidars", dict(self._announced))

    def hear(self, topic: str, scan: Scan, now: float) -> None:
        """Note a usable scan."""
        sender = (topic, scan.source)
        new = _Stream(sender, now, now, scan.middle_angle, float(np.ptp(scan.angles)))
        live = self._live(now)
        new.began = min((each.began for each in live if each.overlaps(new)), default=now)
        self._streams = [*(each for each in live if not each.overlaps(new)), new]
        own = (each for each in self._streams if each.sender == sender)
        count = max(1, sum(each.newest - each.began > self._timeout for each in own))
        if count > self._heard.get(sender, 0):
            self._heard[sender] = count
            self._memory.store("heard lidars", dict(self._heard))

    def absent(self, now: float) -> list[Reason]:
        """A reason for each lidar that is needed and does not send."""
        sending = [each.sender for each in self._live(now)]
        silence = f"no fresh scan with a reading has come for over {self._timeout:g} s"
        details = [
            f"{silence}; the lidar '{sender[1]}' is silent"
            for sender, count in self._heard.items()
            if sending.count(sender) < count
        ]
        for topic, (count, evidence) in self._announced.items():
            known = sum(number for sender, number in self._heard.items() if sender[0] == topic)
            if known < count:
                heard = f"only {known} of {count} lidars send" if known else "nothing has come"
                details.append(f"{heard} on '{topic}', and {evidence}")
        return [Cause.STALE_SCAN.because(detail) for detail in details]

    def _live(self, now: float) -> list[_Stream]:
        return [each for each in self._streams if now - each.newest <= self._timeout]
