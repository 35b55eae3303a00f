"""The pedestrian model's two implementations, its Jacobians, and what the shipped weights have learned."""

from dataclasses import asdict, replace

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

from test_zapp_core.maps.floors import floor, walls_of
from zapp_core.config.loading import load_settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import place
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import NO_WALLS, Layer, Walls
from zapp_predictor.cvae.spec import NOWHERE
from zapp_predictor.factory import make_predictor
from zapp_predictor.kinematics import as_complex, as_real
from zapp_predictor.recorded import history_from_samples
from zapp_predictor.training.trainer import tensors_of
from zapp_predictor.training.ways_loss import way_taken
from zapp_predictor.ways.features import WayInputs, build_inputs
from zapp_predictor.ways.network import WaysNetwork
from zapp_predictor.ways.predictor import WaysPredictor
from zapp_predictor.ways.spec import TUBE_SIGMAS, WAYS, WaysSpec
from zapp_predictor.weights_file import Weights

SPEC, NOTHING = WaysSpec(width=32), Zonotope.stack([])
TIMES = SPEC.step * np.arange(SPEC.future_steps + 1)[:, None]
ROBOT, FAR = (-1.0, 0.3) + TIMES * (0.8, 0.1), np.full((13, 2), NOWHERE)


def walkers(*people):
    """Each (x, y, vx, vy) has walked straight for the whole history."""
    rows = np.array(people, dtype=float).reshape(-1, 1, 4)
    samples = rows[..., :2] - SPEC.step * np.arange(SPEC.history_steps)[:, None] * rows[..., 2:]
    return history_from_samples(0.0, np.arange(len(rows)), samples, SPEC.step)


def blocks(*rectangles):
    """Walls from (left, bottom, right, top)."""
    shapes = [Zonotope.box(((a + c) / 2, (b + d) / 2), (c - a, d - b)) for a, b, c, d in rectangles]
    return Walls((Layer.of_shapes(Zonotope.stack(shapes), (0, 0), 20),))


CROWD = walkers((0, 0, 1, 0.2), (2, 1, -1, 0), (1, -1, 0.1, 0.9))
DISTANT = blocks((9, -9, 9.5, 9))


@pytest.fixture(scope="module")
def network():
    torch.manual_seed(0)
    network = WaysNetwork(SPEC).eval()
    with torch.no_grad():
        for name in ("odds", "ways"):
            network[name].weight *= 10
    return network


@pytest.fixture(scope="module")
def weights(network):
    return Weights("ways", asdict(SPEC), tensors_of(network))


def predict(predictor, history=CROWD, ego=ROBOT, walls=DISTANT):
    return predictor.predict(history, np.arange(len(history)), NOTHING, ego, walls)


def test_numpy_and_torch_agree(network, weights):
    predictor = WaysPredictor(weights, modes=3)
    found, everybody = predict(predictor), np.arange(3)
    inputs, heading = build_inputs(SPEC, CROWD, everybody, DISTANT, ROBOT)
    with torch.no_grad():
        outputs = network(WayInputs(*(torch.tensor(block, dtype=torch.float32) for block in inputs)))
        shares, order = (part.numpy()[:, :3] for part in outputs.logits.softmax(-1).sort(descending=True))
        along, across, _ = network.tube_shapes(outputs.tubes[everybody[:, None], order, 2])
    assert_allclose(found.probabilities, shares / shares.sum(1, keepdims=True), atol=1e-5)
    guesses = predictor.guesses(CROWD, everybody, ROBOT, DISTANT)
    for person, turn in enumerate(np.angle(heading)):
        frame = (*CROWD.positions[person, 0], turn)
        means, others = (
            block[:, person].movedim(0, -1).numpy() for block in (outputs.means, outputs.guesses)
        )
        assert_allclose(found.means[person, :, 1:], place(means[order[person]], frame), atol=1e-4)
        assert_allclose(guesses[person, :, 1:], place(others, frame), atol=1e-4)
    widths = TUBE_SIGMAS * np.sqrt(
        np.linalg.eigvalsh(found.covariances[:, :, 1:]) - CROWD.position_std[0] ** 2
    )
    assert_allclose(widths, np.sort(np.exp(np.stack([along, across], -1))), rtol=1e-3)


