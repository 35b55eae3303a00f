"""A beam without a return is open floor, a mask, a cover or a dead lidar, as the evidence says."""

import math
from dataclasses import replace

import numpy as np
import pytest

from test_zapp.navigator.driving import Drive, boxes
from test_zapp_core.lidar.rig import ANGLES, REST, Rig, cropped, lds01, lds02, room, sector, writing
from test_zapp_core.maps.floors import floor, save
from zapp_sim.scene import Lidar

HALL = room(-2, -12, 22, 12)
ROOM = room(-2, -3, 4, 3)
DRIVERS = {"lds01": lds01, "lds02": lds02, "rplidar": writing(math.inf, 8.0), "urg": writing(65.533, 8.0)}


def mapped(walls):
    return floor(*walls, extent=(-3, -13, 23, 13), resolution=0.1)


def straight(start, end):
    return [(x, 0.0, 0.0) for x in np.arange(start, end, 0.1).tolist()]


@pytest.mark.parametrize(
    "driver", [lds02, lambda scan: cropped(DRIVERS["rplidar"](scan))], ids=["lds02", "rplidar"]
)
def test_a_lidar_whose_scans_are_cropped_to_their_returns_stays_one_lidar(driver):
    rig = Rig([*HALL, (3, -0.5, 3.3, 0.5)], driver)
    turning = [(0.0, 0.0, 0.2 * step) for step in range(32)]
    assert rig.look(*[REST] * 5, *turning) == set()
    assert len(rig.scanners.known) == 1


def test_an_lds02_sees_open_floor_as_far_as_it_has_seen_a_wall():
    rig = Rig(HALL, lds02)
    assert rig.look(REST) == set()
    assert rig.is_free(0.0) and rig.is_free(1.0)
    assert 7 < rig.read.range_max < 8


def test_a_filter_that_narrows_an_lds02_leaves_the_rest_out_of_view():
    def front_left(scan):
        scan = replace(writing(math.nan, 8.0)(scan), range_max=100.0)
        return replace(scan, angles=scan.angles[:180], ranges=scan.ranges[:180])

    rig = Rig(HALL, front_left)
    rig.look(REST, REST)
    assert rig.is_free(1.0) and not rig.is_free(-1.0)


@pytest.mark.parametrize("grid", [None, mapped(HALL)], ids=["no map", "map"])
def test_an_lds01_works_on_when_the_last_wall_has_receded(grid):
    rig = Rig(HALL, lds01, grid)
    assert rig.look(*straight(0, 3)) == set()
    assert np.isposinf(rig.read.ranges).all()


def test_an_lds01_sets_off_from_the_middle_of_a_mapped_hall(tmp_path):
    hall = save(floor(*room(-5, -5, 7, 5), extent=(-6, -6, 8, 6), resolution=0.1), tmp_path)
    Drive("delayed", map=hall, goal=(1.5, 0.0), lidar=Lidar(range=3.5, zero_for_no_return=True)).arrives(6)


@pytest.mark.parametrize("driver", ["lds01", "lds02"])
def test_things_that_stand_free_show_open_floor(driver):
    rig = Rig([(1, 1, 1.5, 1.5), (-2, -1, -1.6, -0.6)], DRIVERS[driver])
    assert rig.look(REST) == set()
    assert rig.is_free(0.0)


@pytest.mark.parametrize("driver", ["lds01", "lds02"])
def test_the_view_through_a_hole_in_a_cover_shows_no_open_floor(driver):
    rig = Rig(ROOM, DRIVERS[driver])
    rig.blanked = (~sector(math.pi, 0.4), math.inf)
    rig.look(REST, REST)
    assert not rig.is_free(0.0)


@pytest.mark.parametrize("grid", [None, mapped(ROOM)], ids=["no map", "map"])
def test_an_lds01_that_has_never_had_a_return_is_blind(grid):
    assert "blind" in Rig([], lds01, grid).look(REST).pop()


def test_an_rplidar_that_is_covered_from_the_start_is_blind_by_the_map():
    assert "blind" in Rig([], DRIVERS["rplidar"], mapped(ROOM)).look(REST).pop()


@pytest.mark.parametrize("driver", ["lds01", "rplidar", "urg"])
def test_a_lidar_is_blind_from_when_its_walls_vanish_until_they_return(driver):
    rig = Rig(HALL, DRIVERS[driver])
    rig.look(REST, REST)
    rig.boxes = []
    rig.look(*[REST] * 10)
    assert "blind" in rig.scanners.fault(rig.time)
    rig.boxes = HALL
    assert rig.look(REST) == set()
    assert rig.is_free(0.0)


