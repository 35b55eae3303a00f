import numpy as np
import pytest
from numpy.testing import assert_allclose

from test_zapp_predictor.crowds import NO_OBSTACLES, passing_robot, random_history
from zapp_core.config.loading import load_settings
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import Track, TrackSet
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_predictor.constant_velocity import ConstantVelocity
from zapp_predictor.stage import MAX_PEOPLE, PredictorStage


@pytest.fixture(params=["learned", "constant_velocity"])
def stage(request):
    return PredictorStage(load_settings("hallway", {"predictor.model": request.param, "predictor.range": 15}))


def observe(stage, time, *tracks):
    stage.observe_odom(RobotState(time, (0.0, 0.0, np.pi / 2), (2.0, 0.0, 0.0)))
    stage.observe_tracks(TrackSet.from_tracks(time, tracks, 1.0))


def test_constant_velocity_goes_straight_grows_unsure_and_ignores_the_robot():
    predictor, history = ConstantVelocity(0.5, 4, 0.3), random_history(3, 1)
    prediction = predictor.predict(history, np.array([2]), NO_OBSTACLES, passing_robot(predictor.times))
    prediction.validate()
    assert (prediction.ids, prediction.jacobians, prediction.probabilities.tolist()) == (
        ("p2",),
        None,
        [[1.0]],
    )
    assert_allclose(prediction.means[0, 0, -1], history.positions[2, 0] + 2 * history.velocities[2, 0])
    added = prediction.covariances[0, 0, -1] - history.unsettled_variance(predictor.times)[2, -1] * np.eye(2)
    assert_allclose(added, 0.3**2 * 2**3 / 3 * np.eye(2))


def test_nothing_is_predicted_without_fresh_tracks(stage):
    assert stage.predict(0.0) is None
    observe(stage, 0.0)
    assert stage.predict(0.0).ids == ()
    assert stage.predict(30.0) is None


def test_predictions_come_at_the_planning_rate_or_on_request(stage):
    made = []
    for tick in range(20):
        observe(stage, tick / 10)
        if tick == 12:
            stage.request_replan()
        if stage.due(tick / 10):
            made.append(stage.predict(tick / 10).stamp)
    assert made == [0.0, 0.5, 1.0, 1.2, 1.7]


def test_only_people_in_range_are_predicted(stage):
    observe(stage, 0.0, Track("far", (40, 0)), Track("near", (4, 0)), Track("vast", (0, 15), size=(20, 20)))
    assert stage.predict(0.0).ids == ("near", "vast")


def test_of_a_throng_the_nearest_are_predicted(stage):
    observe(stage, 0.0, *(Track(str(index), (1 + index / 50, 0)) for index in reversed(range(400))))
    assert sorted(map(int, stage.predict(0.0).ids)) == list(range(MAX_PEOPLE))


def test_the_nominal_path_is_the_last_plan_shifted_or_else_the_present_velocity(stage):
    observe(stage, 0.5)
    times = stage.predictor.times
    assert_allclose(stage.predict(0.5).ego_path, times[:, None] * (0, 2), atol=1e-12)
    poses = 0.1 * np.arange(17)[None, :, None] * (3.0, 1.0, 0.0)
    stage.observe_plan(
        Trajectory(0.0, 0.0, 0.1, PlanStatus.CLEAR, poses=poses, twists=poses, nominal=poses[0, :, :2])
    )
    assert_allclose(stage.predict(0.5).ego_path, (0.5 + times[:, None]) * (3, 1))
