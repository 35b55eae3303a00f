"""Where hidden people could be, against answers that are known in closed form."""

import math

import numpy as np
import pytest

from test_zapp_planner.scenarios import make_settings
from zapp import Zonotope
from zapp_planner.mapping.occlusion.hidden_floor import HiddenFloor, distance_at
from zapp_planner.mapping.occlusion.hidden_people import HiddenPeople, Look
from zapp_planner.mapping.occlusion.hiding_places import Stop, set_back
from zapp_planner.mapping.occlusion.line_of_sight import BEARINGS, RAYS, sight_ranges
from zapp_planner.mapping.occlusion.viewpoint import Viewpoint

NOWHERE, ALL_ROUND = np.zeros((0, 2)), np.full(RAYS, np.inf)
CORNER = (-4.0, 1.0, 2.0, 5.0)


def outlines(*rectangles):
    low, high = np.split(np.reshape(rectangles, (-1, 4)), 2, axis=1)
    return np.ascontiguousarray(Zonotope.box((low + high) / 2, high - low).vertices())


def places(*rectangles, walls=None):
    """The hiding places for a robot at the origin whose stop would end at (2, 0)."""
    hidden, opaque = HiddenPeople(make_settings("diffdrive")), outlines(*rectangles)
    hidden.observe(
        Viewpoint(0.0, (0, 0, 0), (0, 0), ALL_ROUND, NOWHERE), opaque, opaque if walls is None else walls
    )
    return hidden.places(Look(0.0, (0, 0, 0), 2.3 + 0j, 1.0))


def test_rays_end_on_the_near_side_of_a_wall():
    ranges = sight_ranges(outlines((2, -50, 3, 50)), NOWHERE, 0j, 9.0)
    np.testing.assert_allclose(ranges, 2 / np.maximum(np.cos(BEARINGS), 2 / 9), atol=1e-9)


def test_somebody_can_hide_round_a_corner_as_near_as_their_body_fits():
    found = places(CORNER)
    nearest = found[np.hypot(*(found - (2.3, 0)).T).argmin()]
    assert math.dist(nearest, (2.25, 1.125)) < 0.07


def test_nobody_hides_behind_a_pole_or_comes_through_a_slit():
    assert not len(places((2, 1, 2.1, 1.1)))
    assert not len(places((1, -9, 1.1, -0.1), (1, 0.1, 1.1, 9)))
    assert len(places((1, -9, 1.1, -0.4), (1, 0.4, 1.1, 9)))


def test_somebody_can_step_out_of_unknown_space_but_not_out_of_a_wall():
    block = (-9, 1, 9, 5)
    assert not len(places(block))
    assert np.hypot(*places(block, walls=outlines()).T).min() == pytest.approx(1.0, abs=0.01)


def test_somebody_behind_a_corner_counts_as_far_off_as_the_line_past_it_is_long():
    """The line runs down x = 2.25, and touches a disc of radius 0.55 round (1.92, 0) at y = 0.44."""
    rows, corners = np.array([[2.25, 2.0, 0.3, 1.0]]), np.array([[2.0, 1.0]])
    (place,) = set_back(rows, corners, 1.75 + 0j, Stop(1.92 + 0j, 0.55, 0.25))
    assert math.dist(place, (1.92, 0)) == pytest.approx(0.55 + (2.0 - 0.44) + 0.3)


@pytest.mark.parametrize("period", [0.05, 0.1, 0.2])
@pytest.mark.parametrize("bearing", [0.0, 0.25, 0.8])
def test_floor_that_was_seen_empty_hides_nobody_until_they_could_have_walked_there(period, bearing):
    floor, toward = HiddenFloor(4.0, 0.25, 1.4), np.exp(1j * bearing)
    floor.observe(0.0, 0j, np.full(RAYS, 3.0), outlines(), NOWHERE)
    for time in np.arange(period, 1.001, period):
        floor.observe(time, 0j, np.zeros(RAYS), outlines(), NOWHERE)
    assert distance_at(floor.walk, (1.6 * toward).real, (1.6 * toward).imag) <= 0
    assert 0.7 < distance_at(floor.walk, (0.6 * toward).real, (0.6 * toward).imag) <= 1.0


def test_a_shadow_that_watched_floor_surrounds_stays_empty_until_somebody_walks_into_it():
    """It ends at the wall of a closed room."""
    walls = outlines((1, -0.4, 1.2, 0.4), (3, -9, 3.2, 9))
    floor, ranges = HiddenFloor(4.0, 0.25, 1.4), sight_ranges(walls, NOWHERE, 0j, 9.0)
    floor.observe(0.0, 0j, sight_ranges(walls[1:], NOWHERE, 0j, 9.0), walls[1:], NOWHERE)
    for time in np.arange(0.2, 10, 0.2):
        floor.observe(time, 0j, ranges, walls, NOWHERE)
    assert distance_at(floor.walk, 2.0, 0.0) > 1.0
    floor.observe(10.0, 0j, ranges, walls, np.array([[2.0, 0.5]]))
    floor.observe(11.0, 0j, ranges, walls, NOWHERE)
    assert distance_at(floor.walk, 2.0, 0.0) <= 0
