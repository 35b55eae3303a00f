from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from zapp_core.config.loading import load_settings
from zapp_core.config.settings import RobotSettings
from zapp_core.robots import robot_model
from zapp_core.types.recording import Recording, Walk
from zapp_sim.base import Base
from zapp_sim.contact import people_clearance
from zapp_sim.crowds.replay import ReplayCrowd
from zapp_sim.scene import Box, Recorded, Scene, Scripted, load_scene
from zapp_sim.simulation import Simulation

POINT, DISC = load_settings("hallway"), load_settings("holonomic")
REST = (0.0, 0.0, 0.0)


def finish(scene, settings, command, seed=0):
    simulation = Simulation(scene, settings, seed)
    while simulation.outcome is None:
        simulation.step(command)
    return simulation.result()


def test_a_command_becomes_a_clipped_acceleration_held_for_the_tick():
    base = Base(robot_model(POINT.robot), REST, (2.0, 0.0, 0.0))
    poses, times = base.advance((4.0, 0.1, 0.0)), np.linspace(0, 0.1, 11)
    assert_allclose(poses[:, :2].T, [2 * times + 3 * times**2 / 2, times**2 / 2], atol=1e-12)
    assert base.twist == pytest.approx((2.3, 0.1, 0.0))


def test_commands_are_in_the_body_frame():
    base = Base(robot_model(DISC.robot), (0.0, 0.0, np.pi / 2), (1.0, 0.0, 0.0))
    assert base.advance((1.0, 0.0, 0.0))[-1] == pytest.approx((0.0, 0.1, np.pi / 2))


def test_a_differential_drive_follows_its_arc_and_cannot_slide():
    base = Base(robot_model(RobotSettings(model="diffdrive")), REST, (1.0, 0.0, 1.0))
    for _ in range(10):
        base.advance((1.0, 5.0, 1.0))
    assert base.pose == pytest.approx((np.sin(1), 1 - np.cos(1), 1.0), abs=1e-4)


def test_a_delayed_base_does_the_same_only_later():
    paths = []
    for delay in (0.0, 0.25):
        base = Base(robot_model(replace(DISC.robot, delay=delay)), REST, REST)
        paths.append(np.concatenate([base.advance((np.cos(tick), 0.3, 0.0))[1:] for tick in range(10)]))
    assert not paths[1][:25].any()
    assert_allclose(paths[1][25:], paths[0][:-25], atol=1e-12)


def test_a_corrupt_command_brakes():
    base = Base(robot_model(POINT.robot), REST, (2.0, 0.0, 0.0))
    base.advance((np.nan, 0.0, 0.0))
    assert base.twist == pytest.approx((1.7, 0.0, 0.0))


def test_the_seed_alone_decides_a_run():
    def seen(seed, extra_looks=0):
        simulation = Simulation(load_scene("hallway"), POINT, seed)
        for _ in range(10):
            simulation.step((3.0, 0.1, 0.0))
            for _ in range(extra_looks):
                simulation.tracks()
        return simulation.tracks()

    assert seen(5) == seen(5) == seen(5, extra_looks=1)
    assert seen(5) != seen(6)


def test_full_throttle_down_an_empty_hallway_gives_the_limiting_speed():
    result = finish(replace(load_scene("hallway"), forces=None), POINT, (4.0, 0.0, 0.0))
    assert (result.outcome, result.distance, result.clearance) == ("goal", 28, 2.5)
    assert result.speed == pytest.approx(3.91, abs=0.006)


@pytest.mark.parametrize(("name", "rate"), [("hallway", 0.72), ("rush", 0.77), ("unreactive", 0.74)])
def test_straight_ahead_crashes_about_as_often_as_stated(name, rate):
    scene, runs = load_scene(name), 100
    crashes = sum(finish(scene, POINT, (4.0, 0.0, 0.0), seed).outcome == "crash" for seed in range(runs))
    assert crashes / runs == pytest.approx(rate, abs=2.5 * np.sqrt(rate * (1 - rate) / runs))


def test_the_average_speed_to_a_goal_is_no_more_than_the_robot_drove():
    result = finish(Scene(goal=(1.0, 0.0), start_speed=1.0), DISC, (1.0, 0.0, 0.0))
    assert result.speed == pytest.approx(1.0, abs=0.02)


def test_a_crash_between_two_ticks_is_seen():
    scene = Scene(goal=(9.0, 0.0), start_speed=4.0, obstacles=(Box((0.6, 0.0), (0.1, 1.0)),))
    result = finish(scene, POINT, (4.0, 0.0, 0.0))
    assert (result.outcome, result.hit, result.time, result.speed) == ("crash", "obstacle", 0.14, None)


