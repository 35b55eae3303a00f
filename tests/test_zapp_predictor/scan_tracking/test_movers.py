"""Whatever moves gets one track."""

import math

import numpy as np
import pytest

from test_zapp_predictor.scan_tracking.stage import ROOM, Stage, through
from zapp_planner.mapping.blockages import STANDING_SPEED
from zapp_planner.safety.reach import VX, VY, X, Y, reach_radius

WALKS = {
    "across": through((0, 3, -4), (7, 3, 4)),
    "toward": through((0, 7, 0), (6, 1, 0)),
    "away": through((0, 1, 0), (7, 8, 0)),
    "along a wall": through((0, -3, 5.6), (7, 4, 5.6)),
    "behind, where the sweep begins": through((0, -3, -4), (7, -3, 4)),
}


def circling(t):
    return 2 * math.sin(t / 2), 2 - 2 * math.cos(t / 2), t / 2


@pytest.mark.parametrize(("rate", "legs"), [(5, True), (10, False)], ids=["legs at 5 Hz", "body at 10 Hz"])
@pytest.mark.parametrize("walk", WALKS)
def test_a_walker_is_one_track_at_their_centre_with_their_velocity_and_size(walk, rate, legs):
    stage = Stage(WALKS[walk], rate=rate, legs=legs).run(5)
    name = stage.follower(0, since=1.0, within=0.25)
    assert stage.ids == {name}
    late = [(*tracks[name], stage.people(t)) for t, tracks in stage.seen.items() if t >= 1]
    assert np.median([math.dist(at, true.positions[0]) for at, _, true in late]) < 0.1
    assert np.median([math.dist(velocity, true.velocities[0]) for _, velocity, true in late]) < 0.15
    assert stage.nav.people[0].size == pytest.approx((0.5, 0.5), abs=0.05)


def test_a_walker_is_found_within_half_a_second_while_the_robot_drives_and_turns():
    stage = Stage(through((0, 4, 4), (7, 4, -4)), robot=circling).run(6)
    assert stage.ids == {stage.follower(0, since=0.5, within=0.25)}


@pytest.mark.parametrize("legs", [True, False], ids=["legs", "body"])
@pytest.mark.parametrize("end", [(3, 0), (5, -3), (3, -5.65)], ids=["across", "away", "by a wall"])
def test_somebody_who_stops_stays_a_person(end, legs):
    stage = Stage(through((0, 2.5, -1.5), (1, 2.5, -1.5), (4.5, *end)), legs=legs).run(20)
    assert stage.ids == {stage.follower(0, since=6)}
    assert math.hypot(*stage.nav.people[0].velocity) < STANDING_SPEED


def test_somebody_who_stands_stays_a_person_while_the_robot_circles_them_and_one_leg_hides_the_other():
    stage = Stage(through((0, 0, -1), (3, 0, 2)), robot=circling).run(20)
    assert stage.ids == {stage.follower(0, since=4, within=0.25)}


def test_somebody_who_steps_out_where_another_has_just_left_is_not_taken_to_walk_away():
    leaving, coming = through((0, 3, -2), (5, 3, 5)), through((3.1, 3, 2.6), (6.1, 3, -1.6))
    stage = Stage(leaving, coming, legs=False, boxes=lambda t: [*ROOM, ((1.5, 3.5), (0.2, 5), 0)]).run(3.6)
    for now in (3.6, 3.7, 3.8, 3.9, 4.0):
        (reach,) = stage.run(0.1).nav._controller._braking.checker.people.reach
        expected = reach[[X, Y]] + 0.5 * reach[[VX, VY]]
        assert math.dist(expected, coming(now + 0.5)) < reach_radius(reach, 0.5) + 0.05
    assert len(stage.ids) == 1


def test_somebody_who_steps_out_nearby_is_reported_from_the_first_scans_that_show_them():
    walker = through((0, 2, -2.5), (5, 2, 2.5))
    stage = Stage(walker, boxes=lambda t: [*ROOM, ((1.5, -2), (0.2, 4), 0)]).run(4)
    assert stage.ids == {stage.follower(0, since=2.6, within=0.35)}


def test_somebody_behind_a_pillar_is_coasted_and_keeps_their_id():
    stage = Stage(WALKS["across"], boxes=lambda t: [*ROOM, ((2, 0), (0.3, 0.6), 0)]).run(6.5)
    assert stage.ids == {stage.follower(0, since=1, within=0.5)}


def test_somebody_who_stays_hidden_is_dropped_after_the_coast_time():
    stage = Stage(WALKS["across"], boxes=lambda t: [*ROOM, ((2, 2), (0.2, 4), 0)]).run(6)
    assert stage.seen[4.0]
    assert not stage.seen[5.0]


@pytest.mark.parametrize("legs", [True, False], ids=["legs", "body"])
@pytest.mark.parametrize(
    "other", [((0, 3.6, 4), (7, 3.6, -4)), ((0, 3.6, -4), (7, 3.6, 4))], ids=["pass", "abreast"]
)
def test_two_people_stay_two(other, legs):
    stage = Stage(WALKS["across"], through(*other), legs=legs).run(6.5)
    assert stage.ids == {stage.follower(walker, since=1.5, until=2, within=0.3) for walker in (0, 1)}
    for walker in (0, 1):
        assert stage.follower(walker, 1.5, 2, within=0.3) == stage.follower(walker, 5.5, within=0.3)


def test_a_trolley_is_a_track_of_its_own_size_until_it_stops():
    center = through((0, 3, -4), (6, 3, 2))
    stage = Stage(boxes=lambda t: [*ROOM, (center(t), (0.6, 1.0), 0)]).run(5.5)
    ((at, velocity),) = stage.seen[5.4].values()
    assert math.dist(at, center(5.4)) < 0.4
    assert velocity == pytest.approx((0, 1), abs=0.4)
    assert stage.nav.people[0].size[0] > 0.9
    assert not stage.run(4).nav.people


def test_one_track_passes_from_a_front_lidar_to_a_rear_one():
    lidars = [((0.25, 0, 0), 3.8), ((-0.25, 0, math.pi), 3.8)]
    stage = Stage(through((0, 4, 2), (8, -4, 2)), lidars=lidars).run(8)
    assert stage.ids == {stage.follower(0, since=1, within=0.25)}


def test_a_driver_that_writes_zero_for_no_return_still_shows_walkers_in_the_open():
    stage = Stage(WALKS["across"], boxes=lambda t: ROOM[3:], edit=lambda r: np.nan_to_num(r, posinf=0.0))
    assert stage.run(5).ids == {stage.follower(0, since=1, within=0.25)}


def test_a_walker_keeps_their_track_through_a_localisers_jump():
    stage = Stage(WALKS["across"], odometry=lambda t: (0.6, -0.5, 0.15) if t > 3 else (0, 0, 0)).run(6)
    assert stage.ids == {stage.follower(0, since=1, within=0.25)}
