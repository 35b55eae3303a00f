"""Walkers who follow social forces."""

from dataclasses import replace

import numpy as np
import pytest

from test_zapp_core.maps.floors import distance_to_cells, door, floor, save
from zapp_core.config.loading import load_settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import place
from zapp_sim.crowds.crowd import SUBSTEPS, TICK
from zapp_sim.scene import Scene, Walkers
from zapp_sim.simulation import Simulation

SETTINGS = load_settings("diffdrive")
SHUTTLE = Walkers(kind="social", count=1, speed=(1.2, 1.2), places=((-8, 0), (8, 0)), area=((-9, 9), (-1, 1)))


def walk(seconds, robot=(0.0, 3.0), seed=0, map=None, **walkers):
    """Positions (ticks, N, 2) and speeds (ticks, N) while the robot stands."""
    scene = Scene(start=(*robot, 0.0), goal=robot, map=map, walkers=replace(SHUTTLE, **walkers))
    crowd, states = Simulation(scene, SETTINGS, seed).crowd, []
    for _ in range(round(seconds / TICK)):
        crowd.advance(np.tile(robot, (SUBSTEPS + 1, 1)))
        states.append(crowd.people())
    velocities = np.array([state.velocities for state in states])
    return np.array([state.positions for state in states]), np.linalg.norm(velocities, axis=-1)


def test_a_walker_keeps_a_drifting_pace_and_slows_into_each_place():
    positions, speeds = walk(90)
    x = positions[:, 0, 0]
    cruising = speeds[50:][np.abs(x[50:]) < 4]
    assert cruising.mean() == pytest.approx(1.2, abs=0.12) and 0.02 < cruising.std() < 0.2
    assert (x.min(), x.max()) == pytest.approx((-8, 8), abs=1.2)
    assert speeds[[x.argmin(), x.argmax()]].max() < 0.5


def test_they_pause_on_the_way_and_stay_at_places_only_when_asked():
    def standing(**habits):
        positions, speeds = walk(60, **habits)
        still, on_the_way = speeds[30:] < 0.05, np.abs(positions[30:, :, 0]) < 6
        return TICK * (still & on_the_way).sum(), TICK * (still & ~on_the_way).sum()

    assert max(standing()) < 1
    assert standing(pauses=8.0)[0] > 3
    on_the_way, at_places = standing(stay=(6.0, 6.0))
    assert on_the_way < 1 and at_places > 8


def test_only_a_crowd_that_does_not_see_the_robot_walks_into_it_while_it_stands():
    def gap(**habits):
        positions = walk(60, robot=(0.0, 0.0), count=4, **habits)[0]
        return np.linalg.norm(positions, axis=-1).min() - 0.25 - SETTINGS.robot.radius

    assert min(gap(), gap(inattentive=1.0)) > 0.05 and gap(sees_robot=False) < 0


def test_companions_stay_together_and_strangers_do_not():
    def apart(pairs):
        positions = walk(60, count=2, pairs=pairs)[0]
        return np.linalg.norm(positions[:, 0] - positions[:, 1], axis=-1)

    assert 0.55 < np.median(apart(1.0)) < 1.0
    assert apart(1.0).max() < 3 < apart(0.0).max()


def test_two_way_traffic_keeps_flowing_through_a_narrow_door_of_a_turned_map(tmp_path):
    upright = floor(*door(0.9))
    frame = (1.0, -2.0, 0.7)
    grid = replace(upright, origin=(*place(upright.origin[:2], frame).tolist(), frame[2]))
    robot, *places = map(tuple, place([(-1.4, -3.4), (-0.5, 1), (6.5, 1), (6.5, -2)], frame).tolist())
    positions, speeds = walk(60, robot, map=save(grid, tmp_path), count=5, places=tuple(places), area=None)
    beyond = (positions - frame[:2]) @ (np.cos(frame[2]), np.sin(frame[2])) > 3
    assert (np.diff(beyond, axis=0).sum(axis=0) >= 2).all()
    assert distance_to_cells(grid, positions[::3].reshape(-1, 2)).min() > 0.12
    assert np.linalg.norm(np.diff(positions, axis=0), axis=-1) / TICK == pytest.approx(speeds[1:], abs=0.4)


@pytest.mark.parametrize(
    ("walkers", "words"),
    [({"count": 200}, r"walkers.count: only \d+ of 200"), ({"size": 5.0}, "no free space for a person 5 m")],
)
def test_people_who_do_not_fit_are_reported(walkers, words):
    with pytest.raises(InputError, match=words):
        walk(0, **walkers)
