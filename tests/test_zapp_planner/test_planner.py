from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from test_zapp_planner.scenarios import ROBOTS, make_settings, ready_planner, walking
from zapp_core.geometry.plane import rotation
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.robots import robot_model
from zapp_core.types.state import Goal, RobotState
from zapp_core.types.trajectory import PlanStatus
from zapp_sim.contact import obstacle_clearance, people_clearance

CORRIDOR = [Zonotope.box((0, y), (100, 1)) for y in (-1.0, 1.0)]


def whole_plan_checked(robot="disc", **overrides):
    """Settings with no checked stop, so that a plan is clear only if all of it keeps out of every tube."""
    return make_settings(robot, safety__checked_stop=False, **overrides)


def finely(knots):
    """Values (K, d) interpolated to ten samples a step."""
    samples = np.linspace(0, len(knots) - 1, 10 * len(knots) - 9)
    return np.stack([np.interp(samples, np.arange(len(knots)), column) for column in knots.T], axis=1)


def true_clearance(settings, plan, prediction, obstacles=()):
    """The least gap that the simulator would measure, were each branch's mode to come true."""
    model, gaps = robot_model(settings.robot), []
    for branch, knots in enumerate(plan.poses):
        poses = finely(knots)
        people = np.reshape(
            [finely(path[: len(knots)]) for path in prediction.means[:, branch]], (-1, len(poses), 2)
        )
        gaps.append(people_clearance(model, poses, people, 0.5, squares=False).min())
        gaps += [obstacle_clearance(model, pose[None], Zonotope.stack(obstacles))[0] for pose in poses[::5]]
    return min(gaps)


def assert_within_limits(settings, plan):
    limits, model, twists = settings.robot, robot_model(settings.robot), plan.twists.copy()
    if model.omnidirectional:  # its limits hold in the odometry frame
        velocities = (twists[..., 0] + 1j * twists[..., 1]) * np.exp(1j * plan.poses[..., 2])
        twists[..., 0], twists[..., 1] = velocities.real, velocities.imag
    else:
        assert not twists[..., 1].any()
        assert twists[..., 0].min() >= -limits.max_reverse_speed - 1e-9
        assert (np.abs(twists[..., 2]) * model.turning_radius <= np.abs(twists[..., 0]) + 1e-9).all()
    norm, changes = np.inf if limits.limits_per_axis else 2, np.diff(twists, axis=1) / plan.step
    assert np.linalg.norm(twists[..., :2], norm, axis=-1).max() <= limits.max_speed + 1e-9
    assert np.linalg.norm(changes[..., :2], norm, axis=-1).max() <= limits.max_acceleration + 1e-9
    assert np.abs(twists[..., 2]).max() <= limits.max_turn_rate + 1e-9
    assert np.abs(changes[..., 2]).max() <= limits.max_turn_acceleration + 1e-9


@pytest.mark.parametrize("kind", ROBOTS)
def test_in_an_empty_world_the_plan_speeds_straight_to_the_goal(kind):
    settings = make_settings(kind)
    plan = ready_planner(settings).plan(0.0, walking())
    assert (plan.status, plan.reason) == (PlanStatus.CLEAR, "")
    assert_allclose(plan.poses[0, :, 1:], 0.0, atol=1e-3)
    assert plan.twists[0, 10, 0] == pytest.approx(settings.robot.max_speed, rel=0.02)


@pytest.mark.parametrize("kind", ROBOTS)
def test_a_person_coming_head_on_is_passed(kind):
    settings, prediction = whole_plan_checked(kind), walking((3.5, 0, -1, 0))
    plan = ready_planner(settings).plan(0.0, prediction)
    assert plan.status == PlanStatus.CLEAR
    assert true_clearance(settings, plan, prediction) >= plan.clearance > 0
    assert plan.poses[0, -1, 0] > 1.0


