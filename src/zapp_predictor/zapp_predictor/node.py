"""The predictor node: `odom`, `tracks` and `trajectory` in, `prediction` out."""

import sys

from zapp_core.state import RobotState
from zapp_core.tracks import Track, TrackSet
from zapp_predictor.stage import PredictorStage
from zapp_ros import topics
from zapp_ros.convert.prediction import write_prediction
from zapp_ros.node import ZappNode
from zapp_ros.process import run_node


class PredictorNode(ZappNode):
    """Predicts as soon as a track list makes that due, and from a timer when the tracker is slow."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._stage = PredictorStage(self.settings)
        self._warm_up()
        self._predictions = self.advertise(topics.PREDICTION)
        self.receive(topics.OBSTACLES, self._stage.set_obstacles)
        self.receive(topics.ODOM, self._stage.observe_odom)
        self.receive(topics.TRAJECTORY, self._stage.observe_plan)
        self.receive(topics.TRACKS, self._on_tracks)
        self.listen(topics.REPLAN, self._on_replan)
        self.create_timer(0.5 / self.settings.planner.rate, self._predict_if_due)

    def on_clock_reset(self) -> None:
        self._stage.reset()

    def _warm_up(self) -> None:
        """Predict once, so that no kernel is compiled or loaded when the first person appears."""
        people = [Track("a", (0.5, 0.5)), Track("b", (0.5, -0.5))]
        self._stage.observe_odom(RobotState(0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)))
        self._stage.observe_tracks(TrackSet.from_tracks(0.0, people, self.settings.people.size))
        self._stage.predict(0.0)
        self._stage.reset()

    def _on_tracks(self, tracks: TrackSet) -> None:
        self._stage.observe_tracks(tracks)
        self._predict_if_due()

    def _on_replan(self, _: object) -> None:
        self._stage.request_replan()
        self._predict_if_due()

    def _predict_if_due(self) -> None:
        now = self.now()
        if self._stage.due(now) and (prediction := self._stage.predict(now)) is not None:
            self._predictions.publish(write_prediction(prediction, self.settings.frames.odom))


def main() -> int:
    return run_node("predictor", PredictorNode)


if __name__ == "__main__":
    sys.exit(main())
