import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_equal
from safetensors.numpy import save

from zapp_core.config.loading import load_settings
from zapp_core.errors import InputError
from zapp_predictor.factory import make_predictor
from zapp_predictor.weights_file import FORMAT_VERSION, SHIPPED, load_weights, save_weights

HALLWAY = (SHIPPED / "hallway.safetensors").read_bytes()
TENSORS = {"weight": np.ones(2, dtype=np.float32)}


def with_header(tensors=TENSORS, **changes):
    header = {"format_version": FORMAT_VERSION, "architecture": "cvae", "spec": {}, "notes": {}}
    return save(tensors, {"zapp": json.dumps(header | changes)})


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.safetensors")), ids=lambda path: path.stem)
def test_shipped_weights_load_by_name_and_take_at_most_two_megabytes(path):
    assert load_weights(path.stem).source == str(path)
    assert path.stat().st_size <= 2_000_000


def test_weights_survive_a_round_trip(tmp_path):
    weights, path = load_weights("hallway"), tmp_path / "modèles" / "copy.safetensors"
    save_weights(weights, path)
    loaded = load_weights(path)
    assert (loaded.architecture, loaded.spec, loaded.notes) == (
        weights.architecture,
        weights.spec,
        weights.notes,
    )
    assert_equal(loaded.tensors, weights.tensors)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        pytest.param(b"", "cut short", id="empty"),
        pytest.param(HALLWAY[:100], "cut short", id="cut in the header"),
        pytest.param(HALLWAY[:-1], "cut short", id="last byte missing"),
        pytest.param(pickle.dumps(TENSORS), "not a weights file", id="pickle"),
        pytest.param(save(TENSORS), "zapp train", id="foreign"),
        pytest.param(save(TENSORS, {"zapp": "[1]"}), "zapp train", id="foreign header"),
        pytest.param(with_header(format_version=FORMAT_VERSION + 1), "newer", id="newer"),
        pytest.param(with_header({"weight": np.array([np.nan])}), "NaN", id="diverged"),
    ],
)
def test_an_unusable_file_is_refused_by_name(tmp_path, content, words):
    path = tmp_path / "bad.safetensors"
    path.write_bytes(content)
    with pytest.raises(InputError, match=words) as raised:
        load_weights(path)
    assert str(path) in str(raised.value)


def without(name):
    return lambda weights: replace(weights, tensors={k: v for k, v in weights.tensors.items() if k != name})


def narrowed(name):
    return lambda weights: replace(weights, tensors=weights.tensors | {name: weights.tensors[name][..., :-1]})


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(without("mode_embedding"), id="tensor missing"),
        pytest.param(without("prior.bias"), id="tensor for further modes missing"),
        pytest.param(narrowed("mode_in.weight"), id="wrong shape"),
        pytest.param(narrowed("wall_in.weight"), id="wrong shape for a kernel"),
        pytest.param(
            lambda weights: replace(weights, spec=weights.spec | {"future_steps": 5}), id="wrong sizes"
        ),
        pytest.param(lambda weights: replace(weights, architecture="transformer"), id="unknown architecture"),
    ],
)
def test_weights_that_do_not_fit_their_header_are_refused_at_start_up(tmp_path, spoil):
    path = tmp_path / "odd.safetensors"
    save_weights(spoil(load_weights("hallway")), path)
    with pytest.raises(InputError, match=r"predictor\.weights: .*odd\.safetensors"):
        make_predictor(load_settings("hallway", {"predictor.weights": str(path)}))
