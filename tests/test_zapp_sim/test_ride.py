"""The ride's figures, against answers in closed form."""

import math

import numpy as np
import pytest

from test_zapp_sim.runs import DISC, WHEELS, finish
from zapp_core.robots import robot_model
from zapp_sim.crowds.crowd import TICK
from zapp_sim.ride import RideMeter
from zapp_sim.scene import Box, Scene, Scripted, Walkers, load_scene
from zapp_sim.simulation import Simulation

REST = (0.0, 0.0, 0.0)


def ride(settings, twists, yaws=None, remaining=9.0):
    """The meter after ticks that end with these twists. The first is that of the start."""
    yaws = np.zeros(len(twists)) if yaws is None else yaws
    meter = RideMeter(robot_model(settings.robot), TICK, twists[0], yaws[0])
    for twist, yaw in zip(twists[1:], yaws[1:], strict=True):
        meter.add(twist, yaw, remaining)
    return meter


def ahead(*speeds):
    return [(speed, 0.0, 0.0) for speed in speeds]


@pytest.mark.parametrize(
    ("settings", "speeds", "stops"),
    [
        (WHEELS, (0.5, 0.2, 0.05, 0.0, 0.5, 0.05), 2),
        (WHEELS, (0.0, 0.29, 0.0, 0.29, 0.0), 0),
        (WHEELS, (0.5, 0.11, 0.5), 0),
        (WHEELS, (0.5, -0.5, 0.0, -0.5, 0.0), 1),
        (DISC, (0.5, -0.5, 0.5), 0),
        (DISC, (-0.5, 0.0), 1),
    ],
)
def test_a_stop_is_a_fall_from_moving_to_standing(settings, speeds, stops):
    assert ride(settings, ahead(*speeds)).stops(arrived=False) == stops


def test_only_the_final_stop_at_a_goal_that_is_reached_is_left_out():
    twice = ahead(0.5, 0.0, 0.5, 0.0)
    assert ride(WHEELS, twice, remaining=0.1).stops(arrived=True) == 1
    assert ride(WHEELS, twice, remaining=0.1).stops(arrived=False) == 2
    assert ride(WHEELS, twice, remaining=2.0).stops(arrived=True) == 2
    assert ride(WHEELS, twice + ahead(0.5), remaining=0.1).stops(arrived=True) == 2


def test_sine_waves_have_their_amplitudes_over_the_root_of_two():
    phases = math.pi * TICK * np.arange(401)
    meter = ride(WHEELS, [(0.6 + 0.2 * math.sin(phase), 0.0, 0.5 * math.cos(phase)) for phase in phases])
    gain = 2 * math.sin(math.pi * TICK / 2) / TICK
    figures = [meter.acceleration.value, meter.jerk.value, meter.swerve.value]
    assert figures == pytest.approx(
        np.array([0.2 * gain, 0.2 * gain**2, 0.5 * gain]) / math.sqrt(2), rel=0.002
    )


def test_a_steady_circle_accelerates_only_a_holonomic_base():
    twists, yaws = [(1.0, 0.0, 0.5)] * 50, 0.5 * TICK * np.arange(50)
    disc, wheels = ride(DISC, twists, yaws), ride(WHEELS, twists, yaws)
    assert (disc.acceleration.value, disc.jerk.value) == pytest.approx((0.5, 0.25), rel=0.001)
    assert (disc.swerve.value, wheels.acceleration.value, wheels.jerk.value) == (0, 0, 0)


def test_a_trip_with_one_halt_on_the_way_reports_its_ride():
    simulation = Simulation(Scene(goal=(1.1, 0.0), settle=True), WHEELS, 0)
    assert simulation.result().acceleration is None
    hop = 0.05 * np.array([*range(1, 11), *range(9, -1, -1), *[0] * 5])
    for command in ahead(*hop, *hop):
        simulation.step(command)
    result = simulation.result()
    assert (result.outcome, result.stops, result.swerve, result.waited) == ("goal", 1, 0, None)
    ticks = math.ceil(round(result.time / TICK, 6))
    assert result.acceleration == pytest.approx(0.5 * math.sqrt(40 / ticks), rel=0.02)


def test_a_flying_start_is_no_acceleration():
    result = finish(Scene(goal=(3.0, 0.0), start_speed=1.0), (1.0, 0.0, 0.0))
    assert (result.stops, result.acceleration, result.jerk, result.brushed) == (0, 0, 0, 0)


@pytest.mark.parametrize(("speed", "beside", "share"), [(1.0, 0.64, 1), (0.45, 0.64, 0), (1.0, 0.81, 0)])
def test_brushing_lasts_for_the_chord_of_the_circle_however_many_stand_there(speed, beside, share):
    people = tuple(((0.0, 2.0, y), (99.0, 2.0, y)) for y in (beside, -beside))
    result = finish(Scene(goal=(4.0, 0.0), start_speed=speed, scripted=Scripted(people)), (speed, 0.0, 0.0))
    assert result.outcome == "goal"
    assert result.brushed == pytest.approx(share * 2 * math.sqrt(0.8**2 - 0.64**2), abs=0.011)


def test_people_wait_while_they_stand_before_a_robot_that_blocks_their_corridor():
    walkers = Walkers(
        kind="social", count=1, places=((-8, 0), (8, 0)), area=((-9, 9), (-1, 1)), inattentive=1.0
    )
    walls = tuple(Box((0.0, y), (40.0, 2.0)) for y in (-1.65, 1.65))
    simulation = Simulation(Scene(goal=(9.0, 0.0), timeout=99.0, obstacles=walls, walkers=walkers), WHEELS, 0)
    waits = []
    while len(waits) < 20 and simulation.outcome is None:
        simulation.step(REST)
        people = simulation.crowd.people()
        if np.linalg.norm(people.positions) < 1.2 and np.linalg.norm(people.velocities) < 0.3:
            waits.append(simulation.result().waited)
    assert waits == pytest.approx(TICK * np.arange(1, 21), abs=0.11)


def test_nobody_waits_for_a_robot_that_is_behind_them_or_far_off_or_while_they_rest():
    walkers = Walkers(kind="social", count=1, places=((-8, 0), (8, 0)), area=((-9, 9), (-1, 1)), stay=(9, 9))
    simulation = Simulation(Scene(start=(0.0, 3.0, 0.0), goal=(9.0, 3.0), walkers=walkers), WHEELS, 0)
    simulation.step(REST)
    crowd = simulation.crowd
    (here,), (velocity,) = crowd.people().positions, crowd.people().velocities
    way = velocity / np.linalg.norm(velocity)
    assert [crowd.held_up(here + reach * way)[0] for reach in (1.1, 1.3, -1.1)] == [True, False, False]
    for _ in range(300):
        simulation.step(REST)
        if simulation.time > 2 and np.linalg.norm(crowd.people().velocities) < 0.01:
            break
    around = crowd.people().positions[0] + np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
    assert not any(crowd.held_up(point)[0] for point in around)
    assert simulation.result().waited == 0


def test_crowdnav_takes_differences_over_its_own_step():
    simulation = Simulation(load_scene("crowdnav"), DISC, 0)
    for command in ahead(0.5, 0.0):
        simulation.step(command)
    result = simulation.result()
    assert (result.stops, result.acceleration, result.jerk) == pytest.approx((1, 2, 16))