@pytest.mark.parametrize("kind", ROBOTS)
def test_among_random_crowds_limits_hold_and_a_clear_plan_touches_nothing(kind):
    settings, rng, statuses = whole_plan_checked(kind), np.random.default_rng(0), set()
    for count in (1, 2, 3, 4, 6, 10, 20, 60):
        people = rng.uniform((0.5, -3, -1.5, -1), (5, 3, 0.5, 1), (count, 2, 4))
        if count == 60:
            people[0] = (0.3, 0, -1, 0)  # too near for any robot to avoid
        prediction = walking(*people)
        obstacles = [Zonotope.box(rng.uniform((2, -1), (4, 1)), (0.6, 0.3), rng.uniform(0, 3))]
        plan = ready_planner(settings, obstacles).plan(0.0, prediction)
        statuses.add(plan.status == PlanStatus.CLEAR)
        assert_within_limits(settings, plan)
        if plan.status == PlanStatus.CLEAR:
            assert true_clearance(settings, plan, prediction, obstacles) >= plan.clearance - 1e-9 > 0
        else:
            assert plan.reason.startswith(("crowded", "blocked"))
    assert statuses == {True, False}


@pytest.mark.parametrize("window", [5, 9])
def test_branches_agree_for_the_consensus_window_and_then_part(window):
    settings = make_settings(planner__consensus_steps=window)
    prediction = walking([(2.8, 0, 0, 0.4), (2.8, 0, 0, -0.4)])
    plan = ready_planner(settings).plan(0.0, prediction)
    apart = np.abs(plan.twists[0] - plan.twists[1]).max(axis=1)
    assert (plan.status, plan.consensus_steps) == (PlanStatus.CLEAR, window)
    assert apart[: window + 1].max() < 1e-9 < apart[window + 1]
    assert np.abs(plan.poses[0] - plan.poses[1]).max() > 0.05
    assert true_clearance(settings, plan, prediction) > 0


def test_jacobians_change_the_plan():
    """A person who steps right as the robot steps left leaves room sooner than one who stands."""
    standing = walking((2.0, -0.3, 0, 0), ego_speed=1.4)
    yielding = replace(
        standing, jacobians=np.einsum("kl,ij->kilj", np.eye(24), [[0, 0], [0, -1.0]])[None, None]
    )
    settings = whole_plan_checked()
    wide, narrow = (ready_planner(settings).plan(0.0, prediction) for prediction in (standing, yielding))
    assert wide.status == narrow.status == PlanStatus.CLEAR
    beside = np.abs(narrow.poses[0, :, 0] - 2.0).argmin()
    assert 0 < narrow.poses[0, beside, 1] < wide.poses[0, beside, 1] - 0.1
    assert narrow.agent_paths[0, beside, 1] < -0.4


def test_the_check_covers_people_whom_the_solver_left_out():
    prediction = walking((-0.9, 0, 0, 0), (2, 0, 0, 0))
    assert ready_planner(whole_plan_checked()).plan(0.0, prediction).status == PlanStatus.CLEAR
    plan = ready_planner(whole_plan_checked(planner__nearest_agents=1)).plan(0.0, prediction)
    assert plan.status != PlanStatus.CLEAR
    assert plan.clearance < 0


def test_the_check_catches_a_runner_whom_a_discrete_time_solver_misses():
    prediction = walking((1.9, -27.0, 0, 20.0))
    assert ready_planner(whole_plan_checked()).plan(0.0, prediction).status == PlanStatus.CLEAR
    plan = ready_planner(whole_plan_checked(planner__continuous_time=False, planner__agent_margin=0.3)).plan(
        0.0, prediction
    )
    assert plan.status != PlanStatus.CLEAR


def test_with_no_way_past_a_runner_the_plan_is_not_clear():
    plan = ready_planner(make_settings(), CORRIDOR).plan(0.0, walking((3, 0, -3, 0)))
    assert plan.status in (PlanStatus.FLAGGED, PlanStatus.STOP)
    assert plan.reason.startswith(("crowded", "blocked"))


