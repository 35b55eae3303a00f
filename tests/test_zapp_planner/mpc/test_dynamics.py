import numpy as np
import pytest
from numpy.testing import assert_allclose

from test_zapp_planner.scenarios import make_robot, make_settings
from zapp_core.robots import robot_model
from zapp_planner.mpc.dynamics.controls import braking_controls, shifted_controls
from zapp_planner.mpc.dynamics.motion import rollout, sensitivities

pytestmark = pytest.mark.parametrize("kind", ["point", "disc", "diffdrive", "car"])

START = np.array([1.0, -2.0, 0.7, 0.6, -0.3])


def gentle_controls(steps, seed=0):
    return np.random.default_rng(seed).uniform(-0.5, 0.5, (1, steps, 2))


@pytest.mark.parametrize("velocity", [(0.6, -0.3), (-0.2, 0.7)])
def test_sensitivities_equal_finite_differences(kind, velocity):
    velocity = (velocity[0], velocity[1] / 20) if kind == "car" else velocity  # within its tightest turn
    robot, controls, start = (
        make_robot(make_settings(kind)),
        gentle_controls(8),
        np.append(START[:3], velocity),
    )
    slopes = sensitivities(robot, rollout(robot, start, controls))
    nudges = 1e-6 * np.eye(16).reshape(16, 8, 2)
    differences = (rollout(robot, start, controls + nudges) - rollout(robot, start, controls - nudges)) / 2e-6
    assert_allclose(slopes[0], differences.transpose(1, 2, 0), atol=1e-7)


def test_the_rollout_moves_as_the_robot_model_does_in_fine_steps(kind):
    settings = make_settings(kind)
    model, states = (
        robot_model(settings.robot),
        rollout(make_robot(settings), START, gentle_controls(20))[0, :-1],
    )
    velocities = np.insert(states[:, 3:], 2 if model.omnidirectional else 1, 0.0, axis=1)
    pose = tuple(START[:3])
    for knot in range(20):
        fine = np.linspace(velocities[knot], velocities[knot + 1], 11)
        for index in range(10):
            pose = model.move(pose, fine[index], fine[index + 1], 0.01)
    assert_allclose(states[-1, :3], pose, atol=5e-4)


def test_wild_controls_are_cut_down_to_the_limits(kind):
    settings = make_settings(kind)
    controls = np.concatenate([40 * gentle_controls(40), np.full((1, 40, 2), 9.0), np.full((1, 40, 2), -9.0)])
    states, limits = rollout(make_robot(settings), START, controls)[:, :-1], settings.robot
    assert_allclose(np.diff(states[..., 3:], axis=1), 0.1 * controls, atol=1e-12)
    if kind == "car":
        assert (np.abs(states[..., 4]) <= np.abs(states[..., 3]) / limits.min_turning_radius + 1e-12).all()
        assert np.abs(states[..., 4]).max() == pytest.approx(limits.max_turn_rate)
    elif kind == "diffdrive":
        assert_allclose(
            np.abs(controls).max(axis=(0, 1)), (limits.max_acceleration, limits.max_turn_acceleration)
        )
        assert_allclose(states[..., 3:].max(axis=(0, 1)), (limits.max_speed, limits.max_turn_rate))
        assert_allclose(states[..., 3:].min(axis=(0, 1)), (-limits.max_reverse_speed, -limits.max_turn_rate))
    else:
        norm = np.inf if kind == "point" else 2
        assert np.linalg.norm(controls, norm, axis=-1).max() == pytest.approx(limits.max_acceleration)
        assert np.linalg.norm(states[..., 3:], norm, axis=-1).max() == pytest.approx(limits.max_speed)


def test_the_last_state_is_where_full_braking_would_end(kind):
    robot, start = make_robot(make_settings(kind)), np.array([0.0, 0.0, 0.0, 1.2, 0.0])
    coasting, braking = rollout(
        robot, start, np.stack([np.zeros((20, 2)), braking_controls(robot, start, 20)])
    )
    distance = 1.2**2 / (2 * robot.acceleration)
    assert_allclose(coasting[-1], (2.4 + distance, 0, 0, 0, 0), atol=1e-9)
    assert_allclose(braking[-2], (distance, 0, 0, 0, 0), atol=1e-9)


@pytest.mark.parametrize("passed", [1, 5])
def test_the_warm_start_is_shifted_by_the_time_that_passed(kind, passed):
    robot, controls = make_robot(make_settings(kind)), gentle_controls(16)
    previous = rollout(robot, START, controls)[0, :-1]
    shifted = shifted_controls(robot, previous[passed], previous, 0.1 * passed)
    assert_allclose(shifted, np.concatenate([controls[0, passed:], np.zeros((passed, 2))]), atol=1e-9)
