"""People and things that have no track: on shins that never moved, or out of the lidar's view."""

import math

import numpy as np
import pytest

from test_zapp.navigator.driving import RECTANGLE, REST, navigator
from zapp import Scan, Status, Zonotope
from zapp_core.robots import robot_model
from zapp_sim.base import Base
from zapp_sim.contact import obstacle_clearance
from zapp_sim.lidar import to_boxes, to_circles

FROM_SCAN = {"people.from_scan": True}


def corridor(width):
    return [(-3, -width / 2 - 0.1, 9, -width / 2), (-3, width / 2, 9, width / 2 + 0.1)]


class Trip:
    """A robot that knows only what a lidar of `fov` degrees, `ahead` metres from its centre, shows it."""

    def __init__(self, robot, overrides, walls, goal, fov=360, ahead=0.0):
        self.nav, self._ahead = navigator(robot, overrides), ahead
        low, high = np.split(np.array(walls, float), 2, axis=1)
        self.walls, self.model = (
            Zonotope.box((low + high) / 2, high - low),
            robot_model(self.nav.settings.robot),
        )
        self.base, self.poses, self.commands = Base(self.model, REST, REST), [], []
        self._angles = np.radians(np.linspace(-fov / 2, fov / 2, 2 * fov, endpoint=fov < 360))
        self.nav.set_goal(goal)

    def run(self, seconds, posts=lambda trip: (), radius=0.06):
        """Until it arrives. `posts` gives the centres of the circles that the lidar also sees."""
        for _ in range(round(10 * seconds)):
            now, (x, y, yaw) = len(self.poses) / 10, self.base.pose
            here = np.array([x + self._ahead * math.cos(yaw), y + self._ahead * math.sin(yaw)])
            rays = np.column_stack([np.cos(self._angles + yaw), np.sin(self._angles + yaw)])
            circles = to_circles(here, rays, np.reshape(posts(self), (-1, 2)), radius)
            ranges = np.minimum(to_boxes(here, rays, self.walls), circles)
            self.nav.observe_scan(Scan(now, (*here, yaw), self._angles, ranges, 0.05, 12.0))
            self.commands.append(self.nav.step(now, self.base.pose, self.base.twist))
            self.poses.append(self.base.pose)
            self.base.advance(self.commands[-1].twist)
            if self.commands[-1].status == Status.ARRIVED:
                break
        return self

    @property
    def arrived(self):
        return self.commands[-1].status == Status.ARRIVED

    @property
    def clearance(self):
        return min(obstacle_clearance(self.model, np.array([pose]), self.walls)[0] for pose in self.poses)


@pytest.mark.parametrize("stance", [(0.0, 0.09), (0.09, 0.0)], ids=["facing along", "facing the wall"])
@pytest.mark.parametrize(("width", "aside", "passes"), [(1.4, 0.25, False), (2.2, 0.0, True)])
def test_the_body_above_two_shins_is_passed_clear_or_waited_for(width, aside, passes, stance):
    shins = np.add((3.0, aside), [stance, np.negative(stance)])
    trip = Trip("diffdrive", FROM_SCAN, corridor(width), (5, 0)).run(11, lambda trip: shins)
    assert np.hypot(*(np.array(trip.poses)[:, :2] - (3, aside)).T).min() > 0.55
    assert trip.arrived == passes


def test_a_post_beside_a_door_does_not_close_it():
    door = [(2, -4, 2.1, -0.45), (2, 0.45, 2.1, 4)]
    assert Trip("diffdrive", FROM_SCAN, door, (3.5, 0)).run(25, lambda trip: [(1.6, 0.42)]).arrived


@pytest.mark.parametrize("overrides", [{}, FROM_SCAN], ids=["a tracker", "the lidar alone"])
def test_with_a_front_lidar_it_backs_no_faster_than_the_contact_speed(overrides):
    def backs_at(fov):
        trip = Trip("diffdrive", RECTANGLE | overrides, corridor(0.8), (2.5, 0), fov).run(6)
        trip.nav.set_goal((0.5, 0))
        return -min(command.twist[0] for command in trip.run(3).commands)

    assert 0.05 < backs_at(180) <= 0.09 + 1e-9
    assert backs_at(360) > 0.3


@pytest.mark.parametrize(
    ("robot", "shape", "side"), [("delayed", RECTANGLE, 1), ("delayed", {}, -1), ("holonomic", {}, 1)]
)
def test_with_a_narrow_view_it_does_not_turn_into_what_stands_beside_it(robot, shape, side):
    cabinet = [(-0.5, min(0.48 * side, 1.2 * side), 0.8, max(0.48 * side, 1.2 * side))]
    room = [(-2.1, -3, -2, 3), (5, -3, 5.1, 3), (-2, -3.1, 5, -3), (-2, 3, 5, 3.1)]
    trip = Trip(robot, shape, cabinet + room, (1.5, 2.2 * side), fov=70, ahead=0.25).run(25)
    assert trip.clearance > 0
    assert trip.arrived


def test_a_robot_that_could_only_back_onto_unseen_floor_says_so():
    trip = Trip("diffdrive", RECTANGLE, [*corridor(0.8), (1, -0.4, 1.1, 0.4)], (-2, 0), fov=180).run(6)
    assert trip.commands[-1].reason.startswith("unseen")
    assert min(x for x, _, _ in trip.poses) > -0.15


def test_a_view_too_narrow_to_find_people_in_allows_only_the_contact_speed():
    trip = Trip("diffdrive", FROM_SCAN, corridor(4.0), (5, 0), fov=70, ahead=0.25).run(3)
    assert 0.05 < max(command.twist[0] for command in trip.commands) <= 0.09 + 1e-9
    assert trip.commands[-1].reason.startswith("unseen")
