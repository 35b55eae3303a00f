"""A miss clears a remembered return only if that beam could have been answered."""

import math
from dataclasses import replace

import numpy as np
import pytest

from test_zapp.navigator.driving import Drive, boxes
from test_zapp_core.lidar.rig import ANGLES, cast, room
from zapp import Scan
from zapp_core.config.settings import ScanSettings
from zapp_planner.mapping.scan_memory import ScanMemory
from zapp_planner.mapping.sensed_obstacles import SensedObstacles
from zapp_sim.crowds.crowd import People
from zapp_sim.legs import Legs
from zapp_sim.lidar import to_circles
from zapp_sim.scene import Lidar

ROOM = room(-3, -5, 6, 5)
PANE = (3.0, -1.5, 3.02, 1.5)
RAYS = np.stack([np.cos(ANGLES), np.sin(ANGLES)], axis=1)


def glass(pose, pane=PANE, angles=ANGLES, cone=0.09):
    """The ranges to a pane across the x axis, for the beams that meet it nearly head-on."""
    head_on = np.abs(np.cos(angles + pose[2])) > math.cos(cone)
    return np.where(head_on, cast(pose, [pane], angles), np.inf)


class Watch:
    def __init__(self, walls=ROOM):
        self._memory = ScanMemory(ScanSettings())
        self._walls = walls
        self._time = 0.0
        self._rng = np.random.default_rng(0)

    def move(self, start, end, thing=lambda pose: np.inf, step=0.05):
        """Scan all along a straight way. `thing` gives the ranges to what stands in the room."""
        for x, y in np.linspace(start, end, 1 + round(math.dist(start, end) / step)).tolist():
            self._time += 0.1
            pose = (x, y, 0.0)
            ranges = np.minimum(cast(pose, self._walls), thing(pose)) + self._rng.normal(0, 0.01, 360)
            self._memory.add(Scan(self._time, pose, ANGLES, ranges, 0.1, 12.0))
        return self

    def within(self, left, bottom, right, top):
        points = self._memory.points
        return points[((points > (left, bottom)) & (points < (right, top))).all(axis=1)]

    def widest_gap(self, low, high):
        """Between the points in the pane's plane, from one y to another."""
        return np.diff(np.sort([low, high, *self.within(2.9, low, 3.1, high)[:, 1]])).max()


@pytest.mark.parametrize("walls", [ROOM, []], ids=["in a room", "in the open"])
def test_a_pane_is_kept_wherever_it_has_been_seen_and_ends_where_it_ends(walls):
    watch = Watch(walls).move((1.5, -1.0), (2.0, 2.5), glass)
    assert watch.widest_gap(-1.0, 1.5) < 0.1
    assert not len(watch.within(2.9, 1.6, 3.1, 4))


def test_a_pane_is_kept_as_its_glint_shrinks():
    assert Watch().move((-1.0, 0.0), (2.5, 0.0), glass).widest_gap(-0.3, 0.3) < 0.1


def test_a_pane_is_expected_to_run_on_even_where_its_glint_is_thinner_than_a_leg():
    watch = Watch().move((2.3, -1.0), (2.3, -0.6), lambda pose: glass(pose, cone=0.04))
    assert watch.widest_gap(-1.0, -0.1) < 0.1


def test_a_wall_that_shows_between_posts_is_no_pane():
    posts = [(1.5, y, 1.65, y + 0.15) for y in np.arange(-3.0, 3.0, 0.55).tolist()]
    wall = [(3, -3, 3.1, -0.3), (3, 0.3, 3.1, 3)]
    watch = Watch([*ROOM, *posts, *wall])
    for y in np.arange(-2.0, 2.0, 0.1).tolist():
        here = (0.5 + y / 4, y)
        assert not len(watch.move(here, here).within(2.5, -0.25, 3.5, 0.25))


def test_a_glass_door_that_has_opened_is_cleared_for_its_width():
    watch = Watch().move((0.0, 0.0), (2.4, 0.0), glass).move((2.4, 0.0), (2.4, 0.0))
    assert not len(watch.within(2.9, -0.55, 3.1, 0.55))


def test_a_matt_door_that_has_opened_is_cleared_from_any_side():
    watch = Watch().move((-1.0, 0.0), (2.0, 0.0), lambda pose: cast(pose, [(3, -0.45, 3.05, 0.45)]))
    assert not len(watch.within(2.5, 0.55, 3.5, 2))
    assert not len(watch.move((2.0, 1.5), (2.0, 1.5)).within(2.5, -2, 3.5, 2))


@pytest.mark.parametrize("legs", [True, False], ids=["legs", "body"])
@pytest.mark.parametrize("pace", [0.0, 0.5, 1.0])
def test_somebody_who_keeps_pace_with_the_robot_leaves_no_ghost(pace, legs):
    gaits = Legs()

    def walker(pose):
        people = People(("a",), np.array([(1.5, pace * pose[1])]), np.array([(0.0, pace)]))
        gaits.walk(pose[1] + 2, people)
        circles = gaits.circles(people, 0.0) if legs else (people.positions, 0.2)
        return to_circles(np.array(pose[:2]), RAYS, *circles)

    watch = Watch().move((0.0, -2.0), (0.0, 2.0), walker, step=0.1).move((0.0, 2.1), (0.0, 3.0))
    assert not len(watch.within(0.5, -4, 2.5, 4))


