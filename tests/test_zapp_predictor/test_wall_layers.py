"""The walls that reach a predictor, from the stage and from the Navigator."""

import math

import numpy as np
import pytest

from test_zapp_core.maps.floors import floor
from test_zapp_predictor.wall_probe import REACH, WallProbe
from zapp import Navigator, Scan, Track, Zonotope
from zapp_core.config.loading import load_settings
from zapp_core.maps.grid import UNKNOWN, OccupancyMap
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import TrackSet
from zapp_predictor import stage as stage_module
from zapp_predictor.constant_velocity import ConstantVelocity
from zapp_predictor.stage import PredictorStage

CELL = 0.11


@pytest.fixture(autouse=True)
def probe(monkeypatch):
    monkeypatch.setattr(stage_module, "make_predictor", WallProbe)


def walled(value=100):
    """A floor from -5 to 5 m, with a wall from x = 4 on."""
    values = np.zeros((100, 100), int)
    values[:, 90:] = value
    return OccupancyMap(values, 0.1, (-5.0, -5.0, 0.0))


def wall_x(prediction):
    return prediction.means[0, 0, -1, 0]


def predict(stage, time, x=0.0):
    """The x at which the path ends of somebody who stands 2 m north of the robot."""
    stage.observe_odom(RobotState(time, (x, 0.0, 0.0), (0.0, 0.0, 0.0)))
    stage.observe_tracks(TrackSet.from_tracks(time, [Track(f"at {x}", (x, 2.0), (0, 0))], 0.5))
    prediction = stage.predict(time)
    return prediction.means[prediction.ids.index(f"at {x}"), 0, -1, 0]


def test_the_nearest_of_map_obstacles_and_lidar_counts_and_each_can_go():
    stage = PredictorStage(load_settings("diffdrive"))
    assert predict(stage, 0.0) == REACH and not stage.predictor.walls.layers
    stage.set_map(walled(), (1.0, 0.0, 0.0))
    assert predict(stage, 0.1) == pytest.approx(5)
    stage.set_obstacles(Zonotope.box([(2.0, -3.5)], (1, 1)), (0.0, 0.0, math.pi / 2))
    assert predict(stage, 0.2) == pytest.approx(3, abs=CELL)
    stage.walls.set_scan_obstacles(0.2, Zonotope.box([(2.0, 2.0)], (0.04, 0.25)))
    assert predict(stage, 0.3) == pytest.approx(2, abs=CELL)
    assert predict(stage, 9.0) == pytest.approx(3, abs=CELL)
    stage.set_obstacles(Zonotope.stack([]))
    assert predict(stage, 9.1) == pytest.approx(5)
    stage.set_map(None)
    assert predict(stage, 9.2) == REACH


def test_a_reset_forgets_the_lidar_and_keeps_the_map():
    stage = PredictorStage(load_settings("diffdrive"))
    stage.set_map(walled())
    stage.walls.set_scan_obstacles(5.0, Zonotope.box([(2.0, 2.0)], (0.2, 0.2)))
    stage.reset()
    assert predict(stage, 0.0) == pytest.approx(4)


@pytest.mark.parametrize("free", [False, True])
def test_unknown_cells_are_no_walls_for_people_whether_or_not_the_robot_may_enter_them(free):
    stage = PredictorStage(load_settings("diffdrive", {"map.unknown_is_free": free}))
    stage.set_map(walled(UNKNOWN))
    assert predict(stage, 0.0) == REACH


def test_layers_are_drawn_again_only_after_a_change_or_a_long_way():
    stage, cells = PredictorStage(load_settings("diffdrive")), []
    for step in range(2):
        stage.set_map(walled(), (step / 10, 0.0, 0.0))
        stage.set_obstacles(Zonotope.box([(3.5, 2.0), (103.5, 2.0)], (1, 1)), (step / 2, 0.0, 0.0))
        assert predict(stage, step, step) == pytest.approx(3 + step / 2, abs=CELL)
        cells.append([layer.blocked for layer in stage.predictor.walls.layers])
    assert [before is after for before, after in zip(*cells, strict=True)] == [True, True]
    assert predict(stage, 60.0, 100.0) == pytest.approx(103.5, abs=CELL)


def test_a_predictor_without_the_argument_still_runs(monkeypatch):
    class Blind(ConstantVelocity):
        def predict(self, history, wanted, obstacles, ego_path):
            return super().predict(history, wanted, obstacles, ego_path)

    monkeypatch.setattr(stage_module, "make_predictor", lambda _: Blind(0.4, 12, 0.1))
    stage = PredictorStage(load_settings("diffdrive"))
    stage.set_map(walled())
    assert predict(stage, 0.0) == 0 and stage.walls is None


def test_the_navigator_shows_its_map_and_what_the_lidar_sees_but_no_person():
    navigator, rest = Navigator.from_config("diffdrive"), (0.0, 0.0, 0.0)
    people = [Track("anna", (0.0, 2.0), (0, 0)), Track("ben", (1.5, 2.0), (0, 0))]
    navigator.set_map(walled(), (1.0, 0.0, 0.0))
    navigator.set_goal((0.0, -3.0))
    navigator.step(0.0, rest, rest, people)
    assert wall_x(navigator.last_cycle.prediction) == pytest.approx(5)

    angles = np.linspace(0.2, 1.2, 200)
    ranges = np.where(np.abs(angles - math.atan2(2, 1.5)) < 0.06, 2.4, 3 / np.cos(angles))
    for time in (0.5, 0.6, 0.7):  # two planning cycles
        navigator.observe_scan(Scan(time, rest, angles, ranges, 0.1, 10.0))
        navigator.step(time, rest, rest, people)
    assert wall_x(navigator.last_cycle.prediction) == pytest.approx(3, abs=0.15)


def test_a_mapped_wall_opens_once_somebody_has_been_seen_in_it_and_closes_with_the_clock():
    stage = PredictorStage(load_settings("diffdrive"))
    stage.set_map(floor((2, -4, 2.2, 4), (5, -4, 5.2, 4)), (1.0, 0.0, 0.0))
    assert predict(stage, 0.0) == pytest.approx(3, abs=CELL)
    predict(stage, 10.0, x=3.1)
    assert predict(stage, 20.0) == pytest.approx(6, abs=CELL)
    stage.reset()
    assert predict(stage, 0.0) == pytest.approx(3, abs=CELL)
