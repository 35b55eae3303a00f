"""`people.from_scan` in a Navigator: other trackers, faults and whole trips."""

import math
import re

import numpy as np
import pytest

from test_zapp_predictor.scan_tracking.stage import ROOM, Stage, through
from zapp import InputError, Navigator, Scan, Status, Track
from zapp.episode import run_episode
from zapp_core.config.loading import load_settings
from zapp_sim.scene import load_scene
from zapp_sim.simulation import Simulation

WALKER = through((0, 3, -4), (7, 3, 4))
REST = (0.0, 0.0, 0.0)


def test_a_cameras_people_are_added_and_nobody_is_counted_twice():
    def camera(t):
        x, y = WALKER(t)
        return [Track("anna", (x + 0.3, y)), Track("seated", (5, 1))]

    stage = Stage(WALKER, tracks=camera).run(5)
    assert {len(tracks) for tracks in stage.seen.values()} == {2}
    assert set(stage.seen[0.0]) == {"anna", "seated"}
    assert set(stage.seen[4.9]) == {stage.follower(0, since=1, within=0.25), "seated"}


@pytest.mark.parametrize("afterwards", [[], None], ids=["out of its view", "silent"])
def test_somebody_whom_the_camera_loses_leaves_no_double_when_they_turn_back(afterwards):
    walker = through((0, 3, -4), (3, 3, 0), (3.3, 3, 0), (6, 3, -3.5))
    stage = Stage(walker, tracks=lambda t: [Track("anna", walker(t))] if t < 3 else afterwards).run(6)
    assert {len(tracks) for tracks in stage.seen.values()} == {1}


def test_a_slow_cameras_person_stays_between_its_lists_even_without_coasting():
    camera = lambda t: None if round(10 * t) % 3 else [Track("seated", (5, 1))]  # noqa: E731
    stage = Stage(tracks=camera, overrides={"people.coast_time": 0.0}).run(2)
    assert all(set(tracks) == {"seated"} for tracks in stage.seen.values())


@pytest.mark.parametrize("seed", range(6))
def test_no_scan_breaks_the_tracker(seed):
    rng, nav = np.random.default_rng(seed), Navigator.from_config("diffdrive", {"people.from_scan": True})
    for tick in range(40):
        beams, t = int(rng.choice([1, 2, 5, 360, 3000])), tick / 10 - 3 * (tick > 30)
        sweeps = [
            np.linspace(-3, 3, beams),
            np.linspace(6, 0, beams),
            np.zeros(beams),
            rng.normal(0, 9, beams),
        ]
        ranges = rng.choice([0, np.nan, np.inf, -np.inf, -1, 1e300, *rng.uniform(0, 9, 30)], beams)
        pose = tuple(rng.normal(0, 10.0 ** rng.integers(-2, 7), 3))
        increment = rng.choice([0, 0.1, -0.1]) / beams
        nav.observe_scan(
            Scan(t, pose, sweeps[rng.integers(4)], ranges, 0.0, rng.choice([5, np.inf]), increment)
        )
        nav.step(t, pose if tick % 7 else (math.nan, 0, 0), REST, None)
        assert all(np.isfinite([*each.position, *each.velocity]).all() for each in nav.people)


def test_without_from_scan_people_are_the_trackers_with_velocities():
    nav = Navigator.from_config("diffdrive")
    assert nav.people == []
    for tick in range(10):
        nav.step(tick / 10, REST, REST, [Track("a", (3.0, tick / 10))])
    (person,) = nav.people
    assert (person.id, person.size) == ("a", (0.5, 0.5))
    assert (*person.position, *person.velocity) == pytest.approx((3, 0.9, 0, 1), abs=0.05)
    nav.step(5.0, REST, REST, None)
    assert nav.people == []


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"lidars": []}, "stale_scan: .* is silent"),
        ({"edit": np.zeros_like}, "stale_scan: .* is blind"),
        ({"tracks": lambda t: [Track("anna", (math.nan, 0))]}, "bad_tracks: track 'anna'"),
    ],
)
def test_a_dead_or_blind_lidar_or_a_corrupt_track_stops_the_robot_until_it_is_mended(fault, reason):
    stage = Stage(tracks=lambda t: [])
    stage.nav.set_goal((5, 0))
    assert stage.run(1).command.status == Status.DRIVING
    sound = {name: getattr(stage, name) for name in fault}
    vars(stage).update(fault)
    assert stage.run(0.5).command.status == Status.BRAKING
    assert re.match(reason, stage.run(2).command.reason)
    vars(stage).update(sound)
    assert stage.run(0.5).command.status == Status.DRIVING


def test_an_empty_list_of_tracks_does_not_stand_in_for_the_lidar():
    stage = Stage(lidars=[], tracks=lambda t: [])
    stage.nav.set_goal((5, 0))
    command = stage.run(1).command
    assert (command.twist, command.reason.partition(":")[0]) == (REST, "stale_scan")


def test_somebody_who_has_never_moved_is_an_obstacle():
    stage = Stage(lambda t: (2.0, 0.0), boxes=lambda t: ROOM)
    stage.nav.set_goal((5, 0))
    assert stage.run(2).ids == set()
    path = stage.nav.last_cycle.trajectory.poses[0, :, :2]
    assert path[-1, 0] > 2
    assert np.hypot(*(path - (2, 0)).T).min() > 0.4


def test_ignoring_the_scans_that_people_are_to_be_found_in_is_refused():
    with pytest.raises(InputError, match=r"scan\.use: .*people\.from_scan"):
        load_settings("diffdrive", {"people.from_scan": True, "scan.use": "ignored"})


def test_the_shipped_scene_arrives_on_the_lidar_alone():
    scene = load_scene("lidar_only")
    settings = load_settings(scene.config, scene.parameters | {"planner.time_limit": 600})
    nav, met = Navigator(settings), set()
    episode = run_episode(Simulation(scene, settings, 0), nav, lambda _: met.update(p.id for p in nav.people))
    assert episode.result.outcome == "goal"
    assert len(met) >= 3
    assert all(name.startswith("scan-") for name in met)
