"""Tracks from a lidar with few beams and few scans, and beside glass."""

import math

import numpy as np
import pytest

from test_zapp_predictor.scan_tracking.stage import ROOM, Stage, through


@pytest.mark.parametrize("start", [-2.5, -2.55, -2.6, -2.65])
def test_somebody_who_steps_out_is_reported_from_two_beams_at_5_hz(start):
    walker = through((0, 3.3, start), (5, 3.3, start + 5))
    stage = Stage(walker, boxes=lambda t: [*ROOM, ((2.8, -2), (0.2, 4), 0)], rate=5, beams=360).run(3.2)
    reported = min(t for t, tracks in stage.seen.items() if tracks)
    assert walker(reported)[1] < 0.3


def test_the_glint_that_slides_along_a_pane_is_nobody():
    angles = np.linspace(-math.pi, math.pi, 720, endpoint=False)
    head_on = np.abs(angles - math.pi / 2) < 0.09

    def beside_glass(ranges):
        return np.where(head_on, 1.5 / np.maximum(np.sin(angles), 0.1), ranges)

    stage = Stage(robot=through((0, -4, 0, 0), (10, 1, 0, 0)), edit=beside_glass).run(4)
    assert not any(tracks for t, tracks in stage.seen.items() if t > 2)
