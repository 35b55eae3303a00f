"""The adapter node: another tracker's topic and `odom` in, `tracks` out."""

import sys
from typing import Any

from zapp_core.errors import InputError
from zapp_core.state import Cause
from zapp_core.tracks import TrackSet
from zapp_msgs.msg import TrackArray
from zapp_ros import topics
from zapp_ros.convert.trackers import tracker_source
from zapp_ros.convert.world import write_track_set
from zapp_ros.diagnostics import Health, Level
from zapp_ros.frames.locator import Locator
from zapp_ros.frames.placement import FrameError
from zapp_ros.node import ZappNode
from zapp_ros.process import run_node


class AdapterNode(ZappNode):
    """Publishes one list in the odometry frame for each message, and never one of its own accord."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        adapter = self.settings.adapter
        if adapter.type == "none":
            raise InputError("adapter.type: 'none' leaves this node nothing to do")
        self._source = tracker_source(adapter.type)
        self._newest: TrackSet | None = None
        self._tracks = self.advertise(topics.TRACKS)
        self.receive_odom()
        kind, qos = self._source.type, topics.BEST_EFFORT
        self.receive(topics.Input(adapter.topic, kind, qos, qos, self._read, Cause.BAD_TRACKS), self._publish)

    def health(self) -> Health:
        adapter, newest = self.settings.adapter, self._newest
        if newest is None or self.now() - newest.stamp > self.settings.controller.tracks_timeout:
            detail = f"no fresh {self._source.type.__name__} has come on '{adapter.topic}' (adapter.topic)"
            return Health(Level.ERROR, Cause.STALE_TRACKS.because(detail))
        return Health(Level.OK, "running", {"people": len(newest.ids)})

    def _read(self, message: Any, _: object, frames: Locator) -> TrackSet:
        tracks: TrackArray = self._source.read(message, self.settings.adapter, self.now())
        try:
            return topics.TRACKS.read(tracks, self.settings, frames)
        except FrameError:
            self._tracks.publish(tracks)  # as it is, so that the controller names the two frames
            raise

    def _publish(self, tracks: TrackSet) -> None:
        self._newest = tracks
        self._tracks.publish(write_track_set(tracks, self.frames.odom))


def main() -> int:
    return run_node("adapter", AdapterNode)


if __name__ == "__main__":
    sys.exit(main())
