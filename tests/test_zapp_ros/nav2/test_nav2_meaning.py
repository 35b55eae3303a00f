"""What Nav2's messages mean to ZAPP, which needs no nav2_msgs."""

import math

import pytest

from zapp import Command, InputError, Status
from zapp_core.types.behaviors import Phase
from zapp_core.types.reason import Cause, Reason
from zapp_ros.nav2.meaning import (
    ErrorCode,
    NavigatorWatch,
    ProgressTimeout,
    behavior_errors,
    dock_error,
    error_code,
    speed_limit,
)


def held(reason):
    return Command((0.0, 0.0, 0.0), Status.BRAKING, reason)


@pytest.mark.parametrize(
    ("outcome", "reason", "of_goal", "of_path"),
    [
        ("arrived", "", 0, 0),
        ("canceled", "", 0, 0),
        ("preempted", "a new goal came on 'goal_pose'", 100, 100),
        ("stopped", "the controller was deactivated", 100, 100),
        ("refused", "goal: (9.00, 9.00) is off the map", 208, 103),
        ("refused", "frame: cannot use 'follow_path'", 102, 102),
        ("refused", "blocked: something stands on the path", 105, 105),
        ("refused", "stale_odom: none has come", 107, 107),
        ("refused", "solver: every QP failed", 106, 106),
    ],
)
def test_each_ending_has_its_code(outcome, reason, of_goal, of_path):
    reason = Reason(reason)
    assert (error_code(outcome, reason, False), error_code(outcome, reason, True)) == (of_goal, of_path)


def test_no_failure_looks_like_success():
    assert ErrorCode.NONE not in {error_code("refused", cause.because("x"), True) for cause in Cause}


def test_the_codes_are_those_of_nav2():
    actions = pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")
    for code in ErrorCode:
        source = actions.ComputePathToPose if code >= 200 else actions.FollowPath
        assert getattr(source.Result, code.name) == code


def test_a_speed_limit_is_absolute_or_a_percentage_and_zero_lifts_it():
    assert [speed_limit(0.3, False, 2.0), speed_limit(25.0, True, 2.0)] == [0.3, 0.5]
    assert speed_limit(0.0, False, 2.0) == speed_limit(0.0, True, 2.0) == math.inf
    for bad in (-1.0, math.nan):
        with pytest.raises(InputError, match="send 0 for no limit"):
            speed_limit(bad, False, 2.0)


@pytest.mark.parametrize(
    ("allowance", "reason", "speed", "expires"),
    [
        (10.0, "blocked: x", 0.0, 10),
        (10.0, "crowded: x", 0.04, 10),
        (10.0, "unseen: x", 0.2, None),
        (10.0, "paused: x", 0.0, None),
        (10.0, "", 0.0, None),
        (0.0, "blocked: x", 0.0, None),
    ],
)
def test_a_goal_times_out_only_while_a_reason_holds_the_robot_in_one_place(allowance, reason, speed, expires):
    timeout = ProgressTimeout(allowance)
    expired = [timeout.has_expired(100.0 + t, (speed * t, 0.0), held(reason)) for t in range(40)]
    assert (expired.index(True) if any(expired) else None) == expires


def test_a_moment_of_free_driving_starts_the_time_anew():
    timeout = ProgressTimeout(10.0)
    assert not any(timeout.has_expired(t, (0, 0), held("blocked: x" if t % 9 else "")) for t in range(40))


def test_a_path_that_outlives_the_navigators_goal_is_abandoned_even_if_it_comes_just_after():
    watch = NavigatorWatch()
    watch.observe(10.0, "to_pose", True, set())
    assert not watch.has_abandoned(10.1)
    watch.observe(10.2, "to_pose", False, {b"a"})
    assert watch.has_abandoned(10.1) and watch.has_abandoned(10.3) and not watch.has_abandoned(15.0)
    watch.observe(10.4, "through_poses", True, set())
    assert not watch.has_abandoned(10.5)


def test_a_failed_behaviour_gets_the_code_of_its_cause_and_a_docking_that_of_its_phase():
    assert [
        behavior_errors(why)[0] for why in (Reason("blocked: x"), Reason("timeout: x"), Reason("solver: x"))
    ] == [
        "COLLISION_AHEAD",
        "TIMEOUT",
        "UNKNOWN",
    ]
    assert [
        dock_error("refused", Reason("goal: x"), phase, True)
        for phase in (Phase.NONE, Phase.STAGING, Phase.RETRYING)
    ] == [
        "DOCK_NOT_IN_DB",
        "FAILED_TO_STAGE",
        "FAILED_TO_CONTROL",
    ]
