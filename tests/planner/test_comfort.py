"""The comfort costs fit the floor and the crowd."""

from dataclasses import replace

import pytest

from planner.scenarios import walking
from zapp_core.config import load_settings
from zapp_planner.mpc.comfort import scheduled
from zapp_planner.mpc.miss_rate import MissRate

PLANNER = load_settings("diffdrive").planner


def test_in_the_open_the_settings_hold_as_given_but_for_the_detour_cost():
    assert scheduled(PLANNER, float("inf"), 1.0) == replace(PLANNER, detour_weight=0.0)


def test_in_a_corridor_there_is_no_berth_a_narrower_margin_and_the_whole_detour_cost():
    fitted = scheduled(PLANNER, 2.0, 1.0)
    assert (fitted.berth, fitted.detour_weight) == (0.0, PLANNER.detour_weight)
    assert fitted.agent_margin == pytest.approx(0.35 * PLANNER.agent_margin)


def test_a_steady_crowd_gets_no_berth():
    assert scheduled(PLANNER, float("inf"), 0.0).berth == 0


@pytest.mark.parametrize(("true_speed", "erratic"), [(1.0, 0.0), (0.2, 1.0)])
def test_a_crowd_is_erratic_until_its_predictions_have_come_true(true_speed, erratic):
    rate = MissRate()
    assert rate.erratic == pytest.approx(1.0)
    for tick in range(100):
        crowd = [(true_speed * tick / 10, 3 * lane, 1.0, 0) for lane in range(7)]
        rate.observe(walking(*crowd, stamp=tick / 10))
        assert tick > 20 or rate.erratic > 0.8, "one second without a miss proves little"
    assert rate.erratic == pytest.approx(erratic)
