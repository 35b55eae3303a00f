"""The wide gap from erratic people, and when it is given up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planner.scenarios import make_settings, walking
from zapp_planner.planning.berth import Berth
from zapp_planner.planning.misses import Misses
from zapp_planner.planning.tubes import people_tubes

SETTINGS = make_settings("diffdrive", planner__berth=2.0)
BODY = 0.25


def tubes(*people):
    return people_tubes(walking(*people), SETTINGS, 0.0, 1.0)[0]


def steady(time):
    return [(time, 10.0 * lane, 1.0, 0.0) for lane in range(5)]


def pacing(time):
    """Each turns back every 2 s."""
    return [(abs(time % 4 - 2), 10.0 * lane, 1.0 if time % 4 >= 2 else -1.0, 0.0) for lane in range(5)]


def nobody(time):
    return []


def ticks(start, end, rate=10):
    return (np.arange(round(rate * start), round(rate * end)) / rate).tolist()


def width(berth, crowd, start, end, speed=1.5):
    """The berth after watching a crowd, while the robot nears a far goal at this speed."""
    for time in ticks(start, end):
        last = berth.tubes(time, 500 - speed * (time - start), tubes(*crowd(time)))
    return 0.0 if last is None else last.radii.max() - BODY


def test_it_covers_a_walker_who_stops_as_well_as_one_who_walks_on():
    berth = Berth(SETTINGS).tubes(0.0, 9.0, tubes((3, 0, 0, 1)))
    center, half = berth.centers[0, 0, -1], berth.generators[0, 0, -1, -1]
    assert_allclose([center - half, center + half], [(3, 0.1), (3, 2)], atol=1e-9)
    assert berth.radii == pytest.approx([BODY + 2])


def test_somebody_who_could_be_anywhere_gets_none():
    lost = people_tubes(walking((3, 0, 0, 1), std=5.0), SETTINGS, 0.0, 1.0)[0]
    assert Berth(SETTINGS).tubes(0.0, 9.0, lost) is None


def test_it_goes_among_steady_walkers_and_comes_back_when_they_start_to_turn():
    berth = Berth(SETTINGS)
    assert width(berth, steady, 0, 1) == pytest.approx(2)
    assert width(berth, steady, 1, 8) == 0
    assert width(berth, pacing, 8, 12) > 1
    assert width(berth, pacing, 12, 16) == pytest.approx(2)


def test_it_is_given_up_while_the_robot_gets_nowhere_and_regained_as_it_advances():
    berth = Berth(SETTINGS)
    assert 0.5 < width(berth, pacing, 0, 4, speed=0) < 1.5
    assert width(berth, pacing, 4, 9, speed=0) == 0
    assert width(berth, pacing, 9, 14) == pytest.approx(2)
    assert width(berth, pacing, 14, 24, speed=0) == 0
    berth.restore()
    assert width(berth, pacing, 24, 24.1, speed=0) == pytest.approx(2)


@pytest.mark.parametrize("rate", [2, 7, 10, 50])
def test_the_share_of_misses_does_not_depend_on_the_rate_of_planning(rate):
    misses = Misses(0.15, 0.3)
    settings = make_settings(planner__step=0.3, planner__horizon_steps=6)
    for time in ticks(0, 20, rate):
        misses.observe(time, people_tubes(walking(*pacing(time)), settings, 0.0, 1.0)[0])
    assert misses.share == pytest.approx(0.43, abs=0.1)


def test_people_who_leave_are_no_misses_and_old_evidence_fades():
    misses = Misses(0.15, SETTINGS.planner.step)
    for time in ticks(0, 10):
        misses.observe(time, tubes(*steady(time)[: 5 if time < 6 else 1]))
    assert misses.share < 0.05
    for time in (10.0, 11.2, 200.0):
        misses.observe(time, tubes(*nobody(time)))
    assert misses.share == pytest.approx(0.15, abs=0.001)
