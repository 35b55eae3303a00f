"""Social walkers who meet a robot that stands."""

from dataclasses import replace

import numpy as np
import pytest

from zapp_core.config.loading import load_settings
from zapp_sim.crowds.crowd import SUBSTEPS, TICK
from zapp_sim.scene import Box, Scene, Walkers, load_scene
from zapp_sim.simulation import Simulation

SETTINGS = load_settings("diffdrive")
TOUCHING = 0.25 + SETTINGS.robot.radius
WALKER = Walkers(kind="social", count=1, speed=(1.7, 1.7), places=((-8, 0), (8, 0)), area=((-9, 9), (-1, 1)))


def corridor(width, **habits):
    """A corridor along x, in the middle of which the robot starts."""
    walls = tuple(Box((0.0, side * (width / 2 + 1)), (40.0, 2.0)) for side in (-1, 1))
    return Scene(goal=(9.0, 0.0), obstacles=walls, walkers=replace(WALKER, **habits))


def meet(scene, seed=0, seconds=40, robot_speed=0.0, robot=None):
    """Offsets from the robot and velocities (ticks, N, 2), while it rocks along x at this speed."""
    simulation = Simulation(scene, SETTINGS, seed)
    here = np.array(robot or simulation.start[:2])
    path = np.linspace(here, here + np.array([robot_speed * TICK, 0.0]), SUBSTEPS + 1)
    states = []
    for tick in range(round(seconds / TICK)):
        simulation.crowd.advance(path[::-1] if tick % 2 else path)
        states.append(simulation.crowd.people())
    return np.array([each.positions - here for each in states]), np.array(
        [each.velocities for each in states]
    )


def gaps(offsets):
    return np.linalg.norm(offsets, axis=-1) - TOUCHING


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("inattentive", [0.0, 1.0])
def test_a_person_brakes_and_stands_a_hands_breadth_short_where_there_is_no_way_round(inattentive, seed):
    offsets, velocities = meet(corridor(1.3, inattentive=inattentive), seed)
    standing = np.linalg.norm(velocities, axis=-1) < 0.05
    assert 0.07 < gaps(offsets).min() < 0.15
    assert TICK * (standing & (gaps(offsets) < 0.15)).sum() > 1
    assert np.linalg.norm(np.diff(velocities, axis=0), axis=-1).max() / TICK <= 2.5
    assert np.ptp(np.sign(offsets[..., 0])) == 0


def test_a_person_who_cannot_pass_gives_up_and_walks_away():
    offsets, _ = meet(corridor(1.3, inattentive=1.0, places=((-8, 0), (-7, 0), (7, 0), (8, 0))), seconds=90)
    first_held = np.flatnonzero(gaps(offsets) < 0.15)[0]
    assert gaps(offsets[first_held : first_held + 25]).max() < 0.2
    assert gaps(offsets[first_held:]).max() > 3


@pytest.mark.parametrize("seed", range(3))
def test_an_inattentive_person_slides_round_where_there_is_room(seed):
    offsets, _ = meet(corridor(2.2, inattentive=1.0), seed, seconds=60)
    assert 0.07 < gaps(offsets).min() < 0.3
    assert np.count_nonzero(np.diff(offsets[:, 0, 0] > 0)) >= 3


def test_an_inattentive_person_does_not_give_way_early():
    inattentive, _ = meet(corridor(2.2, inattentive=1.0))
    blind, _ = meet(corridor(2.2, sees_robot=False))
    near = np.flatnonzero(gaps(blind) < 1.6)[0]
    assert near > 5 and np.array_equal(inattentive[:near], blind[:near])


def test_an_inattentive_person_ignores_a_robot_that_moves():
    inattentive, _ = meet(corridor(1.3, inattentive=1.0), robot_speed=0.2)
    blind, _ = meet(corridor(1.3, sees_robot=False))
    assert gaps(inattentive).min() < 0 and np.array_equal(inattentive, blind)


def test_a_robot_far_away_changes_nobodys_walk():
    seeing, _ = meet(corridor(3.0, count=6, inattentive=0.5), robot=(0.0, 50.0))
    blind, _ = meet(corridor(3.0, count=6, sees_robot=False), robot=(0.0, 50.0))
    assert np.array_equal(seeing, blind)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("width", [1.3, 1.8])
def test_nobody_in_a_throng_is_pushed_into_the_robot(width, seed):
    offsets, _ = meet(corridor(width, count=8, inattentive=0.7, pairs=0.5), seed)
    assert 0 < gaps(offsets).min() < 0.2


@pytest.mark.parametrize("seed", range(3))
def test_nobody_on_the_busy_floor_touches_a_robot_that_stands(seed):
    assert gaps(meet(load_scene("busy_floor"), seed, seconds=90)[0]).min() > 0
