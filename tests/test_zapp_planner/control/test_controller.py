from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from test_zapp_planner.scenarios import GOAL, arc, make_robot, make_settings
from zapp_core.robots import robot_model
from zapp_core.robots.forecast import Forecast
from zapp_core.types.state import Goal, RobotState, Status
from zapp_core.types.tracks import Track, TrackSet
from zapp_core.types.trajectory import PlanStatus
from zapp_planner.control.controller import Controller
from zapp_planner.control.plan_monitor import Alarm, watch
from zapp_sim.base import Base

REST = (0.0, 0.0, 0.0)


class Rig:
    """A controller on a simulated base that starts on `plan`, which it follows from time 0."""

    def __init__(self, settings, plan, pose=REST):
        self.base = Base(robot_model(settings.robot), pose, tuple(plan.twists[0, 0]))
        self.controller, self.time = Controller(settings), 0.0
        self.controller.set_goal(GOAL)
        self.controller.follow(0.0, plan)

    def tick(self, odom=True, tracks=()):
        if odom:
            self.controller.observe_odom(self.time, RobotState(self.time, self.base.pose, self.base.twist))
        if tracks is not None:
            self.controller.observe_tracks(self.time, TrackSet.from_tracks(self.time, tracks, 0.5))
        command = self.controller.command(self.time)
        self.base.advance(command.twist)
        self.time = round(self.time + 0.1, 9)
        return command


def cause(command):
    return command.reason.split(":")[0]


@pytest.mark.parametrize("delay", [0.0, 0.2])
@pytest.mark.parametrize("kind", ["disc", "diffdrive"])
def test_the_robot_converges_onto_a_curved_plan(kind, delay):
    plan = arc(turn_rate=0.5, holonomic=kind == "disc")
    rig = Rig(make_settings(kind, robot__delay=delay, controller__plan_grace=9), plan, (-0.1, 0.15, 0.05))
    assert {rig.tick().status for _ in range(35)} == {Status.DRIVING}
    assert_allclose(rig.base.pose, plan.sample(rig.time)[0], atol=0.04)


@pytest.mark.parametrize("kind", ["disc", "diffdrive"])
def test_without_a_fresh_plan_the_robot_brakes_along_the_last_path(kind):
    settings = make_settings(kind, controller__plan_grace=0.25)
    rig = Rig(settings, arc(1.4, 0.5, holonomic=kind == "disc"))
    commands = [rig.tick() for _ in range(25)]
    assert [command.status for command in commands] == [Status.DRIVING] * 8 + [Status.BRAKING] * 17
    assert (cause(commands[-1]), commands[-1].twist) == ("stale_plan", REST)
    changes = np.linalg.norm(np.diff([command.twist[:2] for command in commands], axis=0), axis=1)
    assert changes.max() == pytest.approx(0.1 * settings.robot.max_acceleration, rel=0.01)
    assert np.hypot(rig.base.pose[0], rig.base.pose[1] - 2.8) == pytest.approx(2.8, abs=0.015)


@pytest.mark.parametrize(
    ("silence", "reason"), [({"odom": False}, "stale_odom"), ({"tracks": None}, "stale_tracks")]
)
def test_a_silent_sensor_stops_the_robot(silence, reason):
    rig = Rig(make_settings(controller__plan_grace=9), arc())
    assert rig.tick().status == Status.DRIVING
    last = [rig.tick(**silence) for _ in range(20)][-1]
    assert (last.status, cause(last), last.twist) == (Status.BRAKING, reason, REST)


def test_the_robot_brakes_once_the_plan_has_run_out():
    rig = Rig(make_settings(controller__plan_grace=9, safety__checked_stop=False), arc(knots=4))
    assert [rig.tick().status for _ in range(5)][::2] == [Status.DRIVING, Status.DRIVING, Status.BRAKING]


def test_with_a_checked_stop_the_robot_is_at_rest_before_the_plan_ends():
    rig = Rig(make_settings(controller__plan_grace=9), arc(knots=15))
    commands = [rig.tick() for _ in range(30)]
    assert (commands[0].status, commands[-1].twist) == (Status.DRIVING, REST)
    assert 1.0 < rig.base.pose[0] <= 1.4 + 1e-6


@pytest.mark.parametrize(
    ("changes", "status", "reason"),
    [
        ({"status": PlanStatus.FLAGGED, "reason": "crowded: a"}, Status.EVADING, "crowded"),
        ({"status": PlanStatus.STOP, "reason": "solver: b"}, Status.BRAKING, "solver"),
        ({"status": PlanStatus.REFUSED, "reason": "goal: c"}, Status.REFUSED, "goal"),
        ({"poses": np.full((1, 41, 3), np.nan)}, Status.BRAKING, "bad_plan"),
        ({"twists": np.zeros((1, 3, 3))}, Status.BRAKING, "bad_plan"),
        ({"stamp": 1.7e9}, Status.BRAKING, "bad_plan"),
        ({"poses": arc().poses + 3}, Status.BRAKING, "off_plan"),
    ],
)
def test_a_doubtful_plan_is_never_reported_as_plain_driving(changes, status, reason):
    rig = Rig(make_settings(), arc())
    rig.controller.follow(0.0, replace(arc(), **changes))
    command = rig.tick()
    assert (command.status, cause(command)) == (status, reason)
    assert (command.twist[0] < 0.9) == (status != Status.EVADING)


