import contextlib

import numpy as np
import pytest
import torch
from numpy.testing import assert_equal

from zapp.cli import main
from zapp.learning import fitting
from zapp_core.config.loading import load_settings
from zapp_predictor.factory import make_predictor
from zapp_predictor.training.loss import gaussian_nll
from zapp_predictor.weights_file import load_weights

STEPS = 3


def train(out, *options):
    return main(["train", "--scenes", "2", "--steps", str(STEPS), "--out", str(out), *options])


@contextlib.contextmanager
def bar_with_ctrl_c_after_one_step(title, total):
    def report(done, remark):
        if title == "Training":
            raise KeyboardInterrupt

    yield report


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("training") / "unbroken.safetensors"
    assert train(path) == 0
    return path


def test_training_writes_weights_that_a_configuration_can_name(unbroken):
    settings = load_settings("hallway", {"predictor.weights": str(unbroken)})
    assert make_predictor(settings).times[-1] >= settings.horizon
    assert load_weights(unbroken).notes["steps"] == STEPS
    assert list(unbroken.parent.iterdir()) == [unbroken]


def test_an_interrupted_run_resumes_and_ends_where_an_unbroken_one_does(
    unbroken, tmp_path, monkeypatch, capsys
):
    out = tmp_path / "resumed.safetensors"
    with monkeypatch.context() as patch:
        patch.setattr(fitting, "progress_bar", bar_with_ctrl_c_after_one_step)
        assert train(out) == 130
    (checkpoint,) = tmp_path.iterdir()
    halfway, finished = load_weights(checkpoint), load_weights(unbroken)
    assert halfway.notes["done"] == 1
    assert not np.array_equal(halfway.tensors["mode_head.weight"], finished.tensors["mode_head.weight"])

    assert train(out, "--seed", "1") == 2
    assert "other data or options" in capsys.readouterr().err

    assert train(out) == 0
    assert capsys.readouterr().err.count("Training:") == STEPS - 1
    assert_equal(load_weights(out).tensors, finished.tensors)
    assert list(tmp_path.iterdir()) == [out]


def test_the_likelihood_is_that_of_a_correlated_gaussian():
    error, covariance = torch.tensor([0.5, -1.0]), torch.tensor([[2.0, 0.6], [0.6, 1.0]])
    density = torch.distributions.MultivariateNormal(torch.zeros(2), covariance).log_prob(error)
    nll = gaussian_nll(error, covariance.flatten()[[0, 1, 3]])
    assert float(nll) == pytest.approx(-float(density) - np.log(2 * np.pi), abs=1e-3)