@pytest.mark.parametrize("shipped", [False, True], ids=["random weights", "shipped weights"])
def test_the_jacobians_match_finite_differences_and_are_causal(weights, shipped):
    predictor = make_predictor(load_settings("holonomic")) if shipped else WaysPredictor(weights, 2, 0.2)
    jacobians = predict(predictor).jacobians
    for knot, axis in np.ndindex(13, 2):
        nudge = np.zeros((13, 2))
        nudge[knot, axis] = 1e-4
        change = predict(predictor, ego=ROBOT + nudge).means - predict(predictor, ego=ROBOT - nudge).means
        assert_allclose(jacobians[..., knot, axis], change / 2e-4, atol=1e-4)
        assert not jacobians[:, :, :knot, :, knot].any()
    assert np.abs(jacobians[:, 0]).max() > 1e-3 and not jacobians[:, -1].any()


def test_the_heedless_mode_is_the_likeliest_way_without_the_robot(weights):
    predictor = WaysPredictor(weights, 2, 0.2)
    found = predict(predictor)
    assert_allclose(found.means[:, -1], predict(predictor, ego=FAR).means[:, 0], atol=1e-6)
    assert_allclose(found.probabilities.sum(1), 1)


def test_turning_and_moving_the_world_turns_and_moves_the_prediction(weights):
    frame, predictor = (40.0, -7.0, 2.0), WaysPredictor(weights, 3)
    moved = replace(
        CROWD, positions=place(CROWD.positions, frame), velocities=place(CROWD.velocities, (0, 0, frame[2]))
    )
    found = predict(predictor, moved, place(ROBOT, frame), Walls((DISTANT.layers[0].placed(frame),)))
    assert_allclose(found.means, place(predict(predictor).means, frame), atol=1e-3)


def test_nobody_gives_an_empty_prediction(weights):
    found = predict(WaysPredictor(weights, 2, 0.2), walkers())
    found.validate()
    assert found.means.shape == (0, 3, 13, 2)


def test_weights_of_another_shape_are_refused(weights):
    with pytest.raises(InputError, match="'entry' is missing, or its shape"):
        WaysPredictor(replace(weights, spec=weights.spec | {"rays": 8}))


def test_ways_are_named_by_the_second_half_of_a_path():
    ends = torch.tensor([[5.0, 1.0], [2.0, 3.0], [0.0, -3.0], [-3.0, 1.0], [-0.3, 0.2]])
    assert [WAYS[way] for way in way_taken(torch.stack([0 * ends, ends], 1) + 2)] == [
        "ahead",
        "left",
        "right",
        "back",
        "ahead",
    ]


@pytest.fixture(scope="module")
def shipped():
    three = {"predictor.modes": 3, "predictor.heedless_probability": 0, "planner.branches": 3}
    return make_predictor(load_settings("holonomic", three))


NORTH_ARM, SOUTH_ARM = (-20, 1, 2.5, 20), (-20, -20, 2.5, -1)
BEYOND = (4.7, -20, 20, 20)


def test_at_a_t_junction_the_two_likeliest_ways_are_its_arms(shipped):
    found = predict(shipped, walkers((1.8, 0, 1.2, 0)), FAR, blocks(NORTH_ARM, SOUTH_ARM, BEYOND))
    assert sorted(np.sign(found.means[0, :2, -1, 1])) == [-1, 1]
    assert (np.abs(found.means[0, :2, -1, 1]) > 2).all() and (found.probabilities[0, :2] > 0.2).all()


@pytest.mark.parametrize("side", [1, -1])
def test_at_a_corner_the_only_way_on_is_the_likeliest(shipped, side):
    closed = (2.5, -20, 4.7, -1) if side > 0 else (2.5, 1, 4.7, 20)
    found = predict(shipped, walkers((1.8, 0, 1.2, 0)), FAR, blocks(NORTH_ARM, SOUTH_ARM, BEYOND, closed))
    assert side * found.means[0, 0, -1, 1] > 2 and found.probabilities[0, 0] > 0.5


