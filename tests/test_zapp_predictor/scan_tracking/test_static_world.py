"""What does not walk makes no lasting track."""

import cmath
import math

import numpy as np
import pytest

from test_zapp_predictor.scan_tracking.stage import ROOM, Stage, through
from zapp_core.config.settings import MapSettings
from zapp_core.maps.grid import OccupancyMap
from zapp_predictor.scan_tracking.mapped_walls import MappedWalls

CHAIRS = [
    ((x + dx, y + dy), (0.03, 0.03), 0)
    for x, y in np.random.default_rng(0).uniform((-5, 1), (8, 5), (15, 2)).tolist()
    for dx in (0, 0.4)
    for dy in (0, 0.4)
]
FURNISHED = [*ROOM, *CHAIRS, ((0, -2), (4, 0.2), 0), ((3, -3.5), (0.4, 0.4), 0.5), ((-1, -4), (0.5, 0.5), 0)]
TOUR = through((0, -5, 0, 0), (7, 4, 0, 0), (8.2, 4, 0, -1.57), (11, 4, -2.8, -1.57), (13, 4, -2.8, 1.4))


@pytest.mark.parametrize("rate", [5, 10])
@pytest.mark.parametrize("beams", [360, 1080])
def test_furniture_and_walls_that_a_corner_reveals_make_no_track_under_drift(rate, beams):
    drift = lambda t: (0.04 * t, -0.03 * t, 0.02 * t)  # noqa: E731
    stage = Stage(boxes=lambda t: FURNISHED, robot=TOUR, odometry=drift, rate=rate, beams=beams)
    assert stage.run(13).ids == set()


@pytest.mark.parametrize("jump", [(0.15, 0, 0), (0.5, 0.4, 0.1), (3, -2, 1)])
def test_a_localisers_jump_makes_no_track(jump):
    stage = Stage(boxes=lambda t: FURNISHED, robot=TOUR, odometry=lambda t: jump if t > 4 else (0, 0, 0))
    assert stage.run(8).ids == set()


@pytest.mark.parametrize("hinge", [(2, 0.5), (2, 3), (0.5, 2)])
@pytest.mark.parametrize("swing", [1.57, -1.57])
def test_an_opened_door_leaves_no_track(hinge, swing):
    def boxes(t):
        leaf = cmath.rect(0.45, -1.57 + swing * min(max((t - 1) / 1.5, 0), 1))
        x, y = hinge
        walls = [((x, y + 1), (0.1, 2), 0), ((x, y - 1.4), (0.1, 1), 0)]
        return [*ROOM, *walls, ((x + leaf.real, y + leaf.imag), (0.9, 0.04), cmath.phase(leaf))]

    stage = Stage(boxes=boxes).run(8)
    assert not any(tracks for t, tracks in stage.seen.items() if t > 4.5)


def test_something_that_is_put_down_has_a_track_for_a_second_at_most():
    stage = Stage(boxes=lambda t: [*ROOM, *([((2, 1), (0.4, 0.4), 0)] if t > 2 else [])]).run(6)
    assert all(2 < t <= 3.1 for t, tracks in stage.seen.items() if tracks)


def test_a_walker_leaves_no_track_behind_on_the_chairs():
    stage = Stage(through((0, -4, 0.8), (8, 5, 0.8), (8.01, 50, 0)), boxes=lambda t: FURNISHED).run(11)
    assert stage.seen[6.0]
    assert not stage.nav.people


def test_stray_returns_make_no_track():
    rng = np.random.default_rng(1)
    stray = lambda ranges: ranges * np.where(rng.random(len(ranges)) < 0.015, rng.random(len(ranges)), 1)  # noqa: E731
    assert Stage(edit=stray, beams=360).run(30).ids == set()


def test_a_map_holds_the_places_on_its_walls_wherever_its_frame_is():
    values = np.zeros((40, 40), int)
    values[:, 30], values[:, :5] = 100, -1
    walls = MappedWalls(MapSettings())
    walls.set_map(OccupancyMap(values, 0.1, (-1.0, 0.0, 0.0)), (5.0, 0.0, math.pi / 2))
    on_wall, free, unknown, beyond = 3 + 1.05j, 3 + 0j, 3 - 1.8j, 30 + 1.05j
    held = walls.hold(np.array([on_wall, free, unknown, beyond]), (0.0, 1.0, 0.0))
    assert held.tolist() == [True, False, False, False]