def test_a_dark_box_is_kept_from_further_than_it_answers_and_cleared_from_as_near():
    def dark(pose):
        ranges = cast(pose, [(3, -0.3, 3.3, 0.3)])
        return np.where(ranges < 0.8, ranges, np.inf)

    watch = Watch([]).move((2.0, 0.0), (2.5, 0.0), dark).move((2.5, 0.0), (1.0, 0.0), dark)
    assert watch.widest_gap(-0.3, 0.3) < 0.2
    assert not len(watch.move((1.0, 0.0), (2.5, 0.0)).within(2, -1, 4, 1))


def test_the_robot_goes_round_a_pane_that_it_nears_at_a_slant():
    pane = (2.0, -1.5, 2.02, 1.5)
    walls = room(-2, -4, 6, 4)
    scene = {"start": (0.0, -1.0, 0.0), "goal": (3.5, 1.5), "unmapped": boxes(*walls, pane)}
    drive = Drive("delayed", {"robot.max_speed": 0.8}, lidar=Lidar(), **scene)

    def through_glass(scan):
        ranges = np.minimum(cast(scan.pose, walls, scan.angles), glass(scan.pose, pane, scan.angles))
        return [replace(scan, ranges=ranges)]

    drive.edit_scan = through_glass
    drive.arrives()


BOX = (2.0, -0.5, 2.5, 0.5)


def look(memory, stamp, things, pose=(0.0, 0.0, 0.0), noise=0.0):
    memory.add(Scan(stamp, pose, ANGLES, cast(pose, things) + noise, 0.1, 12.0))


@pytest.mark.parametrize("speed", [0.0, 0.3])
@pytest.mark.parametrize("noise", [0.0, 0.01, 0.02])
def test_a_return_is_as_old_as_the_first_at_its_place(noise, speed):
    memory, rng = ScanMemory(ScanSettings()), np.random.default_rng(0)
    for tick in range(51):
        things = [BOX] if tick < 30 else [BOX, (-2.5, -0.5, -2.0, 0.5)]
        look(memory, tick / 10, things, (0.0, speed * (tick / 50 - 0.5), 0.0), rng.normal(0, noise, 360))
    ahead = memory.points[:, 0] > 0
    assert np.percentile(memory.ages[ahead], [5, 100]) == pytest.approx([5, 5], abs=0.25)
    assert np.percentile(memory.ages[~ahead], [5, 100]) == pytest.approx([2, 2], abs=0.25)


def test_what_creeps_along_or_comes_back_is_young():
    memory = ScanMemory(ScanSettings())
    for tick in range(50):
        look(memory, tick / 10, [(2 + 0.03 * tick, -0.5, 5, 0.5)])
        assert memory.ages.max() < 0.8
    for tick in range(50, 70):
        look(memory, tick / 10, ROOM if tick == 68 else [BOX])
    assert not memory.ages[np.hypot(*memory.points.T) < 2.1].any()


def test_panes_and_inferred_points_have_ages_too():
    memory = Watch([]).move((1.5, -1.0), (1.5, 1.0), glass)._memory
    obstacles = SensedObstacles(memory)
    obstacles.infer(np.full((2, 2), 9.0), 0.5, np.ones((1, 2)))
    assert len(memory.ages) == len(memory.points) > len(memory.returns)
    assert memory.ages.max() == pytest.approx(4.0)
    assert obstacles.ages.tolist() == [*memory.ages, 0, 0, np.inf]


def test_returns_seen_since_a_given_time_last_until_they_are_seen_through():
    memory, late = ScanMemory(ScanSettings()), ScanSettings().memory + 10
    blind = Scan(late, (0.0, 0.0, 0.0), ANGLES, np.full(360, np.nan), 0.1, 12.0)
    memory.keep_since = 1.0
    look(memory, 0.0, [(-2.5, -0.5, -2.0, 0.5)])
    memory.add(
        replace(blind, stamp=1.0, ranges=np.where(np.cos(ANGLES) > 0, cast(blind.pose, [BOX]), np.nan))
    )
    assert memory.points[:, 0].min() < 0
    memory.add(blind)
    assert len(memory.points) and memory.points[:, 0].min() > 0
    look(memory, late + 1, ROOM)
    assert not (np.abs(memory.points - (2, 0)) < 0.6).all(axis=1).any()


@pytest.mark.parametrize(("keep_since", "is_kept"), [(1.0, True), (10.0, False)])
def test_panes_seen_since_a_given_time_last_too(keep_since, is_kept):
    memory = Watch([]).move((1.5, -1.0), (1.5, 1.0), glass)._memory
    memory.keep_since = keep_since
    late = ScanSettings().memory + 20
    memory.add(Scan(late, (0.0, 0.0, 0.0), ANGLES, np.full(360, np.nan), 0.1, 12.0))
    assert (len(memory.points) > len(memory.returns)) == is_kept


def test_points_and_boxes_are_worked_out_once_until_they_change():
    memory, here = ScanMemory(ScanSettings()), np.zeros(2)
    obstacles = SensedObstacles(memory)
    look(memory, 0.0, [BOX])
    obstacles.infer(np.ones((1, 2)), 0.5, np.ones((0, 2)))
    points, shapes = obstacles.points, obstacles.boxes(here, 5.0)
    assert obstacles.points is points and obstacles.boxes(here, 5.0) is shapes
    restarted = ScanMemory(ScanSettings())
    restarted.load(memory.dump())
    assert np.array_equal(restarted.points, memory.points)
    memory.discard(np.ones(len(memory.returns), bool))
    assert len(obstacles.points) == len(obstacles.boxes(here, 5.0).center) == 1
    obstacles.infer(np.ones((0, 2)), 0.5, np.ones((0, 2)))
    assert len(obstacles.points) == len(obstacles.boxes(here, 5.0).center) == 0