def test_every_way_has_a_tube_that_grows_and_a_newcomers_is_wider_at_first(shipped):
    def widths(history, walls):
        return np.linalg.det(predict(shipped, history, FAR, walls).covariances[0]) ** 0.25

    walker = widths(walkers((1, 0, 1.2, 0)), blocks(NORTH_ARM, SOUTH_ARM, BEYOND))
    assert (np.diff(walker) > 0).all() and (walker[:, 9] > 0.3).all()
    newcomer = history_from_samples(0.0, np.arange(1), np.array([[(0.0, 0.0), *[(np.nan,) * 2] * 7]]), 0.4)
    assert not predict(shipped, newcomer, FAR, NO_WALLS).means.any()
    assert widths(newcomer, NO_WALLS)[0, 3] > 2 * widths(walkers((0, 0, 1.2, 0)), NO_WALLS)[0, 3]


def test_a_path_that_would_enter_a_wall_slides_along_it():
    walls = walls_of(floor((2, -4, 2.2, 0.25), (2, 1.25, 2.2, 4), (5, -4, 5.2, 4)))
    paths = np.array([TIMES * (0.8, 0.05), (3, -1) + TIMES * (1.0, 0.5), (0, 2) + TIMES * (0.3, 0.0)])
    moved = walls.deflect(paths)
    assert not walls.crossed(moved[:, :-1].reshape(-1, 2), moved[:, 1:].reshape(-1, 2)).any()
    assert walls.crossed(paths[:, 0], paths[:, -1]).tolist() == [True, True, False]
    assert_allclose(moved[1, -1], (5, paths[1, -1, 1]), atol=0.45)
    assert_allclose(moved[2], paths[2])


def test_rays_end_on_walls_and_leave_the_one_that_they_start_in():
    walls, rays = walls_of(floor((2, -4, 3, 4))), np.array([[(1.0, 0.0), (-1.0, 0.0)]] * 3)
    found = walls.ranges(np.array([(0.5, 0.0), (2.05, 0.0), (2.5, 0.0)]), rays, 2.0)
    assert_allclose(found, [(1.5, 2), (0, 2), (2, 2)], atol=1e-6)


def test_the_networks_shift_under_a_nudge_is_what_the_jacobians_give(network, weights):
    nudge = 0.002 * TIMES**2 * (0.6, -0.8)
    inputs, heading = build_inputs(SPEC, CROWD, np.arange(3), DISTANT, ROBOT)
    local = as_real(as_complex(nudge) * heading.conj()[:, None])
    tensors = (torch.tensor(block, dtype=torch.float32) for block in (*inputs, local))
    *given, nudges = tensors
    x, y = network(WayInputs(*given), nudges).shifts.detach().numpy()
    expected = np.einsum("ntikj,kj->nti", predict(WaysPredictor(weights)).jacobians[:, 0, 1:], nudge)
    assert np.abs(expected).max() > 2e-3
    assert_allclose(as_real((x + 1j * y) * heading[:, None]), expected, atol=1e-4)


@pytest.mark.parametrize(
    "walls", [NO_WALLS, blocks((-9, 6, 9, 7), (-9, -5, 9, -4), (8, -5, 9, 7), (-9, -5, -8, 7))]
)
def test_a_group_that_stands_in_a_hall_is_expected_to_stay_with_its_map_as_without(walls):
    sway = np.random.default_rng(0).normal(0.0, 0.01, (3, SPEC.history_steps, 2))
    group = history_from_samples(
        0.0, np.arange(3), sway + np.array([[(0, 0)], [(0.9, 0)], [(0.4, 0.8)]]), SPEC.step
    )
    means = predict(make_predictor(load_settings("diffdrive")), group, FAR, walls).means[:, 0]
    assert np.linalg.norm(means[:, -1] - means[:, 0], axis=1).max() < 0.3
