import math
from dataclasses import replace

import numpy as np
import pytest

from test_zapp_core.maps.floors import floor, save
from zapp import InputError, Navigator, Scan, Status, Track, Zonotope
from zapp.episode import run_episode
from zapp_core.config.loading import load_settings
from zapp_core.robots import robot_model
from zapp_core.runtime.resources import config_dir
from zapp_core.types.trajectory import PlanStatus
from zapp_sim.base import Base
from zapp_sim.scene import Box, Scene, Scripted, load_scene
from zapp_sim.simulation import Simulation

REST = (0.0, 0.0, 0.0)
UNHURRIED = {"planner.time_limit": 600}


def navigator(config=None, goal=(20, 0), **overrides):
    """A shipped configuration, or by default a round robot that depends on no trained weights."""
    untrained = {} if config else {"predictor.model": "constant_velocity"}
    nav = Navigator.from_config(config or "holonomic", UNHURRIED | untrained | overrides)
    nav.set_goal(goal)
    return nav


def drive(nav, base, ticks):
    """The commands for a range of ticks, with nobody around."""
    commands = []
    for tick in ticks:
        commands.append(nav.step(tick / 10, base.pose, base.twist, []))
        base.advance(commands[-1].twist)
    return commands


def parked(nav):
    return Base(robot_model(nav.settings.robot), REST, REST)


def test_the_documented_example_drives(tmp_path):
    nav = Navigator.from_config("hallway")
    nav.set_obstacles([Zonotope.box(center=(25, 3), size=(90, 1))])
    nav.set_map(save(floor(extent=(-5, -5, 45, 5)), tmp_path))
    nav.set_goal((40, 0))
    command = nav.step(
        t=0.0,
        pose=(0, 0, 0),
        twist=(2, 0, 0),
        tracks=[Track(id="7", position=(9, 1), velocity=(-1, 0), size=(1, 1))],
    )
    assert (command.status, command.reason) == ("driving", "")
    assert command.twist[0] == pytest.approx(2.3, abs=0.02)


@pytest.mark.parametrize(("scene", "seed"), [("hallway", 0), ("hallway", 1), ("rush", 0), ("unreactive", 0)])
def test_the_hallway_configuration_gets_through_a_scene_at_speed(scene, seed):
    nav = navigator("hallway")
    episode = run_episode(Simulation(load_scene(scene), nav.settings, seed), nav)
    assert episode.result.outcome == "goal"
    assert episode.result.speed > 3.3
    assert 2 <= len(episode.cycle_times) / episode.result.time < 5


@pytest.mark.parametrize("config", sorted(path.stem for path in config_dir().glob("*.yaml")))
def test_every_shipped_configuration_sets_off(config):
    nav = navigator(config)
    if nav.settings.map.required:
        nav.set_map(floor(extent=(-2, -4, 22, 4)))
    if nav.settings.needs_scan:
        nav.observe_scan(Scan(0.0, REST, np.linspace(-3.1, 3.1, 360), np.full(360, 6.0), 0.1, 8.0))
    command = nav.step(0.0, REST, REST, [Track("a", (3, 4), (0, 0))])
    assert command.status == Status.DRIVING
    assert command.twist[0] > 0


def test_a_run_repeats_exactly():
    scene, settings = replace(load_scene("hallway"), timeout=3.0), load_settings("hallway", UNHURRIED)
    first, second = (run_episode(Simulation(scene, settings, 3), Navigator(settings)) for _ in range(2))
    assert (first.result, first.command) == (second.result, second.command)


def test_the_published_program_drives_a_few_cycles():
    nav, frames = navigator("paper"), []
    simulation = Simulation(replace(load_scene("hallway"), timeout=1.5), nav.settings, 0)
    episode = run_episode(simulation, nav, frames.append)
    assert (episode.result.outcome, len(episode.cycle_times)) == ("timeout", 3)
    assert simulation.state.pose[0] > 3.5
    for plan in (frame.trajectory for frame in frames[::5]):
        assert plan.drivable
        assert plan.clearance > 0 or plan.status == PlanStatus.FLAGGED
        assert plan.poses[0, :6] == pytest.approx(plan.poses[1, :6], abs=1e-6)
        assert np.abs(plan.twists).max() <= 4 + 1e-6
        assert np.abs(np.diff(plan.twists, axis=1)).max() <= 0.3 + 1e-6


