import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from zapp_core.config.loading import load_settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import rotate
from zapp_sim.crowdnav.options import CrowdNav
from zapp_sim.crowdnav.people import Body, OrcaRule
from zapp_sim.node_options import SimulatorOptions
from zapp_sim.scene import load_scene
from zapp_sim.simulation import Simulation

SCENE = load_scene("crowdnav")
SETTINGS = load_settings(SCENE.config, SCENE.parameters)
REST, AHEAD = (0.0, 0.0, 0.0), (5.0, 0.0, 0.0)


def simulate(seed=0, **keys):
    return Simulation(replace(SCENE, **keys), SETTINGS, seed)


def finish(simulation, command):
    while simulation.outcome is None:
        simulation.step(command)
    return simulation.result()


def with_one_person(ahead, aside, heading):
    """A person of radius 0.3 m who walks at 1 m/s, placed in the frame of the robot's start."""
    simulation = simulate(crowdnav=CrowdNav(count=1, randomised=False))
    (person,), (x, y, yaw) = simulation.crowd.bodies, simulation.start
    person.position = np.add((x, y), rotate(ahead, aside, yaw))
    person.goal = person.position + rotate(100.0, 0.0, yaw + heading)
    simulation.crowd._observed.positions[0] = person.position
    return simulation


def published_orca_episodes(count):
    """The results of CrowdNav++'s ORCA robot, which coasts those out of view and keeps its first radii."""
    rule = None
    for seed in range(count):
        simulation = simulate(seed, report_velocity=True, report_size=True)
        crowd, velocity = simulation.crowd, np.zeros(2)
        positions, velocities, radii = np.full((20, 2), 15.0), np.zeros((20, 2)), np.full(20, 0.3)
        while simulation.outcome is None:
            positions += 0.25 * velocities
            for track in simulation.tracks():
                slot = crowd.people().ids.index(track.id)
                positions[slot], velocities[slot] = track.position, track.velocity
                radii[slot] = track.size[0] / 2
            bodies = [crowd.robot, *(Body(None, None, radius) for radius in radii)]
            rule = rule or OrcaRule(0, bodies, crowd.bodies[-1].neighbour_distance)
            *here, yaw = simulation.state.pose
            state = [here, *positions.tolist()], [velocity.tolist(), *velocities.tolist()]
            velocity = rule.velocity(*state, crowd.robot.goal)
            simulation.step((*rotate(*velocity, -yaw), 0.0))
        yield simulation.result()


def test_the_published_orca_robot_gets_its_published_row():
    results = list(published_orca_episodes(250))
    outcomes = [result.outcome for result in results]
    assert [round(outcomes.count(kind) / 2.5) for kind in ("goal", "crash", "timeout")] == [69, 29, 2]
    assert round(np.mean([result.time for result in results if result.outcome == "goal"]), 2) == 14.77
    assert round(100 * np.mean([result.intrusion for result in results]), 2) == 19.61


def test_seed_k_is_case_2k_of_the_legacy_generator():
    rng = np.random.RandomState(1000 + 2 * 3 + 425)
    while math.dist((trip := rng.uniform(-6, 6, 4))[:2], trip[2:]) < 8:
        pass
    simulation = simulate(3)
    first = simulation.crowd.bodies[0]
    assert_allclose([*simulation.start[:2], *simulation.goal.position], trip)
    traits = (first.neighbour_distance, first.speed_limit, first.radius)
    assert_allclose(traits, rng.uniform((5, 0.5, 0.3), (10, 1.5, 0.5)))
    assert_allclose(first.goal, -first.position)


def test_the_robot_takes_its_velocity_at_once_and_succeeds_at_full_speed():
    simulation = simulate(crowdnav=CrowdNav(count=0))
    way, result = math.dist(simulation.start[:2], simulation.goal.position), finish(simulation, AHEAD)
    assert (result.outcome, result.time) == ("goal", math.ceil((way - 0.3) / 0.25) * 0.25)
    assert result.path_length == pytest.approx(result.time)


def test_it_times_out_at_49_seconds():
    result = finish(simulate(crowdnav=CrowdNav(count=0)), REST)
    assert (result.outcome, result.time) == ("timeout", 49.0)


@pytest.mark.parametrize(("ahead", "outcome"), [(2.0, "crash"), (2.25, "goal")])
def test_only_an_overlap_at_a_step_is_a_collision(ahead, outcome):
    result = finish(with_one_person(ahead, 0.58, math.pi), AHEAD)
    assert (result.outcome, result.contacts) == (outcome, outcome == "crash")


def test_the_five_steps_before_a_collision_intrude_and_the_ending_step_does_not():
    result = finish(with_one_person(3.0, 0.0, math.pi), REST)
    assert (result.time, result.intrusion, result.contacts_at_fault) == (2.5, 5 / 11, 0)


@pytest.mark.parametrize(("ahead", "tracks"), [(5.59, 1), (5.61, 0)])
def test_the_robot_sees_bare_positions_across_a_gap_of_five_metres(ahead, tracks):
    seen = with_one_person(ahead, 0.0, 0.0).tracks()
    assert [(track.velocity, track.size) for track in seen] == [(None, None)] * tracks


@pytest.mark.parametrize("randomised", [True, False])
def test_those_who_arrive_are_replaced_and_only_randomised_people_change_their_goals(randomised):
    simulation, changes = simulate(crowdnav=CrowdNav(randomised=randomised)), set()
    crowd, first = simulation.crowd, set(simulation.crowd.people().ids)
    for _ in range(100):
        before = [(body, body.goal) for body in crowd.bodies]
        simulation.step(REST)
        changes |= {simulation.time for body, goal in before if body.goal is not goal}
    assert changes == ({5, 10, 15, 20, 25} if randomised else set())
    assert len(set(crowd.people().ids)) == 20 and set(crowd.people().ids) != first
    assert (len({crowd.size_of(name) for name in first}) == 20) == randomised


def test_a_key_that_the_setting_decides_is_refused():
    with pytest.raises(InputError, match="goal: not with crowdnav"):
        replace(SCENE, goal=(1.0, 0.0))


def test_the_nodes_refuse_it_and_name_the_commands_that_run_it():
    with pytest.raises(InputError, match=r"cannot run over ROS.*zapp run"):
        SimulatorOptions("crowdnav").load_scene()
