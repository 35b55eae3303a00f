from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from test_zapp_planner.scenarios import make_settings, ready_planner, walking
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.types.scan import Scan
from zapp_core.types.trajectory import PlanStatus
from zapp_planner.mpc.tubes import clip_people, people_tubes, tube_zonotopes

SETTINGS = make_settings("diffdrive", safety__checked_stop=False, planner__agent_margin=0.75)
WALL = Zonotope.box((2.0, 0.85), (16.0, 0.08))
IN_THE_OFFICE = replace(walking((1.5, 1.8, 0.3, 0.0), std=0.8), confidence_scale=2.5)
"""Uncut, the tube reaches over the robot's route, y = 0."""


def planner_behind(source, settings=SETTINGS):
    """A planner that knows the wall from one source."""
    planner = ready_planner(settings, [WALL] if source == "obstacles" else [])
    if source == "map":
        cells = np.zeros((80, 500), np.int8)
        cells[48] = 100
        planner.world.set_map(OccupancyMap(cells, 0.1, (-5.0, -14.0, 0.0)), (0.0, 10.0, 0.0))
    if source == "lidar":
        angles = np.linspace(-np.pi, np.pi, 1440, endpoint=False)
        ranges = np.where(np.sin(angles) > 0.12, 0.85 / np.maximum(np.sin(angles), 0.12), np.inf)
        planner.world.scans.observe(Scan(0.0, (0.0, 0.0, 0.0), angles, ranges, 0.1, 8.0), None)
    return planner


@pytest.mark.parametrize("source", ["obstacles", "map", "lidar"])
def test_somebody_behind_a_wall_neither_flags_nor_bends_the_plan(source):
    alone, beside = (planner_behind(source).plan(0.0, seen) for seen in (walking(), IN_THE_OFFICE))
    assert beside.status == PlanStatus.CLEAR
    assert_allclose(beside.poses, alone.poses, atol=1e-3)
    assert_allclose(beside.agent_paths, IN_THE_OFFICE.means[:, 0, :21], atol=1e-9)


def test_without_the_wall_the_same_person_does_both():
    plan = planner_behind("nothing").plan(0.0, IN_THE_OFFICE)
    assert plan.status == PlanStatus.FLAGGED
    assert plan.poses[0, :, 1].min() < -2e-3


def test_the_papers_tubes_are_not_cut():
    published = replace(walking((1.5, 1.8, 0.3, 0.0), std=1.2), confidence_scale=0.0)
    robots = [make_settings(people__shape=shape, safety__checked_stop=False) for shape in ("box", "disc")]
    plans = [planner_behind("obstacles", settings) for settings in robots]
    assert [each.plan(0.0, published).status for each in plans] == [PlanStatus.FLAGGED, PlanStatus.CLEAR]


def test_a_mean_that_has_gone_through_the_wall_keeps_its_whole_tube():
    through = replace(walking((1.5, 0.0, 0.0, 1.0), std=0.8), confidence_scale=2.5)
    whole = people_tubes(through, SETTINGS, 0.0, 1.0)[0]
    cut = clip_people(whole, through.sizes, planner_behind("obstacles").world.walls((0, 0)))
    assert (cut.extents[0, 0, :7, 1] < 1.5).all()
    assert_allclose(cut.extents[0, 0, 9:], whole.extents[0, 0, 9:])


def test_the_tubes_for_markers_end_at_the_wall_with_the_body():
    walls = planner_behind("map").world.walls((0, 0))
    assert tube_zonotopes(IN_THE_OFFICE, SETTINGS, walls).vertices()[..., 1].min() == pytest.approx(0.9)


def test_a_wall_that_somebody_was_seen_in_cuts_no_tube_there_but_still_stops_the_robot():
    planner = planner_behind("map")
    obstacles = planner.world.near((0.0, 0.0, 0.0)).centers
    for x in (1.0, 1.5, 2.0, 2.5):
        planner.plan(0.0, walking((x, 0.85, 0.0, 1.0)))
    assert planner.plan(0.0, IN_THE_OFFICE).status == PlanStatus.FLAGGED
    assert_allclose(planner.world.near((0.0, 0.0, 0.0)).centers, obstacles)
