"""Messages that hold what no sensor or predictor should say."""

from contextlib import ExitStack
from math import inf, nan

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Quaternion

from test_zapp_ros.faults.damage import KNOTS, frozen, prediction, setting
from test_zapp_ros.faults.rule import keeps_driving, stopped_by
from test_zapp_ros.faults.world import GOAL, goal_pose
from zapp_core.types.tracks import Track

ASIDE = (30.0, 2.0)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("pose.pose.position.y", nan),
        ("twist.twist.linear.x", inf),
        ("pose.pose.orientation", Quaternion(w=0.0)),
    ],
    ids=["nan", "infinity", "zero-quaternion"],
)
def test_corrupt_odom(world, field, value):
    world.faults["odom"] = setting(field, value)
    with stopped_by(world, "bad_odom"):
        pass


@pytest.mark.parametrize("value", [nan, inf])
def test_a_person_with_a_corrupt_position_is_not_forgotten(world, value):
    place = (-3.0, 2.0)
    world.people = [Track("anna", place, (0, 0))]
    world.run(0.2)
    world.faults["tracks"] = setting("tracks.0.position.x", value)
    with stopped_by(world, "bad_tracks", "'anna'"):
        world.run(world.settings.people.coast_time)
        assert tuple(world.trajectories[-1].agent_paths[:2]) == pytest.approx(place, abs=0.05)


def test_a_corrupt_velocity_or_size_counts_as_not_given(world):
    place = (-3.0, 2.0)
    world.people = [Track("anna", place, (nan, inf), (nan, -inf))]
    world.run(0.5)
    keeps_driving(world, 0.5)
    assert tuple(world.trajectories[-1].agent_paths[:2]) == pytest.approx(place, abs=0.05)


@pytest.mark.parametrize("value", [nan, inf])
def test_a_corrupt_goal_holds_the_robot_until_the_next(world, value):
    message = setting("pose.position.x", value)(goal_pose(GOAL))

    def send():
        world.send("goal_pose", message)
        world.wait(lambda: world.reported("must be finite"), "the goal to arrive")

    with stopped_by(world, "goal", "must be finite", send):
        world.head_for(GOAL)


@pytest.mark.parametrize(
    ("field", "value", "detail"),
    [
        ("agents.0.means", [nan] * 2 * KNOTS, "means holds NaN"),
        ("agents.0.covariances", [inf] * 4 * KNOTS, "covariances holds NaN, infinity"),
        ("agents.0.covariances", [1.0, 2.0, 2.0, 1.0] * KNOTS, "track '7' is indefinite"),
        ("agents.0.means", [0.0] * 3, "means of track '7' has 3 numbers"),
        ("step", 1e-300, "step 1e-300 or scale"),
    ],
    ids=["nan", "infinity", "indefinite", "lengths", "step"],
)
def test_a_corrupt_prediction(world, field, value, detail):
    with frozen(world, "predictor"):
        world.faults["prediction"] = lambda _: setting(field, value)(prediction(world, ASIDE))
        with stopped_by(
            world, "bad_prediction", detail, faults_after={"prediction": lambda _: prediction(world, ASIDE)}
        ):
            pass


def test_a_person_predicted_with_zero_covariance_is_passed(world):
    place = (world.base.pose[0] + 3, 0.1)
    with frozen(world, "predictor"):
        world.faults["prediction"] = lambda _: prediction(world, place, variance=0.0)
        world.run_until(lambda answer: world.gap_to(place) < 0 or answer.pose[0] > place[0] + 0.5, 6.0)
    assert world.gap_to(place) > 0


@pytest.mark.parametrize(("field", "detail"), [("poses", "NaN"), ("twists", "twists has 1 numbers")])
def test_a_corrupt_plan(world, field, detail):
    plan = world.trajectories[-1]
    setattr(plan, field, [nan] * (len(plan.poses) if field == "poses" else 1))
    with ExitStack() as freeze:
        freeze.enter_context(frozen(world, "planner"))
        world.faults["trajectory"], world.plans = lambda _: plan, False
        with stopped_by(world, "bad_plan", detail):
            freeze.close()
