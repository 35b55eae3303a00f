"""The shipped predictor against the simulator's truth, on seeds that training does not use."""

import copy

import numpy as np
import pytest

from zapp_core.config.loading import load_settings
from zapp_core.tracking.tracker import Tracker
from zapp_core.types.tracks import TrackSet
from zapp_predictor.factory import make_predictor
from zapp_sim.crowds.crowd import SUBSTEPS, TICK
from zapp_sim.crowds.forces import ForceCrowd
from zapp_sim.scene import load_scene

AHEAD, SEEN = 16, 20


def true_ends(crowd, ego_path):
    crowd = copy.deepcopy(crowd)
    for knot in range(AHEAD):
        crowd.advance(np.linspace(ego_path[knot], ego_path[knot + 1], SUBSTEPS + 1))
    return crowd.people().positions


@pytest.fixture(scope="module")
def moments():
    """Each is a crowd after two seconds, and the prediction for a robot that drives through it."""
    settings, scene, found = (
        load_settings("hallway", {"predictor.jacobians": True}),
        load_scene("hallway"),
        [],
    )
    predictor = make_predictor(settings)
    route = (4.0, 0.0) + TICK * np.arange(SEEN + len(predictor.times))[:, None] * (3.5, 0.0)
    for seed in range(900_000, 900_012):
        crowd = ForceCrowd(scene.forces, scene.walls, np.random.default_rng(seed))
        tracker = Tracker(settings.people, 2.0)
        for tick in range(1, SEEN + 1):
            crowd.advance(np.linspace(route[tick - 1], route[tick], SUBSTEPS + 1))
            people = crowd.people()
            tracker.update(
                TrackSet(tick * TICK, people.ids, people.positions, people.velocities, np.ones((10, 2)))
            )
        history = tracker.history(SEEN * TICK, predictor.step, predictor.history_steps)
        rows = np.argsort(history.ids.astype(int))
        found.append((crowd, predictor.predict(history, rows, scene.static_obstacles(), route[SEEN:])))
    return found


def test_the_error_at_the_horizon_is_at_most_half_that_of_constant_velocity(moments):
    learned, constant = [], []
    for crowd, prediction in moments:
        truth, now = true_ends(crowd, prediction.ego_path), crowd.people()
        learned.append(np.linalg.norm(prediction.means[:, 0, AHEAD] - truth, axis=1))
        constant.append(np.linalg.norm(now.positions + AHEAD * TICK * now.velocities - truth, axis=1))
    assert np.mean(learned) <= np.mean(constant) / 2


def test_the_jacobians_point_the_way_that_the_crowd_truly_responds(moments):
    predicted, true = [], []
    for crowd, prediction in moments:
        swerve = np.linspace((0.0, 0.0), (0.0, 0.3), len(prediction.ego_path))
        predicted.append(np.einsum("ailj,lj->ai", prediction.jacobians[:, 0, AHEAD], 2 * swerve))
        true.append(
            true_ends(crowd, prediction.ego_path + swerve) - true_ends(crowd, prediction.ego_path - swerve)
        )
    assert np.corrcoef(np.ravel(predicted), np.ravel(true))[0, 1] > 0.5
