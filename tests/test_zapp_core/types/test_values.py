from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from zapp_core.config.settings import RobotSettings
from zapp_core.errors import InputError
from zapp_core.robots import robot_model
from zapp_core.runtime.timing import stamp_fault
from zapp_core.types.state import Goal
from zapp_core.types.tracks import Track, TrackSet
from zapp_core.types.trajectory import PlanStatus, Trajectory


def test_corrupt_parts_of_a_track_become_unknown_or_the_default():
    tracks = [
        Track(7, (1, 2, 9), (np.inf, 0), (0, 2)),
        Track("b", (1e30, 0)),
        Track("c", "far", (1, 0), (-1,)),
    ]
    collected = TrackSet.from_tracks(0.0, tracks, 0.5)
    assert collected.ids == ("7", "b", "c")
    assert collected.placed.tolist() == [True, False, False]
    assert np.isnan(collected.velocities).all(axis=1).tolist() == [True, True, False]
    assert_allclose(collected.sizes, [(0.5, 2), (0.5, 0.5), (0.5, 0.5)])


@pytest.mark.parametrize(("id", "name"), [("anna", "track 'anna'"), ("", "track number 2")])
def test_a_size_that_cannot_be_in_metres_is_refused_by_name(id, name):
    tracks = [Track("bus", (9, 0), size=(12, 2.5)), Track(id, (2, 0), size=(0.5, 90))]
    with pytest.raises(InputError, match=f"{name} is 90 m wide"):
        TrackSet.from_tracks(0.0, tracks, 0.5)


def test_thinning_tracks_keeps_the_corrupt_and_the_nearest():
    tracks = [Track(str(x), (x, 0)) for x in (9, 1, np.nan, 5)]
    assert set(TrackSet.from_tracks(0.0, tracks, 0.5).nearest((6, 0), 2).ids) == {"nan", "5"}


@pytest.mark.parametrize("goal", [(1,), (1, 2, 3, 4), (np.nan, 0), (0, 0, np.inf), ("a", "b"), 5, "40"])
def test_a_goal_is_two_or_three_finite_numbers(goal):
    with pytest.raises(InputError, match="goal"):
        Goal.from_sequence(goal)


def test_a_plan_is_sampled_by_time_and_clamped_to_its_ends():
    times = np.array([0.0, 0.5, 1.0])[None, :, None] * (1, 0, 0)  # from rest at 2 m/s^2 along x
    plan = Trajectory(9.0, 10.0, 0.5, PlanStatus.CLEAR, poses=times**2, twists=2 * times)
    assert plan.end == 11.0
    assert [plan.sample(time)[0][0] for time in (0.0, 10.25, 99.0)] == [0.0, 0.25**2, 1.0]
    assert plan.sample(10.75)[1][0] == 1.5
    with pytest.raises(InputError, match="not a plan"):
        replace(plan, twists=times[:, :2]).validate()


@pytest.mark.parametrize(
    ("stamp", "word"), [(0.0, "zero"), (1.7e9, "agree"), (101.0, "future"), (np.nan, "agree")]
)
def test_a_stamp_from_another_clock_is_explained(stamp, word):
    assert word in stamp_fault(100.0, stamp)
    assert stamp_fault(100.0, 99.9) == ""


@pytest.mark.parametrize(
    ("options", "wanted", "allowed"),
    [
        ({}, (3, 4, 9), (0.6, 0.8, 2)),
        ({"limits_per_axis": True}, (3, -0.5, -9), (1, -0.5, -2)),
        ({"model": "diffdrive", "max_reverse_speed": 0.2}, (-3, 4, 1), (-0.2, 0, 1)),
    ],
)
def test_each_model_limits_speed_in_its_own_way(options, wanted, allowed):
    model = robot_model(RobotSettings(max_speed=1.0, max_turn_rate=2.0, **options))
    assert model.limit(wanted) == pytest.approx(allowed)
