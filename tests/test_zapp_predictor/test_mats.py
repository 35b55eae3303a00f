import numpy as np
import pytest
from numpy.testing import assert_allclose

from test_zapp_predictor.crowds import WALLS, passing_robot, random_history
from zapp_predictor.mats.predictor import MatsPredictor
from zapp_predictor.weights_file import load_weights


@pytest.fixture(scope="module")
def predict():
    predictor = MatsPredictor(load_weights("mats_hallway"), modes=2, jacobians=True)
    history = random_history(4, predictor.history_steps, predictor.step)
    return lambda nudge: predictor.predict(
        history, np.array([2, 0]), WALLS, passing_robot(predictor.times) + nudge
    )


def test_jacobians_equal_finite_differences(predict):
    """The robot's present state chooses the linear system, so the knots that give that state stay."""
    prediction = predict(0.0)
    prediction.validate()
    for nudge in np.random.default_rng(0).normal(0, 1e-4, (4, *prediction.ego_path.shape)):
        nudge[:2] = 0
        change = (predict(nudge).means - predict(-nudge).means) / 2
        assert np.abs(change).max() > 1e-7
        assert_allclose(np.einsum("amkilj,lj->amki", prediction.jacobians, nudge), change, atol=1e-9)