def test_an_lds01_that_dies_in_the_open_is_found_out_by_the_next_mapped_wall():
    rig = Rig(HALL, lds01, mapped(HALL))
    rig.look((17.0, 0.0, 0.0))
    rig.boxes = []
    assert rig.look(*straight(17, 19)) == set()
    assert "blind" in rig.look(*straight(19, 20)).pop()


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_sector_is_covered_from_when_a_wall_vanishes_there_until_it_returns(driver):
    rig = Rig(HALL, DRIVERS[driver])
    rig.look(REST)
    rig.blanked = (sector(math.pi, 0.7), math.inf)
    rig.look(REST, REST, REST)
    assert not rig.is_free(math.pi) and rig.is_free(0.0)
    rig.blanked = None
    rig.look(REST)
    assert not np.isnan(rig.read.ranges).any()


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_door_that_opens_on_a_deep_hall_is_no_cover(driver):
    wall = [(1, -12, 1.1, -0.6), (1, 0.6, 1.1, 12)]
    rig = Rig([*HALL, *wall, (1, -0.6, 1.1, 0.6)], DRIVERS[driver])
    rig.look(REST)
    rig.boxes = HALL + wall
    rig.look(REST)
    assert rig.is_free(0.0)


@pytest.mark.parametrize("value", [9.0, 8.0, 65.533, math.inf, math.nan, 0.0])
def test_a_mask_is_found_by_the_map_whatever_the_driver_and_the_filter_write(value):
    rig = Rig(HALL, writing(value, 8.0), mapped(HALL))
    rig.blanked = (sector(math.pi, 0.3), math.inf)
    rig.look(REST, REST)
    assert not rig.is_free(math.pi) and rig.is_free(0.0)


@pytest.mark.parametrize("walls", [ROOM, HALL], ids=["among walls", "beside true misses"])
def test_a_filters_mask_is_no_open_floor_without_a_map(walls):
    def masked(scan):
        scan = DRIVERS["rplidar"](scan)
        return replace(scan, ranges=np.where(sector(0.0, 0.5), scan.range_max + 1, scan.ranges))

    rig = Rig(walls, masked)
    rig.look(REST, REST)
    assert not rig.is_free(0.0)


@pytest.mark.parametrize(
    "walls", [[], [(1, 1, 2, 2)], HALL, room(-2, -1, 30, 1)], ids=["none", "box", "hall", "corridor"]
)
@pytest.mark.parametrize("value", [8.0, 9.0, 65.533])
def test_a_driver_may_write_a_long_range_for_no_return(value, walls):
    rig = Rig(walls, writing(value, 8.0))
    assert rig.look(REST) == set()
    assert rig.is_free(0.0)


def test_a_mapped_wall_of_glass_is_no_mask():
    corridor = room(-2, -0.6, 22, 0.6)
    rig = Rig(corridor, DRIVERS["rplidar"], mapped(corridor))
    rig.blanked = (np.abs(np.sin(ANGLES)) < 0.99, math.inf)
    assert rig.look(*straight(0, 1)) == set()
    assert not np.isnan(rig.read.ranges).any()


def test_the_robot_does_not_back_into_a_masked_sector():
    aisle = boxes(*room(-4, -0.45, 4, 0.45), (-1.2, -0.3, -1.0, 0.3))
    overrides = {"robot.footprint": "rectangle", "robot.size": (0.8, 0.5)}
    drive = Drive("delayed", overrides, goal=(-3.0, 0.0), unmapped=aisle, lidar=Lidar(range=12))
    drive.edit_scan = lambda scan: [
        replace(scan, ranges=np.where(abs(scan.angles) > 1.57, 13.0, scan.ranges))
    ]
    drive.run(3)
    assert drive.poses[:, 0].min() > -0.1


def test_a_driver_that_repeats_its_last_scan_under_new_stamps_stops_the_robot():
    drive = Drive("delayed", goal=(3.0, 0.0), unmapped=boxes(*ROOM), lidar=Lidar())
    drive.run(0.5)
    last = drive.world.scan()
    drive.edit_scan = lambda scan: [replace(scan, ranges=last.ranges)]
    command = drive.run(2)
    assert command.twist == REST and command.reason.startswith("stale_scan")
    drive.edit_scan = None
    assert drive.run(0.5).twist != REST
