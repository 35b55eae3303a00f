"""The compiled searches give what comparing every pair gives."""

import math

import numpy as np
import pytest

from zapp_core.lidar.beams import flanking_beams
from zapp_core.lidar.point_search import cell_keys, first_of_each, nearest_within
from zapp_core.types.scan import Scan
from zapp_predictor.scan_tracking.range_images import BIN, IMAGE, bin_of, look_up


def scatter(count, seed):
    return np.random.default_rng(seed).uniform(-2, 2, (count, 2)) @ np.array([1, 1j])


@pytest.mark.parametrize("count", [0, 1, 500])
@pytest.mark.parametrize("radii", [0.2, np.linspace(0.0, 0.5, 301)], ids=["one radius", "one each"])
def test_the_nearest_point_within_a_radius_is_found(count, radii):
    places, known = np.append(scatter(300, 0), np.nan), np.append(scatter(count, 1), np.nan)
    apart = np.nan_to_num(np.abs(places[:, None] - known), nan=np.inf)
    expected = np.where(apart.min(axis=1) < radii, apart.argmin(axis=1), -1)
    assert nearest_within(places, known, radii).tolist() == expected.tolist()


def test_the_first_point_in_each_cell_is_found():
    places = scatter(2000, 0)
    firsts = np.unique(np.floor(places.real / 0.1) + 1j * np.floor(places.imag / 0.1), return_index=True)[1]
    assert np.flatnonzero(first_of_each(cell_keys(places, 0.1))).tolist() == sorted(firsts)


@pytest.mark.parametrize("count", [1, 2, 7, 360])
def test_the_flanking_beams_are_the_next_on_each_side(count):
    angles, offsets = np.linspace(2.0, -2.0, count), scatter(200, 0)
    beams, _, _ = flanking_beams(Scan(0.0, (0, 0, 1.0), angles, np.ones(count), 0.1, 8.0), offsets)
    turns = np.remainder(angles + 1.0 - np.angle(offsets)[:, None], math.tau)
    assert beams.tolist() == [turns.argmin(axis=1).tolist(), turns.argmax(axis=1).tolist()]


def test_an_image_has_a_place_in_the_bin_of_its_bearing():
    image = np.zeros(1, IMAGE)
    image["heading"] = 1
    edges = BIN * np.arange(720)[:, None] + [-1e-6, 1e-6]
    for place in [0j, 1 + 1j, *scatter(2000, 0).tolist(), *np.exp(1j * edges.ravel()).tolist()]:
        assert look_up(image[0], place)[0] == bin_of(math.atan2(place.imag, place.real))
