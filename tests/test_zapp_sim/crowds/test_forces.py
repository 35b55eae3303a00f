"""Accelerations are read off the first 0.01 s, in which they are constant."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

from zapp_core.errors import InputError
from zapp_sim.crowds.crowd import SUBSTEP, SUBSTEPS, TICK
from zapp_sim.crowds.forces import ForceCrowd
from zapp_sim.scene import Forces

WALLS = (-2.5, 2.5)
FAR_AWAY = (1e6, 0.0)


def standing(position):
    return np.tile(np.array(position, dtype=float), (SUBSTEPS + 1, 1))


def one_agent(y=0.0, vx=0.0, vy=0.0, **changes):
    forces = Forces(count=1, x=(0.0, 0.0), y=(y, y), vx=(vx, vx), vy=(vy, vy), noise=0.0)
    return ForceCrowd(replace(forces, **changes), WALLS, np.random.default_rng(0))


def accelerations(crowd, robot=FAR_AWAY):
    before = crowd.people()
    moved = crowd.advance(standing(robot))[:, 0] - before.positions
    return 2 * (moved - before.velocities * SUBSTEP) / SUBSTEP**2


@pytest.mark.parametrize(
    ("agent", "robot", "expected"),
    [
        ({}, (-2, 0), (0.25, 0)),
        ({}, (0.6, 0.8), (-0.6, -0.8)),
        ({}, (0.1, -0.1), (-3, 3)),
        ({"ego_force": 0.01}, (-0.01, 0), (1, 0)),
        ({}, (0, 0), (0, 0)),
        ({"y": 1.0, "vy": 0.5}, FAR_AWAY, (0, -1.5)),
        ({"y": 1.0, "vy": -0.5}, FAR_AWAY, (0, 0.5)),
        ({"y": 1.99, "vy": 0.01}, FAR_AWAY, (0, -0.6)),
        ({"y": 1.0, "vy": 2.0}, (0, 0.5), (0, -2)),
        ({"vx": 4.0}, (-1, 0), (0, 0)),
    ],
    ids=[
        "inverse square",
        "away from the robot",
        "clipped on each axis",
        "distance floored",
        "on top of the robot",
        "toward the near wall",
        "toward the far wall",
        "gap floored",
        "summed before clipping",
        "at the speed limit",
    ],
)
def test_an_agents_acceleration_is_the_stated_sum(agent, robot, expected):
    assert_allclose(accelerations(one_agent(**agent), robot), [expected], atol=1e-6)


def test_two_agents_repel_each_other_equally():
    crowd = one_agent(count=2, x=(0.0, 4.0), spacing=2.0)
    apart = np.subtract(*crowd.people().positions[:, 0])
    push = 4 * np.sign(apart) / apart**2
    assert_allclose(accelerations(crowd), [(push, 0), (-push, 0)], atol=1e-6)


def test_noise_is_bounded_and_held_for_one_tick():
    crowd, drawn = one_agent(noise=0.3, wall_force=0.0), []
    for _ in range(30):
        before = crowd.people().velocities
        drawn.append(accelerations(crowd))
        assert_allclose(crowd.people().velocities - before, drawn[-1] * TICK, atol=1e-6)
    assert 0.25 < np.abs(drawn).max() <= 0.3
    assert np.std(drawn, axis=0).min() > 0.1


def test_an_agent_that_reaches_a_wall_slides_along_it():
    crowd = one_agent(y=1.9, vx=1.0, vy=3.0)
    assert crowd.advance(standing(FAR_AWAY))[..., 1].max() == 2.0
    assert_allclose(crowd.people().positions, [(0.1, 2.0)], atol=1e-9)
    assert_allclose(crowd.people().velocities, [(1.0, 0.0)], atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_starts_are_spaced_and_within_their_ranges(seed):
    people = ForceCrowd(Forces(), WALLS, np.random.default_rng(seed)).people()
    states = np.hstack([people.positions, people.velocities])
    assert len(set(people.ids)) == 10
    assert pdist(people.positions).min() >= 2
    assert ((states >= (7, -1.5, -2, -1.5)) & (states <= (30, 1.5, 1, 1.5))).all()


def test_agents_that_cannot_fit_are_refused():
    with pytest.raises(InputError, match="do not fit"):
        one_agent(count=2)
