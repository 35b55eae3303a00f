"""The adapter node: another tracker's topic and `odom` in, `tracks` out."""

import sys
from typing import Any

from zapp_core.errors import InputError
from zapp_core.types.reason import Cause
from zapp_core.types.tracks import TrackSet, track_name
from zapp_msgs.msg import TrackArray
from zapp_ros import topics
from zapp_ros.convert.selection import listed
from zapp_ros.convert.sensor_tracks import check_sensor_tracks
from zapp_ros.convert.trackers import tracker_source
from zapp_ros.convert.world import write_refusal, write_track_set
from zapp_ros.frames.locator import FrameLocator
from zapp_ros.frames.placement import FrameError
from zapp_ros.node.base import ZappNode
from zapp_ros.node.diagnostics import Health, Level
from zapp_ros.process.run import run_node


class AdapterNode(ZappNode):
    """Publishes one list in the odometry frame for each message, and never one of its own accord.

    For a message that is unusable, the list carries the reason, which so reaches the controller's status.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        adapter = self.settings.adapter
        if adapter.type == "none":
            raise InputError("adapter.type: 'none' leaves this node nothing to do")
        self._source = tracker_source(adapter.type)
        self._newest: TrackSet | None = None
        self._found_somebody = False
        self._passed_over = ""
        self._tracks = self.advertise(topics.TRACKS)
        self.receive_odom()
        kind = self._source.type
        qos = topics.BEST_EFFORT
        self.receive(topics.Input(adapter.topic, kind, qos, qos, self._read, Cause.BAD_TRACKS), self._publish)

    def health(self) -> Health:
        adapter = self.settings.adapter
        newest = self._newest
        if newest is None or self.now() - newest.stamp > self.settings.controller.tracks_timeout:
            detail = f"no fresh {self._source.type.__name__} has come on '{adapter.topic}' (adapter.topic)"
            return Health(Level.ERROR, Cause.STALE_TRACKS.because(detail))
        level = Level.WARN if self._passed_over else Level.OK
        return Health(level, self._passed_over or "running", {"people": len(newest.ids)})

    def _read(self, message: Any, _: object, frames: FrameLocator) -> TrackSet:
        try:
            tracks = self._source.read(message, self.settings.adapter, self.now())
            self._note_selection(message, tracks)
            return self._place(tracks, frames)
        except InputError as error:
            if not isinstance(error, FrameError):
                self._tracks.publish(write_refusal(self.settings.adapter.topic, str(error), self.now()))
            raise

    def _place(self, tracks: TrackArray, frames: FrameLocator) -> TrackSet:
        if frames.is_on_robot(tracks.header.frame_id):
            check_sensor_tracks(tracks, self.settings.frames, frames.base)
        try:
            placed = topics.TRACKS.read(tracks, self.settings, frames)
        except FrameError:
            self._tracks.publish(tracks)  # as it is, so that the controller names the two frames
            raise
        if not placed.placed.all():
            index = int(placed.placed.argmin())
            raise InputError(f"{track_name(placed.ids[index], index)} has no usable position")
        return placed

    def _note_selection(self, message: Any, tracks: TrackArray) -> None:
        """Warn while all that has come was left out: a wrong filter looks just like an empty room."""
        self._found_somebody |= bool(tracks.tracks)
        if self._found_somebody:
            self._passed_over = ""
        elif labels := self._source.labels(message):
            warning = (
                f"nobody yet: all on '{self.settings.adapter.topic}' was left out ({listed(labels)}). If "
                "there are people, check adapter.classes and adapter.min_score, and that markers are solid"
            )
            if not self._passed_over:
                self.get_logger().warning(warning)
            self._passed_over = warning

    def _publish(self, tracks: TrackSet) -> None:
        self._newest = tracks
        self._tracks.publish(write_track_set(tracks, self.frames.odom))


def main() -> int:
    return run_node("adapter", AdapterNode)


if __name__ == "__main__":
    sys.exit(main())
