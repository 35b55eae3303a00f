"""The predictor node: `odom`, `tracks`, `trajectory` and the static world in, `prediction` out."""

import sys

from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.runtime.timing import stamp_fault
from zapp_core.types.prediction import Prediction
from zapp_core.types.reason import Cause
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import TrackSet
from zapp_predictor.stage import PredictorStage
from zapp_predictor.wall_layers import WallLayers
from zapp_ros import topics
from zapp_ros.convert.prediction import write_prediction
from zapp_ros.node.base import ZappNode
from zapp_ros.node.diagnostics import Health, Level
from zapp_ros.node.inbox import Anchor, Inbox
from zapp_ros.node.quiet_listener import QuietListener
from zapp_ros.process.run import run_node
from zapp_ros.sources.maps import listen_for_map


class PredictorNode(ZappNode):
    """Predicts as soon as a track list makes that due, and from a timer when the tracker is slow.

    A reading with a stamp that cannot be trusted is left out. The controller reports it. While a map
    is unusable the last good one stands, and the planner reports that.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        stage = self._stage = PredictorStage(self.settings)
        self._last: Prediction | None = None
        self._predictions = self.advertise(topics.PREDICTION)
        self.keep(topics.OBSTACLES, lambda obstacles, anchor: stage.set_obstacles(obstacles, anchor.pose))
        self._wall_inbox = Inbox(QuietListener(self), self.frames, self.settings)
        if stage.walls:
            self._listen_for_walls(stage.walls)
        self.receive_odom(self._on_odom)
        self.receive(topics.TRAJECTORY, stage.observe_plan)
        self.receive(topics.people(self.settings), self._on_tracks)
        self.listen(topics.REPLAN, self._on_replan)
        self.create_timer(0.5 / self.settings.planner.rate, self._predict_if_due)

    def health(self) -> Health:
        last = self._last
        coverage = self._stage.coverage
        values: dict[str, object] = {"model": self.settings.predictor.model, "people": last and len(last.ids)}
        if coverage:
            values |= {
                "coverage_stated": coverage.stated,
                "coverage_achieved": coverage.achieved,
                "scale": coverage.scale,
                "scale_calibrated": coverage.calibrated,
            }
        patience = 1 / self.settings.planner.rate + self.settings.controller.tracks_timeout
        if last is None or self.now() - last.stamp > patience:
            return Health(Level.WARN, Cause.STALE_TRACKS.because("tracks or odometry are missing"), values)
        if coverage and coverage.scale > coverage.calibrated:
            return Health(Level.OK, "running, with tubes that are wider than calibrated", values)
        return Health(Level.OK, "running", values)

    def on_reset(self) -> None:
        self._stage.reset()

    def _listen_for_walls(self, walls: WallLayers) -> None:
        def on_map(grid: OccupancyMap, anchor: Anchor) -> None:
            walls.set_map(grid, anchor.pose)

        def on_boxes(stamped: tuple[float, Zonotope]) -> None:
            if not stamp_fault(self.now(), stamped[0]):
                walls.set_scan_obstacles(*stamped)

        inbox = self._wall_inbox
        listen_for_map(self, inbox, on_map)
        self.listen(
            topics.SCAN_OBSTACLES, lambda message: inbox.deliver(topics.SCAN_OBSTACLES, message, on_boxes)
        )

    def _on_odom(self, state: RobotState) -> None:
        if not stamp_fault(self.now(), state.stamp):
            self._stage.observe_odom(state)

    def _on_tracks(self, tracks: TrackSet) -> None:
        if not stamp_fault(self.now(), tracks.stamp):
            self._stage.observe_tracks(tracks)
            self._predict_if_due()

    def _on_replan(self, _: object) -> None:
        self._stage.request_replan()
        self._predict_if_due()

    def _predict_if_due(self) -> None:
        now = self.now()
        if not self._stage.due(now):
            return
        self._wall_inbox.refresh()
        if (prediction := self._stage.predict(now)) is not None:
            self._last = prediction
            self._predictions.publish(write_prediction(prediction, self.frames.odom))


def main() -> int:
    return run_node("predictor", PredictorNode)


if __name__ == "__main__":
    sys.exit(main())
