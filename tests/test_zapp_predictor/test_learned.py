from dataclasses import asdict, replace

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

from test_zapp_predictor.crowds import NO_OBSTACLES, WALLS, passing_robot, random_history
from zapp_core.geometry.plane import place, rotation
from zapp_predictor.cvae.features import Inputs, build_inputs
from zapp_predictor.cvae.network import Network
from zapp_predictor.cvae.spec import NOWHERE, Spec
from zapp_predictor.learned import LearnedPredictor
from zapp_predictor.training.trainer import load_tensors, tensors_of
from zapp_predictor.weights_file import Weights, load_weights

SMALL = Spec(step=0.2, history_steps=4, future_steps=6, modes=3, neighbours=3, sees_obstacles=True, width=24)


@pytest.fixture(scope="module", params=["shipped", "random"])
def weights(request):
    if request.param == "shipped":
        return load_weights("hallway")
    rng = np.random.default_rng(0)
    shapes = {name: tensor.shape for name, tensor in tensors_of(Network(SMALL)).items()}
    tensors = {name: rng.normal(0, 0.2, shape).astype(np.float32) for name, shape in shapes.items()}
    return Weights("cvae", asdict(SMALL), tensors)


def predict(predictor, history, ego_path=None, obstacles=WALLS):
    ego_path = passing_robot(predictor.times) if ego_path is None else ego_path
    return predictor.predict(history, np.arange(len(history)), obstacles, ego_path)


def crowd_for(predictor, count=5):
    return random_history(count, predictor.history_steps, predictor.step)


def torch_futures(weights, history, ego_path, obstacles=WALLS):
    """World means (N, M, T, 2) and covariances, and the prior, as functions of `ego_path`, a tensor."""
    spec = Spec(**weights.spec)
    network = Network(spec)
    load_tensors(network, weights.tensors)
    network.double()
    inputs = Inputs(*map(torch.tensor, build_inputs(spec, history, obstacles, ego_path.detach().numpy())))
    cos, sin = inputs.heading.T
    axes = torch.stack([cos, sin, -sin, cos], dim=1).reshape(-1, 2, 2)
    origins = torch.tensor(history.positions[:, :1])
    outputs = network(inputs._replace(ego=(ego_path - origins) @ axes.mT))
    local = outputs.covariances[..., [0, 1, 1, 2]].unflatten(-1, (2, 2))
    covariances = axes.mT[:, None, None] @ local @ axes[:, None, None]
    return (
        origins[:, None] + outputs.means @ axes[:, None],
        covariances,
        network.prior(outputs.context).softmax(-1),
    )


@pytest.mark.parametrize(("count", "obstacles"), [(1, NO_OBSTACLES), (12, WALLS)], ids=["alone", "crowd"])
def test_inference_equals_the_torch_network(weights, count, obstacles):
    predictor = LearnedPredictor(weights, modes=weights.spec["modes"])
    history = crowd_for(predictor, count)
    prediction = predict(predictor, history, obstacles=obstacles)
    with torch.no_grad():
        futures = torch_futures(weights, history, torch.tensor(prediction.ego_path), obstacles)
    means, covariances, prior = (block.numpy() for block in futures)
    rows = np.arange(count)[:, None]
    order = np.hstack([0 * rows, 1 + np.argsort(-prior, axis=1)])
    learned = np.trace(covariances[:, 0], axis1=-2, axis2=-1) / 2
    unsettled = history.unsettled_variance(predictor.times[1:], learned)[:, None, :, None, None] * np.eye(2)
    assert_allclose(prediction.means[:, :, 1:], means[rows, order], atol=1e-6)
    assert_allclose(prediction.covariances[:, :, 1:] - unsettled, covariances[rows, order], atol=1e-6)
    latent = prediction.probabilities[:, 1:]
    assert_allclose(latent / latent.sum(axis=1, keepdims=True), prior[rows, order[:, 1:] - 1], atol=1e-6)


def test_jacobians_equal_autograd(weights):
    predictor = LearnedPredictor(weights, modes=1)
    history = crowd_for(predictor)
    prediction = predict(predictor, history)
    path = torch.tensor(prediction.ego_path, requires_grad=True)
    means = torch_futures(weights, history, path)[0][:, 0]
    for probe in np.random.default_rng(0).normal(size=(4, *means.shape)):
        (expected,) = torch.autograd.grad(means, path, torch.tensor(probe), retain_graph=True)
        assert expected.abs().max() > 1e-3
        assert_allclose(
            np.einsum("aki,akilj->lj", probe, prediction.jacobians[:, 0, 1:]), expected, atol=1e-5
        )