def test_a_plan_ends_with_room_to_brake_before_a_wall():
    settings = make_settings()
    planner = ready_planner(settings, [*CORRIDOR, Zonotope.box((3.5, 0), (1, 9))])
    planner.global_planner.set_path([(0, 0), (40, 0)])
    plan = planner.plan(0.0, walking())
    stop = plan.poses[0, -1, 0] + plan.twists[0, -1, 0] ** 2 / (2 * settings.robot.max_acceleration)
    assert plan.status == PlanStatus.CLEAR
    assert 2 < stop < 3 - settings.robot.radius


def test_a_robot_parked_against_a_wall_may_leave():
    plan = ready_planner(make_settings(), [Zonotope.box((-0.81, 0), (1, 9))], speed=0.0).plan(0.0, walking())
    assert plan.drivable
    assert plan.poses[0, -1, 0] > 1


def test_a_robot_inside_an_obstacle_is_told_to_stop():
    plan = ready_planner(make_settings(), [Zonotope.box((0, 0), (20, 20))], speed=0.0).plan(0.0, walking())
    assert plan.status == PlanStatus.STOP
    assert plan.reason.startswith("blocked: the robot is inside an obstacle")


def test_a_plan_starts_where_the_robot_will_be_when_it_takes_effect():
    plan = ready_planner(make_settings(robot__delay=0.2), latency=0.1).plan(0.05, walking((9, 9, -1, 0)))
    assert (plan.stamp, plan.start) == (0.0, pytest.approx(0.35))
    assert_allclose(plan.poses[0, 0], (0.35, 0, 0))
    assert_allclose(plan.agent_paths[0, 0], (8.65, 9))


@pytest.mark.parametrize("kind", ["disc", "rectangle"])
def test_the_plan_does_not_depend_on_the_frames_origin_or_heading(kind):
    prediction, origin, turn = walking((3.5, -0.2, -1, 0), std=0.0), np.array([5e5, 5e6]), rotation(np.pi / 2)
    here = ready_planner(make_settings(kind)).plan(0.0, prediction)
    planner = ready_planner(make_settings(kind), goal=Goal(tuple(origin + turn @ (40, 0))))
    planner.observe_odom(RobotState(0.0, (*origin, np.pi / 2), (1.0, 0.0, 0.0)))
    there = planner.plan(0.0, replace(prediction, means=origin + prediction.means @ turn.T))
    assert_allclose(there.twists, here.twists, atol=0.02)


def test_a_solver_out_of_time_gives_a_stop():
    plan = ready_planner(make_settings(planner__time_limit=1e-6)).plan(0.0, walking((3.5, 0, -1, 0)))
    assert (plan.status, plan.reason.split(":")[0]) == (PlanStatus.STOP, "solver")


@pytest.mark.parametrize(
    "changes",
    [
        {"means": np.full((1, 1, 24, 2), np.nan)},
        {"means": np.zeros((1, 1, 23, 2))},
        {"covariances": np.tile([[1.0, 2.0], [2.0, 1.0]], (1, 1, 24, 1, 1))},
        {"jacobians": np.full((1, 1, 24, 2, 24, 2), np.inf)},
        {"probabilities": np.array([[-1.0]])},
        {"step": 0.0},
        {"stamp": -30.0},
        {"stamp": 30.0},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_bad_prediction_gives_a_stop_with_its_reason(changes):
    plan = ready_planner(make_settings()).plan(0.0, replace(walking((3, 0, 0, 0)), **changes))
    assert (plan.status, plan.reason.split(":")[0]) == (PlanStatus.STOP, "bad_prediction")


def test_without_a_goal_or_fresh_odometry_there_is_no_plan():
    assert ready_planner(make_settings(), goal=None).plan(0.0, walking()).status == PlanStatus.IDLE
    plan = ready_planner(make_settings()).plan(30.0, walking(stamp=30.0))
    assert (plan.status, plan.reason.split(":")[0]) == (PlanStatus.STOP, "stale_odom")