def test_the_default_brakes_for_a_wall_where_the_published_nominal_cannot_and_says_so():
    plans = {}
    for config in ("hallway", "paper"):
        nav = navigator(config)
        nav.set_obstacles([Zonotope.box((2.5, 0), (1, 40))])
        nav.set_path([(0, 0), (20, 0)])
        nav.step(0.0, REST, (3, 0, 0), [])
        plans[config] = nav.last_cycle.trajectory
    assert plans["hallway"].status == PlanStatus.CLEAR
    assert plans["hallway"].poses[..., 0].max() < 2
    assert plans["paper"].status == PlanStatus.FLAGGED
    assert np.diff(plans["paper"].nominal[-2:, 0]) == pytest.approx(0.4)


@pytest.mark.parametrize(
    "robot",
    [{}, {"delay": 0.2}, {"model": "diffdrive"}, {"model": "diffdrive", "footprint": "rectangle"}],
    ids=["holonomic", "delayed", "diffdrive", "rectangle"],
)
def test_a_robot_gets_past_a_box_and_a_person_seen_by_position_alone(robot):
    oncoming = Scripted((((0.0, 6.0, 0.0), (10.0, -2.0, 0.0)),))
    scene = Scene(goal=(6.0, 0.0), timeout=15.0, obstacles=(Box((2.0, 0.6), (0.6, 0.8)),), scripted=oncoming)
    nav = navigator(robot=robot)
    assert run_episode(Simulation(scene, nav.settings, 0), nav).result.outcome == "goal"


@pytest.mark.parametrize("model", ["holonomic", "diffdrive"])
def test_the_robot_comes_to_rest_on_a_goal_behind_it_with_the_heading_asked_for(model):
    nav = navigator(goal=(-1.5, 1.0, 1.0), robot={"model": model})
    base, tolerances = parked(nav), nav.settings.controller
    last = drive(nav, base, range(90))[-1]
    assert (last.status, last.twist) == (Status.ARRIVED, REST)
    assert math.dist(base.pose[:2], (-1.5, 1.0)) <= tolerances.goal_tolerance
    assert abs(math.remainder(base.pose[2] - 1.0, math.tau)) <= tolerances.heading_tolerance
    nav.set_goal((5, 5))
    assert drive(nav, base, [90])[0].status == Status.DRIVING


def test_a_bad_goal_is_refused_and_cancelling_stops_the_robot():
    nav = navigator()
    base = parked(nav)
    with pytest.raises(InputError):
        nav.set_goal((math.nan, 0))
    assert drive(nav, base, range(5))[-1].twist[0] > 0.5
    nav.set_goal(None)
    last = drive(nav, base, range(5, 15))[-1]
    assert (last.status, last.twist) == (Status.IDLE, REST)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"pose": (math.nan, 0, 0)}, "bad_odom"),
        ({"pose": (0, 0)}, "bad_odom"),
        ({"twist": (1e30, 0, 0)}, "bad_odom"),
        ({"twist": None}, "bad_odom"),
        ({"tracks": [Track("a", (math.inf, 0))]}, "bad_tracks"),
        ({"tracks": [Track("a", (50, 50))] * 10_001}, "bad_tracks"),
        ({"t": math.nan}, "clock"),
    ],
    ids=[
        "NaN pose",
        "short pose",
        "absurd twist",
        "no twist",
        "infinite track",
        "too many tracks",
        "NaN time",
    ],
)
def test_bad_numbers_brake_with_a_reason_and_good_ones_resume(bad, cause):
    nav = navigator()
    base = parked(nav)
    speed = drive(nav, base, range(5))[-1].twist[0]
    command = nav.step(**{"t": 0.5, "pose": base.pose, "twist": base.twist, "tracks": []} | bad)
    assert (command.status, command.reason.split(":")[0]) == (Status.BRAKING, cause)
    assert 0 <= command.twist[0] < speed
    base.advance(command.twist)
    assert drive(nav, base, [6])[0].status == Status.DRIVING


def test_a_clock_that_jumps_back_starts_afresh_with_the_same_goal():
    nav = navigator()
    first = drive(nav, parked(nav), range(5))
    assert drive(nav, parked(nav), range(5)) == first
    assert first[-1].status == Status.DRIVING


def test_a_new_obstacle_is_planned_round_at_once():
    nav = navigator("hallway")
    nav.step(0.0, REST, (2, 0, 0), [])
    nav.set_obstacles([wall := Zonotope.box((4, 0), (1, 1))])
    nav.step(0.1, (0.2, 0, 0), (2.3, 0, 0), [])
    plan = nav.last_cycle.trajectory
    assert plan.start == pytest.approx(0.1)
    assert wall.distance(plan.poses[0, :, :2]).min() > 0