def test_jacobians_of_every_mode_equal_finite_differences(weights):
    predictor = LearnedPredictor(weights, modes=3, heedless=0.2)
    history = crowd_for(predictor)
    prediction = predict(predictor, history)
    for knot, axis in np.ndindex(prediction.ego_path.shape):
        nudge = np.zeros_like(prediction.ego_path)
        nudge[knot, axis] = 1e-5
        ahead, behind = (predict(predictor, history, prediction.ego_path + s * nudge).means for s in (1, -1))
        assert_allclose(prediction.jacobians[..., knot, axis], (ahead - behind) / 2e-5, atol=1e-5)


def test_nobody_reacts_to_where_the_robot_will_be_later(weights):
    predictor = LearnedPredictor(weights, modes=2)
    history = crowd_for(predictor)
    prediction = predict(predictor, history)
    influence = np.abs(prediction.jacobians).max(axis=(0, 1, 3, 5))
    assert not np.triu(influence, 1).any()
    swerving = prediction.ego_path + (np.arange(len(influence)) > 3)[:, None]
    change = np.abs(predict(predictor, history, swerving).means - prediction.means).max(axis=(0, 1, 3))
    assert not change[:4].any()
    assert change[4:].all()


@pytest.mark.parametrize(
    ("yaw", "obstacles"), [(0.7, NO_OBSTACLES), (np.pi / 2, WALLS)], ids=["any turn", "squares by walls"]
)
def test_the_worlds_origin_and_heading_do_not_matter(weights, yaw, obstacles):
    predictor = LearnedPredictor(weights, modes=2, heedless=0.2)
    history, frame, turn = crowd_for(predictor), (512_345.0, 5_432_109.0, yaw), rotation(yaw)
    moved = replace(
        history, positions=place(history.positions, frame), velocities=history.velocities @ turn.T
    )
    here = predict(predictor, history, obstacles=obstacles)
    there = predict(predictor, moved, place(here.ego_path, frame), obstacles.placed(frame))
    assert_allclose(there.means, place(here.means, frame), atol=1e-5, rtol=0)
    assert_allclose(there.covariances, turn @ here.covariances @ turn.T, atol=1e-5)
    assert_allclose(there.jacobians, np.einsum("pi,amkilj,qj->amkplq", turn, here.jacobians, turn), atol=1e-5)
    assert_allclose(there.probabilities, here.probabilities, atol=1e-5)


def test_the_heedless_mode_is_the_likeliest_one_without_a_robot(weights):
    predictor = LearnedPredictor(weights, modes=2, heedless=0.2)
    history = crowd_for(predictor)
    prediction = predict(predictor, history)
    alone = predict(predictor, history, np.full_like(prediction.ego_path, NOWHERE))
    assert_allclose(prediction.means[:, -1], alone.means[:, 0], atol=1e-6)
    assert not prediction.jacobians[:, -1].any()
    assert_allclose(prediction.probabilities[:, -1], 0.2)
    assert_allclose(prediction.probabilities.sum(axis=1), 1.0)


def test_people_who_are_not_wanted_still_count_as_neighbours(weights):
    predictor = LearnedPredictor(weights, jacobians=False)
    history = crowd_for(predictor)
    everybody = predict(predictor, history)
    some = predictor.predict(history, np.array([3, 1]), WALLS, everybody.ego_path)
    assert (some.ids, some.jacobians) == (("p3", "p1"), None)
    assert_allclose(some.means, everybody.means[[3, 1]], atol=1e-9)


@pytest.mark.parametrize("count", [0, 1, 4])
def test_people_at_rest_on_top_of_each_other_and_the_robot_get_a_valid_prediction(weights, count):
    predictor = LearnedPredictor(weights, modes=2, heedless=0.2)
    history = crowd_for(predictor, count)
    heap = replace(history, positions=0 * history.positions, velocities=0 * history.velocities)
    prediction = predict(predictor, heap, np.zeros((len(predictor.times), 2)))
    prediction.validate()
    assert prediction.means.shape[:2] == (count, 3)
    assert not prediction.means[:, :, 0].any()
