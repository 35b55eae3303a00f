"""The parts of the checked stop, against answers that are known in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from test_zapp_planner.scenarios import make_robot, make_settings
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.robots import robot_model
from zapp_core.types.hazards import Hazards
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import Track, TrackSet
from zapp_planner.mpc.costs.stop import margin_from
from zapp_planner.safety.checker import StopChecker
from zapp_planner.safety.reach import VELOCITY_ERROR, tracked_reach
from zapp_planner.safety.stop import NO_COURSE, Course, motion, stop_commands

BOUNDS = {"safety__position_error": 0.1, "safety__velocity_error": 0.3, "safety__acceleration": 1.0}
BOUNDS["safety__contact_speed"] = 0.0
SETTINGS = make_settings("diffdrive", **BOUNDS)
ROBOT = make_robot(SETTINGS)


def objection(speed, people=(), hazards=None, lag=0.0):
    """What the checker says of holding `speed` along x for one period, and then braking."""
    checker = StopChecker(robot_model(SETTINGS.robot), SETTINGS)
    checker.people.observe(TrackSet.from_tracks(0.0, [Track("a", *each) for each in people], 0.5))
    checker.observe_hazards(hazards or Hazards())
    commands, _ = stop_commands(ROBOT, 0.1, (speed, 0.0, 0.0), NO_COURSE, 0.0)
    return checker.objection(RobotState(0.0, (0, 0, 0), (speed, 0, 0)), commands, lag)


def test_a_stop_brakes_at_the_limit_and_ends_at_zero():
    commands, _ = stop_commands(ROBOT, 0.1, (1.5, 0.0, 0.0), NO_COURSE, 0.0)
    assert_allclose(commands[:11, 0], np.linspace(1.5, 0, 11), atol=1e-9)
    assert not commands[-1].any()


def test_a_stop_keeps_to_the_arc_of_its_plan():
    first = (1.2, 0.0, 0.6)
    commands, _ = stop_commands(ROBOT, 0.1, first, Course(np.tile(first, (30, 1)), 0.1), 0.0)
    x, y = motion(ROBOT, 0.1, np.zeros(3), np.array(first), commands)[:, :2].T
    assert_allclose(np.hypot(x, y - 2), 2, atol=1e-3)
    assert x[-1] > 0.5


def test_the_gap_that_somebody_ahead_needs_is_the_stop_plus_their_reach():
    """From 1.5 m/s the stop is 0.15 + 0.75 m long, and takes 1.1 s."""
    needed = 0.9 + 0.55 + (0.1 + 0.3 * 1.1 + 1.1**2 / 2)
    assert objection(1.5, [((needed - 0.02, 0), (0, 0))]).startswith("crowded: track 'a'")
    assert objection(1.5, [((needed + 0.17, 0), (0, 0))]) == ""
    assert objection(1.5, [((needed + 0.17, 0), (0, 0))], lag=0.2)


def test_somebody_who_closes_from_behind_does_not_stop_the_robot():
    assert objection(0.5, [((-1.2, 0), (1.0, 0))]) == ""
    assert objection(-0.5, [((-1.2, 0), (1.0, 0))])


def test_a_wall_ends_a_reach_and_a_post_does_not():
    beside = [((0.9, 0.9), (0, 0))]
    assert objection(1.5, beside, Hazards(Zonotope.box([(1, 0.5)], (10, 0.1)))) == ""
    assert objection(1.5, beside, Hazards(Zonotope.box([(0.9, 0.5)], (0.1, 0.1))))


def test_a_stop_must_clear_obstacles_and_hiding_places():
    assert objection(1.5, hazards=Hazards(Zonotope.box([(1.2, 0)], (0.1, 1)))).startswith("blocked: ")
    assert objection(1.5, hazards=Hazards(Zonotope.box([(1.3, 0)], (0.1, 1)))) == ""
    corner = Hazards(hiding_places=np.array([[1.0, 0.7]]))
    assert "behind an edge" in objection(1.5, hazards=corner)
    assert objection(SETTINGS.safety.hidden_contact_speed, hazards=corner) == ""


@pytest.mark.parametrize("bearing", [0.0, 0.5, 1.0])
@pytest.mark.parametrize("velocity", [(0.0, 0.0), (-1.0, 0.0)])
def test_the_mpc_and_the_controller_agree_on_how_near_somebody_may_be(bearing, velocity):
    """The controller's stop begins with one more period at this speed, so the MPC's begins after that."""

    def margin(place):
        person = tracked_reach(np.add(place, 0.1 * np.array(velocity)), velocity, 0.25, SETTINGS.safety)
        return margin_from(ROBOT, (0.12, 0.0, 0.0, 1.2, 0.0), person, 0.1)

    places = np.arange(0.6, 5.0, 0.01)[:, None] * (np.cos(bearing), np.sin(bearing))
    furthest = [place for place in places if objection(1.2, [(tuple(place), velocity)])][-1]
    assert margin(furthest) == pytest.approx(0.0, abs=0.06)


def test_hiding_places_hold_up_to_their_stamp_and_then_people_walk_on_from_them():
    def objects(now, *hazards):
        checker = StopChecker(robot_model(SETTINGS.robot), SETTINGS)
        for stamp, place in hazards:
            checker.observe_hazards(Hazards(hiding_places=np.array([place]), stamp=stamp))
        checker.people.observe(TrackSet.from_tracks(now, [], 0.5))
        commands, _ = stop_commands(ROBOT, 0.1, (0.5, 0.0, 0.0), NO_COURSE, 0.0)
        return bool(checker.objection(RobotState(now, (0, 0, 0), (0.5, 0, 0)), commands, 0.0))

    near, far = (0.09, (1.0, 0.0)), (0.19, (1.5, 0.0))
    assert [objects(now, near, far) for now in (0.0, 0.1, 0.2, 0.6)] == [True, False, False, True]


def test_a_newcomer_may_walk_at_the_hidden_speed_until_their_velocity_is_known():
    assert objection(0.5, [((1.2, 0),)])
    assert objection(0.5, [((1.2, 0), (0, 0))]) == ""


def test_somebody_who_steps_out_where_another_left_is_a_newcomer():
    people = StopChecker(robot_model(SETTINGS.robot), SETTINGS).people
    for tick in range(16):
        tracks = [Track("a", (2.0, 0.05 * tick))] if tick < 10 or tick == 15 else []
        people.observe(TrackSet.from_tracks(tick / 10, tracks, 0.5))
        assert (people.reach[0, VELOCITY_ERROR] >= 1.4) == (tick < 3 or tick == 15)
