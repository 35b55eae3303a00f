"""Maps that are spoilt or drawn, for training and for the benchmark."""

from dataclasses import replace

import numpy as np
import pytest

from test_zapp_core.maps.floors import distance_to_cells, floor, walls_of
from zapp.bench.new_site import score_site
from zapp.learning.scoring import Scorer
from zapp_core.config.loading import load_settings
from zapp_core.types.recording import Recording, Walk
from zapp_predictor.training.made_maps import drawn_hall, spoilt
from zapp_predictor.training.site_maps import SiteMaps

TIMES = 0.4 * np.arange(60)
LANES = Recording(
    "lanes", tuple(Walk(str(y), TIMES, np.c_[100 + TIMES, 0 * TIMES + y]) for y in (50, 52, 54))
)


@pytest.mark.parametrize(("severity", "least", "most"), [(0.0, 0.0, 0.0), (1.0, 0.025, 0.06)])
def test_spoiling_blocks_some_floor_and_breaks_some_walls(severity, least, most):
    grid = floor((-30, 0, 30, 0.1), extent=(-30, -20, 30, 20))
    rough, wall = spoilt(grid, np.random.default_rng(0), severity).values == 100, grid.values == 100
    assert least <= rough[~wall].mean() <= most
    assert 1 - rough[wall].mean() == pytest.approx(0.25 * severity, abs=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_a_drawn_hall_encloses_the_people_and_is_in_nobodys_way(seed):
    grid = drawn_hall(LANES, np.random.default_rng(seed))
    places = np.concatenate([walk.positions for walk in LANES.walks])
    assert distance_to_cells(grid, places).min() > 0.15
    compass = np.array([[(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)]])
    assert walls_of(grid).ranges(places[:1], compass, 100.0).max() < 100


def test_each_clip_gets_a_map_that_nobody_has_trodden_and_calibration_gets_the_true_one():
    site, rng = replace(LANES, map=floor((2, -4, 2.1, 4))), np.random.default_rng(0)
    plain = SiteMaps(rng, None)
    first = plain.draw(site)
    first.observe(0.0, np.array([(2.05, 0.0)]))
    assert first.layer.blocked.sum() < plain.draw(site).layer.blocked.sum() == 80
    assert plain.draw(LANES) is None
    varied = SiteMaps(rng, 0.6)
    assert len({varied.draw(site).layer.blocked.sum() for _ in range(20)}) > 5


def test_a_site_is_scored_on_the_same_people_with_each_map_and_on_fewer_in_clips():
    found = score_site(Scorer(load_settings("holonomic")), [LANES], 0)
    assert found.no_map.windows == found.clean.windows == found.spoilt.windows > found.first_clean.windows > 0
    assert len({found.no_map.ade, found.clean.ade, found.spoilt.ade}) == 3
