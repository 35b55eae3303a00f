"""What the robot does about shut doors, and about people and robots that stand in them."""

import numpy as np
import pytest

from test_zapp.navigator.driving import Drive, boxes
from test_zapp_core.maps.floors import floor, save
from zapp import Track
from zapp_sim.scene import Lidar, Scripted

WALL = (3, -4, 3.1, -0.5), (3, 0.5, 3.1, 7.5), (3, 8.5, 3.1, 10)
ONE_DOOR = boxes((3, -30, 3.1, -0.5), (3, 0.5, 3.1, 30))


def two_doors(tmp_path):
    return save(floor(*WALL, extent=(-2, -4, 8, 10)), tmp_path)


def setback(drive):
    """The most ground that the robot gave up on its way to the far door, m."""
    heights = drive.poses[: (drive.poses[:, 0] > 3).argmax(), 1]
    return (np.maximum.accumulate(heights) - heights).max()


def test_a_shut_door_is_remembered_for_the_whole_trip(tmp_path):
    scene = {"map": two_doors(tmp_path), "unmapped": boxes((3, -0.5, 3.05, 0.5)), "lidar": Lidar(range=3.0)}
    assert setback(Drive("diffdrive", {"scan.memory": 2.0}, **scene).arrives(40)) < 0.5


def test_somebody_in_a_door_is_remembered_when_they_drop_out_of_sight(tmp_path):
    drive = Drive("diffdrive", {"scan.memory": 2.0}, map=two_doors(tmp_path))
    drive.extra_tracks = lambda: [Track("a", (3.05, 0.0))] * (abs(drive.world.state.pose[1]) < 1.5)
    assert setback(drive.arrives(60)) < 0.5


def test_a_door_that_is_seen_to_open_again_is_taken(tmp_path):
    leaving = Scripted((((0, 3.05, 0), (3, 3.05, 0), (6, 6, -3)),))
    assert Drive("diffdrive", map=two_doors(tmp_path), scripted=leaving).arrives().poses[:, 1].max() < 2


def test_it_backs_out_of_a_door_for_somebody_who_stands_before_it():
    waiting = Scripted((((0, 3.75, 0), (60, 3.75, 0)),))
    drive = Drive("diffdrive", obstacles=ONE_DOOR, start=(3.0, 0.0, 0.0), scripted=waiting)
    drive.run(5)
    assert drive.poses[-1, 0] < 2.2
    assert abs(drive.poses[-1, 2]) < np.pi / 2


def test_it_stands_still_while_it_waits():
    waiting = Scripted((((0, 3.05, 0), (60, 3.05, 0)),))
    drive = Drive("diffdrive", obstacles=ONE_DOOR, scripted=waiting)
    drive.run(20)
    assert np.ptp(drive.poses[80:, :2], axis=0).max() < 0.03


@pytest.mark.parametrize("lead", [0.0, 0.4])
def test_two_robots_that_meet_at_a_door_both_get_through(lead):
    one = Drive("diffdrive", obstacles=ONE_DOOR, start=(0.5 + lead, 0.0, 0.0), goal=(6.0, -1.5))
    other = Drive("diffdrive", obstacles=ONE_DOOR, start=(5.6, 0.0, np.pi), goal=(0.0, 1.5))
    one.extra_tracks = lambda: [Track("other", other.world.state.pose[:2], size=0.6)]
    other.extra_tracks = lambda: [Track("one", one.world.state.pose[:2], size=0.6)]
    while one.world.time < 60 and not (one.world.state.pose[0] > 4 and other.world.state.pose[0] < 2):
        one.tick(), other.tick()
    assert one.world.time < 60
    assert np.hypot(*(one.poses - other.poses)[:, :2].T).min() > 0.6


def test_somebody_who_pauses_in_a_door_sends_it_on_no_detour(tmp_path):
    near_doors = (3, -4, 3.1, -0.5), (3, 0.5, 3.1, 4), (3, 5, 3.1, 10)
    pausing = Scripted((((0, 3.05, 0), (2, 3.05, 0), (3, 4.2, -0.3), (6, 6, -3)),))
    drive = Drive(
        "diffdrive", map=save(floor(*near_doors, extent=(-2, -4, 8, 10)), tmp_path), scripted=pausing
    )
    assert drive.arrives().poses[:, 1].max() < 0.6