def test_a_plan_that_was_overtaken_by_a_newer_one_is_ignored():
    rig = Rig(make_settings(), arc())
    rig.controller.follow(0.0, arc(speed=0.0, start=-0.2))
    assert rig.tick().twist == pytest.approx((1.0, 0.0, 0.0))


def test_a_plan_that_was_overtaken_by_an_order_to_stop_is_ignored():
    rig = Rig(make_settings(), arc())
    rig.tick()
    rig.controller.follow(0.1, replace(arc(start=0.1), status=PlanStatus.STOP, reason="crowded: a"))
    rig.controller.follow(0.1, arc())
    assert rig.tick().status == Status.BRAKING


def test_a_plan_for_another_goal_does_not_count_as_arriving():
    rig = Rig(make_settings(), replace(arc(speed=0.0), goal=Goal((0.0, 0.0), id=GOAL.id + 1)))
    assert rig.tick().status != Status.ARRIVED


def test_a_hold_brakes_until_it_is_released():
    rig = Rig(make_settings(), arc())
    rig.controller.hold("frames", "frame: lost")
    assert rig.tick().reason == "frame: lost"
    rig.controller.release("frames")
    assert rig.tick().status == Status.DRIVING


@pytest.mark.parametrize("watching", [True, False])
def test_somebody_who_steps_into_the_running_plan_makes_the_robot_brake_and_replan(watching):
    rig = Rig(make_settings(controller__watch_tracks=watching, safety__checked_stop=False), arc())
    rig.tick()
    assert not rig.controller.needs_replan(0.0)
    command = rig.tick(tracks=[Track("new", (1.2, 0.0))])
    assert (cause(command) == "surprise") == rig.controller.needs_replan(0.1) == watching


def test_the_checked_stop_brakes_for_them_by_name_and_asks_for_a_new_plan():
    rig = Rig(make_settings(), arc())
    rig.tick()
    command = rig.tick(tracks=[Track("new", (1.2, 0.0))])
    assert (command.status, command.reason[:20]) == (Status.BRAKING, "crowded: track 'new'")
    assert rig.controller.needs_replan(0.1)


@pytest.mark.parametrize(
    ("expected", "track", "alarm"),
    [
        (None, Track("a", (0.8, 2.0)), Alarm.NONE),
        (None, Track("a", (0.8, 0.58)), Alarm.REPLAN),
        (None, Track("a", (0.8, 0.4)), Alarm.BRAKE),
        (None, Track("a", (1.0, 2.0), (0.0, -2.0)), Alarm.BRAKE),
        ((0.8, 0.58), Track("a", (0.8, 0.58)), Alarm.NONE),
        ((0.8, 0.8), Track("a", (0.8, 0.45)), Alarm.BRAKE),
        ((0.8, 0.8), Track("a", (0.8, 0.8), (0.0, -1.0)), Alarm.BRAKE),
    ],
    ids=["far", "in the margin", "in the way", "running in", "as planned", "displaced", "set off"],
)
def test_the_watch_raises_an_alarm_only_for_what_the_plan_did_not_know(expected, track, alarm):
    settings = make_settings(planner__agent_margin=0.2)
    plan = arc() if expected is None else replace(arc(), agent_paths=np.tile(expected, (1, 41, 1)))
    assert watch(plan, TrackSet.from_tracks(0.1, [track], 0.5), make_robot(settings), settings) == alarm


@pytest.mark.parametrize("delay", [0.1, 0.25, 0.4])
@pytest.mark.parametrize("kind", ["point", "disc", "diffdrive"])
def test_the_forecast_is_where_a_delayed_base_then_is(kind, delay):
    model, rng = robot_model(make_settings(kind, robot__delay=delay).robot), np.random.default_rng(0)
    base, forecast = Base(model, REST, REST), Forecast(model, 0.1)
    foreseen, poses = [], []
    for tick in range(30):
        now, command = (
            tick / 10,
            (rng.uniform(0, 2), rng.uniform(-1, 1), rng.uniform(-1, 1) * (kind == "diffdrive")),
        )
        foreseen.append(forecast.advance(RobotState(now, base.pose, base.twist), now + delay).pose)
        forecast.expect(now + delay, model.velocity(command, 0.0))
        poses.extend(base.advance(command)[:-1])
    actual = poses[round(100 * delay) :: 10]
    assert_allclose(foreseen[: len(actual)], actual, atol=4e-3)