def test_a_person_who_darts_through_between_two_ticks_is_hit():
    scene = Scene(goal=(9.0, 0.0), scripted=Scripted((((0.1, 0.0, -1.0), (0.2, 0.0, 1.0)),)))
    result = finish(scene, DISC, REST)
    assert (result.outcome, result.hit, result.time) == ("crash", "person", 0.13)


def test_driving_past_a_wall_is_a_crash():
    result = finish(replace(load_scene("hallway"), forces=None), POINT, (0.0, -4.0, 0.0))
    assert (result.hit, result.time) == ("obstacle", pytest.approx(np.sqrt(2 * 2.5 / 3), abs=0.011))


def test_the_first_outcome_stands_while_the_world_goes_on():
    simulation = Simulation(Scene(goal=(1.0, 0.0), timeout=0.3), DISC, 0)
    for _ in range(20):
        simulation.step((1.0, 0.0, 0.0))
    assert simulation.state.pose[0] > 1
    assert (simulation.result().outcome, simulation.result().time) == ("timeout", 0.3)


@pytest.mark.parametrize(
    ("robot", "squares", "person", "gap"),
    [
        ({"radius": 0.3}, False, (3, 4), 4.2),
        ({"radius": 0.0}, True, (3.5, 4.5), 5.0),
        ({"radius": 0.0}, True, (0.4, 0.1), -0.1),
        ({"footprint": "rectangle", "size": (2.0, 1.0)}, False, (0, 3), 1.5),
        ({"footprint": "rectangle", "size": (2.0, 1.0)}, True, (4, 5.5), 5.0),
    ],
)
def test_contact_is_measured_between_true_outlines(robot, squares, person, gap):
    poses, people = np.array([(0, 0, np.pi / 2)]), np.array([[person], [(np.nan, np.nan)]])
    assert people_clearance(
        robot_model(RobotSettings(**robot)), poses, people, 1.0, squares
    ) == pytest.approx([gap])


def test_a_tracker_without_velocities_reports_noisy_positions_alone():
    scene = Scene(
        goal=(9.0, 0.0), scripted=Scripted((((0.0, 3.0, 4.0), (9.0, 3.0, 4.0)),)), position_noise=0.02
    )
    simulation = Simulation(scene, DISC, 0)
    tracks = [simulation.tracks()[0] for _ in range(200)]
    assert {track.velocity for track in tracks} == {None}
    assert np.std(np.array([track.position for track in tracks]) - (3, 4)) == pytest.approx(0.02, rel=0.15)


def test_replayed_people_are_interpolated_and_exist_only_while_recorded():
    walk = Walk("a", np.array([10.2, 10.6]), np.array([(0.0, 1.0), (0.8, 1.0)]))
    crowd, seen = ReplayCrowd(Recording("one", (walk,)), 0.5, start=10.0), []
    for _ in range(8):
        seen.append(crowd.people())
        crowd.advance(np.zeros((11, 2)))
    assert [len(people.ids) for people in seen] == [0, 0, 1, 1, 1, 1, 1, 0]
    assert_allclose([seen[3].positions, seen[3].velocities], [[(0.2, 1.0)], [(2.0, 0.0)]])


@pytest.mark.parametrize(("last_frame", "outcome", "time"), [(45, "timeout", 3.0), (75, "crash", 2.0)])
def test_contact_counts_only_a_second_after_a_recorded_person_appears(tmp_path, last_frame, outcome, time):
    path = tmp_path / "crowd.txt"
    rows = [(frame, 1, 9, 9) for frame in range(0, 100, 5)]
    rows += [(frame, 2, 0.1, 0) for frame in range(25, last_frame + 1, 5)]
    np.savetxt(path, sorted(rows))
    result = finish(Scene(goal=(5.0, 0.0), timeout=3.0, recorded=Recorded(str(path), 25.0)), DISC, REST)
    assert (result.outcome, result.time) == (outcome, pytest.approx(time, abs=0.011))


@pytest.mark.parametrize("seed", [0, 1])
def test_a_real_recording_is_crossed_from_side_to_side_along_x_and_y_in_turn(shared_data, seed):
    path = shared_data / "crowds" / "crowds_zara01.txt"
    simulation = Simulation(load_scene(path), DISC, seed)
    (x, y, yaw), goal, people = simulation.state.pose, simulation.goal.position, simulation.crowd.people()
    sides = np.percentile(np.loadtxt(path)[:, 2 + seed], [5, 95])
    assert sorted([(x, y)[seed], goal[seed]]) == pytest.approx(sides)
    assert (yaw, simulation.state.twist) == (pytest.approx(np.arctan2(goal[1] - y, goal[0] - x)), REST)
    assert len(people.ids) >= 3
    assert np.linalg.norm(people.positions - (x, y), axis=1).min() > 2
