import numpy as np
import pytest

from test_zapp_planner.scenarios import make_settings
from zapp_core.robots import robot_model
from zapp_planner.control.jerk_limit import JerkLimit

MODEL = robot_model(make_settings("diffdrive").robot)


def speeds_toward(wishes, max_jerk):
    limit, speeds = JerkLimit(MODEL, max_jerk, 0.1), [0.0, 0.0]
    for wish in wishes:
        wanted = np.clip(wish, speeds[-1] - 0.15, speeds[-1] + 0.15)
        speeds.append(limit.limited((wanted, 0.0, 0.0), (speeds[-1], 0.0, 0.0))[0])
    return np.array(speeds)


@pytest.mark.parametrize("max_jerk", [2.0, 5.0])
def test_a_step_to_top_speed_and_back_keeps_to_the_limit_and_does_not_overshoot(max_jerk):
    top = MODEL.settings.max_speed
    speeds = speeds_toward([top] * 30 + [0.0] * 30, max_jerk)
    assert np.abs(np.diff(speeds, 2)).max() <= max_jerk * 0.01 + 1e-9
    assert (speeds.min(), speeds.max(), speeds[-1]) == pytest.approx((0.0, top, 0.0))


def test_braking_that_was_forced_on_it_may_end_at_once():
    limit = JerkLimit(MODEL, 2.0, 0.1)
    for present in (1.0, 1.0, 0.85):
        allowed = limit.limited((present, 0.0, 0.0), (present, 0.0, 0.0))
    assert allowed[0] == pytest.approx(0.85)
