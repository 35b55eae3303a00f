"""People who linger, and who make way for a robot."""

import numpy as np
import pytest

from test_zapp_sim.crowds.test_social_walkers import walk
from zapp_core.config.loading import load_settings
from zapp_core.errors import InputError
from zapp_sim.encounters import replayed
from zapp_sim.floor_recordings import record_hall
from zapp_sim.scene import Scene, Walkers
from zapp_sim.simulation import Simulation


def linger(pastime, count, seconds=30, seed=1):
    area = ((-9, 9), (-9, 2))
    return walk(seconds, (0, 5), seed, count=count, lingering=1.0, pastimes=(pastime,), area=area)


def test_those_who_wait_shift_about_their_place():
    positions, speeds = linger("wait", 12, seconds=15)
    strayed = np.linalg.norm(positions - positions[0], axis=-1).max(axis=0)
    assert 0.02 < np.median(strayed) < 0.6 and np.median(speeds) < 0.05


def test_those_who_chat_stand_within_talking_distance():
    places = linger("chat", 8, seconds=1)[0][-1]
    nearest = np.sort(np.linalg.norm(places[:, None] - places, axis=-1))[:, 1]
    assert np.median(nearest) == pytest.approx(0.85, abs=0.1)


def test_a_queue_moves_up_by_one_place_when_its_head_leaves():
    positions, _ = linger("queue", 3)
    assert np.linalg.norm(positions[:, 2] - positions[0, 1], axis=-1).min() < 0.2
    assert np.linalg.norm(positions[-1, 0] - positions[0, 0]) > 2


def test_browsers_stroll_and_stop():
    speeds = linger("browse", 10, seconds=15)[1]
    assert 0.2 < (speeds < 0.05).mean() < 0.9 and 0.15 < np.median(speeds[speeds > 0.1]) < 0.8


@pytest.mark.parametrize(
    ("making_way", "speed", "moves"), [(1.0, 1.0, True), (1.0, 0.0, False), (0.0, 1.0, False)]
)
def test_somebody_who_stands_makes_way_only_for_a_robot_that_comes_on(making_way, speed, moves):
    standing = Walkers(
        1,
        kind="social",
        lingering=1.0,
        pastimes=("stand",),
        making_way=making_way,
        area=((3, 3.2), (0.2, 0.4)),
    )
    crowd = Simulation(Scene(goal=(8, 0), walkers=standing), load_settings("diffdrive"), 0).crowd
    (path,) = replayed(crowd, np.outer(0.1 * speed * np.arange(21), (1, 0)))
    assert (np.linalg.norm(path[-1] - crowd.people().positions[0]) > 0.2) == moves


def test_a_hall_has_people_who_stand_and_people_who_walk():
    paths = np.array([walk.positions for walk in record_hall(3).walks])
    speeds = np.linalg.norm(paths[:, 10:] - paths[:, :-10], axis=-1)
    assert (speeds < 0.2).mean() > 0.2 and (speeds > 0.8).mean() > 0.1


def test_lingering_needs_a_pastime_and_social_walkers():
    with pytest.raises(InputError, match=r"walkers\.pastimes: name at least one"):
        Walkers(kind="social", pastimes=())
    with pytest.raises(InputError, match=r"walkers\.lingering: only social"):
        Walkers(lingering=0.5)
