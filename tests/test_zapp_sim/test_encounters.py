"""Replays of a crowd, and the examples that are made from them."""

from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

from test_zapp_core.maps.floors import distance_to_cells
from zapp.learning import floors
from zapp_core.config.loading import load_settings
from zapp_predictor.training.examples import ExampleTable, Mixture
from zapp_predictor.ways.spec import RAY_REACH, WaysSpec
from zapp_sim.crowds.crowd import SUBSTEPS
from zapp_sim.encounters import encounters, replayed
from zapp_sim.scene import load_scene
from zapp_sim.simulation import Simulation

SPEC = WaysSpec()


def crowd_of(name):
    scene = load_scene(name)
    return Simulation(scene, load_settings(scene.config), 0).crowd


@pytest.mark.parametrize("scene", ["hallway", "crossing", "slow_robot"])
def test_a_twin_goes_as_its_crowd_does_and_leaves_it_alone(scene):
    crowd, robot = crowd_of(scene), np.zeros((SUBSTEPS + 1, 2))
    twin = crowd.twin()
    ahead = [twin.advance(robot) for _ in range(100)]
    assert_allclose([crowd.advance(robot) for _ in range(100)], ahead)


@pytest.mark.parametrize("scene", ["hallway", "crossing", "slow_robot"])
def test_two_replays_differ_by_the_robot_alone(scene):
    crowd, times = crowd_of(scene), 0.1 * np.arange(41)
    start = crowd.people().positions[0]
    through = start + np.outer(times - 1.5, crowd.people().velocities[0] + (1.0, 0.1))
    assert_equal(replayed(crowd, through), replayed(crowd, through))
    assert np.abs(replayed(crowd, through) - replayed(crowd, through + 500)).max() > 0.05


def test_the_patrol_gets_about_and_keeps_off_the_walls():
    grid, run = encounters(1)
    path = np.array([robot for _, robot in islice(run, 300)])
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).sum() > 5
    assert distance_to_cells(grid, path).min() > 0.1


def test_a_batch_begins_with_the_people_who_have_a_response(monkeypatch):
    monkeypatch.setattr(floors, "_TICKS", 500)
    rng = np.random.default_rng(0)
    tables = [
        ExampleTable(SPEC, islice(source(1, SPEC, rng), 30)) for source in (floors.walkers, floors.responses)
    ]
    batch = Mixture(tables, [3, 1], [1.0, 0.0]).draw(400, rng)
    count = len(batch.nudges)
    assert 70 < count < 130 and batch.shifts.shape == (count, 8, 2) and batch.shifts.abs().max() > 0.01
    assert batch.inputs.ranges[:count].min() < RAY_REACH == batch.inputs.ranges[count:].min()
