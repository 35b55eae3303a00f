"""The scan tracker node: `odom`, scans or clouds, and any `map` and `tracks` in, `tracked_people` out."""

import sys

from zapp_core.cloud import Cloud
from zapp_core.depth.sensors import DepthSensors
from zapp_core.errors import InputError
from zapp_core.reason import NO_REASON, Reason, first_reason
from zapp_core.scan import Scan
from zapp_core.state import RobotState
from zapp_core.timing import stamp_fault
from zapp_core.tracks import TrackSet
from zapp_predictor.scan_tracking.scan_tracker import ScanTracker
from zapp_ros import topics
from zapp_ros.cloud_source import CloudSource
from zapp_ros.convert.world import write_doubt, write_track_set
from zapp_ros.diagnostics import Health, Level
from zapp_ros.inbox import Inbox
from zapp_ros.map_source import listen_for_map
from zapp_ros.node import ZappNode
from zapp_ros.process import run_node
from zapp_ros.quiet_listener import QuietListener
from zapp_ros.scan_source import ScanSource


class ScanTrackerNode(ZappNode):
    """Publishes a list after each scan. While it cannot know who is there, it publishes why instead."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        if self.settings.scan.use == "ignored":
            raise InputError("scan.use: 'ignored' leaves this node nothing to do")
        tracker = self._tracker = ScanTracker(self.settings)
        self._newest: TrackSet | None = None
        self._people = self.advertise(topics.TRACKED_PEOPLE)
        self._map_inbox = Inbox(QuietListener(self), self.frames, self.settings)
        listen_for_map(self, self._map_inbox, lambda grid, anchor: tracker.walls.set_map(grid, anchor.pose))
        # Waiting messages are taken in this order, so a scan finds the newest of everything else.
        self.receive_odom(self._on_odom)
        self.receive(topics.TRACKS, lambda tracks: tracker.observe_tracks(self.now(), tracks))
        self._scans = ScanSource(self, self._on_scan)
        self._depth, self._clouds = DepthSensors(self.settings), CloudSource(self, self._on_cloud)
        self.create_timer(1 / self.settings.controller.rate, self._publish_doubt)

    def health(self) -> Health:
        if doubt := self._doubt():
            return Health(Level.ERROR, doubt)
        return Health(Level.OK, "running", {"people": len(self._newest.ids) if self._newest else 0})

    def on_fault(self, topic: str, reason: Reason) -> None:
        if topic in self._scans.heard:
            self._tracker.scanners.refuse(self.now(), self._scans.sender, reason)

    def on_reset(self) -> None:
        self._tracker.reset()
        self._depth.reset()
        self._scans.roll.reset()

    def _on_odom(self, state: RobotState) -> None:
        if not stamp_fault(self.now(), state.stamp):  # the controller reports such a stamp
            self._tracker.observe_odom(state)

    def _on_scan(self, scan: Scan, arrived: float) -> None:
        self._map_inbox.refresh()
        self._tracker.scanners.observe(scan, arrived)
        if (people := self._tracker.update(arrived)) is not None and not self._doubt():
            self._newest = people
            self._people.publish(write_track_set(people, self.frames.odom))

    def _on_cloud(self, cloud: Cloud, arrived: float) -> None:
        self._depth.observe(cloud, arrived)
        for sensor, sighting in self._depth.take(arrived, self.frames.odometry):
            if (scan := sensor.scan(sighting)) and self._tracker.scanners.wants(scan):
                self._on_scan(scan, arrived)
            elif scan:
                self._clouds.unwanted.add(cloud.source)

    def _doubt(self) -> Reason:
        now = self.now()
        doubts = (
            self.inbox.faults.get(topics.TRACKS.name, NO_REASON),
            self._tracker.doubt(now),
            *self._scans.roll.absent(now),
        )
        return first_reason(doubts)

    def _publish_doubt(self) -> None:
        """Without odometry no scan can be used, and the controller gives that better reason itself."""
        located = self.frames.odometry.pose_at(self.now()) is not None
        if located and (self.settled or self._newest) and (doubt := self._doubt()):
            self._people.publish(write_doubt(doubt, self.now()))


def main() -> int:
    return run_node("scan_tracker", ScanTrackerNode)


if __name__ == "__main__":
    sys.exit(main())
