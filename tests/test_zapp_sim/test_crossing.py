"""Seeded crossings of a recorded crowd."""

import numpy as np
import pytest

from zapp_core.errors import InputError
from zapp_core.types.recording import Recording, Walk
from zapp_sim.crossing import pick_crossing

CORNERS = [(0.0, 0.0), (10.0, 0.0), (0.0, 8.0), (10.0, 8.0)]


def standing(places):
    times = np.array([0.0, 100.0])
    return Recording("square", tuple(Walk(str(place), times, np.array([place, place])) for place in places))


@pytest.mark.parametrize("axis", [0, 1])
def test_it_joins_opposite_sides_and_starts_clear_of_everybody(axis):
    for seed in range(20):
        crossing = pick_crossing(standing(CORNERS), axis, 40.0, np.random.default_rng(seed))
        assert {crossing.start[axis], crossing.goal[axis]} == {0.0, (10.0, 8.0)[axis]}
        assert np.hypot(*(np.array(CORNERS) - crossing.start[:2]).T).min() > 2
        assert 0 <= crossing.time <= 60


def test_a_given_time_is_kept():
    assert pick_crossing(standing(CORNERS), 0, 40.0, np.random.default_rng(0), at=77.0).time == 77.0


def test_too_few_people_are_refused():
    with pytest.raises(InputError, match="square: found no time with 3 people"):
        pick_crossing(standing(CORNERS[::3]), 0, 40.0, np.random.default_rng(0))
