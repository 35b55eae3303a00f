"""Generated floor plans, in scenes and as recordings."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt, label

from test_zapp_core.maps.floors import walls_of
from zapp_core.config.loading import load_settings
from zapp_core.runtime.resources import config_dir
from zapp_sim.floor_plans.generator import generate_map
from zapp_sim.floor_recordings import record_floor
from zapp_sim.scene import load_scene
from zapp_sim.simulation import Simulation

SOCIAL_SEED, ORCA_SEED = 22, 5


def positions(recording):
    return np.array([walk.positions for walk in recording.walks])


@pytest.mark.parametrize("kind", ["corridors", "offices", "hall", "lobby"])
def test_plans_are_closed_and_as_a_rule_a_person_can_reach_all_of_one(kind):
    reachable = []
    for seed in range(3):
        grid = generate_map(kind, np.random.default_rng(seed))
        free = grid.values == 0
        assert not free[[0, -1]].any() and not free[:, [0, -1]].any()
        sizes = np.bincount(label(distance_transform_edt(free) * grid.resolution > 0.3)[0].ravel())[1:]
        assert sizes.max() * grid.resolution**2 > 10
        reachable.append(sizes.max() / sizes.sum())
    assert np.median(reachable) > 0.95


@pytest.mark.parametrize("seed", [SOCIAL_SEED, ORCA_SEED])
def test_recorded_people_walk_smoothly_and_never_through_a_wall_or_one_another(seed):
    recording = record_floor(seed)
    paths = positions(recording)
    assert 3 <= len(paths) <= 16
    assert recording.sample_period == pytest.approx(0.1) and recording.spans[0] == pytest.approx([0, 80])
    walls = walls_of(recording.map)
    assert not walls.crossed(paths[:, :-1].reshape(-1, 2), paths[:, 1:].reshape(-1, 2)).any()
    columns, rows = (paths // recording.map.resolution).astype(int).T
    assert not recording.map.values[rows, columns].any()
    speeds, accelerations = (np.linalg.norm(np.diff(paths, n, axis=1), axis=-1) / 0.1**n for n in (1, 2))
    assert speeds.mean(axis=1).min() > 0.4 and speeds.max() < 2.3
    assert np.median(accelerations) < 0.6 and np.quantile(accelerations, 0.99) < 3
    first, second = np.triu_indices(len(paths), 1)
    assert np.linalg.norm(paths[first] - paths[second], axis=-1).min() > 0.25


def test_without_pyrvo_a_floor_keeps_its_plan_and_gets_social_walkers_that_the_seed_decides(monkeypatch):
    with_orca = record_floor(ORCA_SEED)
    monkeypatch.setitem(sys.modules, "pyrvo", None)
    first, second = record_floor(ORCA_SEED), record_floor(ORCA_SEED)
    assert first.map.same_as(with_orca.map)
    assert np.array_equal(positions(first), positions(second))
    assert not np.array_equal(positions(first), positions(with_orca))


def test_the_seed_picks_a_scenes_floor_and_it_is_not_the_recorded_one():
    scene, settings = replace(load_scene("random_floor"), walkers=None), load_settings("diffdrive")
    first, again, other = (Simulation(scene, settings, seed) for seed in (2, 2, 3))
    assert first.map.same_as(again.map) and first.start == again.start
    assert not first.map.same_as(other.map)
    assert not first.map.same_as(record_floor(2).map)
    assert not first.floor.is_blocked(np.array([first.start[:2], first.goal.position])).any()


def test_a_map_that_is_given_takes_the_place_of_the_floor_plan():
    scene = load_scene("random_floor", map_file=config_dir() / "maps" / "office.yaml")
    assert scene.floor_plan is None and scene.has_map and scene.map.endswith("office.yaml")
