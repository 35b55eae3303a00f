"""The scan tracker node: `odom`, scans or clouds, and any `map` and `tracks` in, `tracked_people` out."""

import sys

from zapp_core.depth.sensors import DepthSensors
from zapp_core.errors import InputError
from zapp_core.runtime.timing import stamp_fault
from zapp_core.types.cloud import Cloud
from zapp_core.types.reason import NO_REASON, Reason, first_reason
from zapp_core.types.scan import Scan
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import TrackSet
from zapp_predictor.scan_tracking.scan_tracker import ScanTracker
from zapp_ros import topics
from zapp_ros.convert.world import write_fault, write_track_set
from zapp_ros.node.base import ZappNode
from zapp_ros.node.diagnostics import Health, Level
from zapp_ros.node.inbox import Inbox
from zapp_ros.node.quiet_listener import QuietListener
from zapp_ros.process.run import run_node
from zapp_ros.sources.clouds import CloudSource
from zapp_ros.sources.maps import listen_for_map
from zapp_ros.sources.scans import ScanSource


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
        self._depth = DepthSensors(self.settings)
        self._clouds = CloudSource(self, self._on_cloud)
        self.create_timer(1 / self.settings.controller.rate, self._publish_fault)

    def health(self) -> Health:
        if fault := self._fault():
            return Health(Level.ERROR, fault)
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
        if (people := self._tracker.update(arrived)) is not None and not self._fault():
            self._newest = people
            self._people.publish(write_track_set(people, self.frames.odom))

    def _on_cloud(self, cloud: Cloud, arrived: float) -> None:
        self._depth.observe(cloud, arrived)
        for sensor, sighting in self._depth.take(arrived, self.frames.odometry):
            if (scan := sensor.scan(sighting)) and self._tracker.scanners.wants(scan):
                self._on_scan(scan, arrived)
            elif scan:
                self._clouds.unwanted.add(cloud.source)

    def _fault(self) -> Reason:
        now = self.now()
        faults = (
            self.inbox.faults.get(topics.TRACKS.name, NO_REASON),
            self._tracker.fault(now),
            *self._scans.roll.absent(now),
        )
        return first_reason(faults)

    def _publish_fault(self) -> None:
        """Without odometry no scan can be used, and the controller gives that better reason itself."""
        located = self.frames.odometry.pose_at(self.now()) is not None
        if located and (self.settled or self._newest) and (fault := self._fault()):
            self._people.publish(write_fault(fault, self.now()))


def main() -> int:
    return run_node("scan_tracker", ScanTrackerNode)


if __name__ == "__main__":
    sys.exit(main())
