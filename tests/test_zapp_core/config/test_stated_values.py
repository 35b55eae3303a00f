"""No stated size or limit is silently without effect."""

import warnings

import pytest

from zapp_core.config.loading import load_settings, parameters
from zapp_core.errors import InputError
from zapp_core.runtime.input_warnings import InputWarning
from zapp_core.runtime.resources import config_dir

SIZE = {"robot.size": [1.0, 0.9]}


@pytest.fixture(autouse=True)
def warnings_are_errors():
    with warnings.catch_warnings(action="error", category=InputWarning):
        yield


@pytest.mark.parametrize("base", ["diffdrive", "holonomic", "turtlebot", "hallway"])
def test_a_size_alone_makes_a_rectangle_in_a_file_down_a_chain_and_as_an_override(write, base):
    own = write({"extends": base} | SIZE)
    further = write({"extends": own.name, "robot.max_speed": 0.2}, "slow.yaml")
    for settings in (load_settings(own), load_settings(further), load_settings(base, SIZE)):
        assert (settings.robot.footprint, settings.robot.size) == ("rectangle", (1.0, 0.9))


@pytest.mark.parametrize(
    ("base", "values", "words"),
    [
        ("ackermann", {"robot.radius": 0.6}, "robot.radius: .* robot.footprint to 'disc'"),
        ("ackermann", {"robot.radius": 0.3}, "robot.radius"),
        ("diffdrive", {"robot.footprint": "rectangle", "robot.radius": 0.5}, "robot.radius"),
        ("diffdrive", {"robot.footprint": "disc"} | SIZE, "robot.size: .* robot.footprint to 'rectangle'"),
        ("diffdrive", {"robot.radius": 0.4} | SIZE, "robot.size"),
        ("diffdrive", {"robot.min_turning_radius": 1.0}, "min_turning_radius: .* 'ackermann'"),
    ],
)
def test_a_value_that_the_robot_would_go_without_is_refused_with_the_remedy(write, base, values, words):
    with pytest.raises(InputError, match=f"robot.yaml: .*{words}"):
        load_settings(write({"extends": base} | values))
    with pytest.raises(InputError, match=f"overridden: .*{words}"):
        load_settings(base, values)


def test_a_size_that_is_added_to_a_copy_of_a_disc_is_refused(tmp_path):
    text = (config_dir() / "diffdrive.yaml").read_text()
    (tmp_path / "copy.yaml").write_text(
        text.replace("      radius:", "      size: [1.0, 0.9]\n      radius:")
    )
    with pytest.raises(InputError, match=r"copy\.yaml: robot\.size"):
        load_settings(tmp_path / "copy.yaml")


@pytest.mark.parametrize(
    ("base", "values"),
    [
        ("holonomic", {"robot.max_reverse_speed": 0.2}),
        ("diffdrive", {"adapter.topic": "legs"}),
        ("diffdrive", {"frames.sensor_pose": [0.3, 0, 3.14]}),
        ("hallway", {"safety.acceleration": 2.0}),
        ("diffdrive", {"robot.radius": 0.22, "robot.footprint": "rectangle"} | SIZE),
    ],
)
def test_other_values_without_effect_draw_a_warning(base, values):
    with pytest.warns(InputWarning, match=f"{next(iter(values))}: has no effect"):
        load_settings(base, values)


def test_a_later_choice_of_shape_or_model_replaces_an_earlier_one():
    round_robot = {"robot.model": "diffdrive", "robot.footprint": "disc", "robot.radius": 0.4}
    assert load_settings("ackermann", round_robot).robot.footprint == "disc"


@pytest.mark.parametrize("config", sorted(path.stem for path in config_dir().glob("*.yaml")))
def test_a_file_with_every_key_loads_as_it_is(write, config):
    settings = load_settings(config)
    assert load_settings(write({each.name: each.value for each in parameters(settings)})) == settings


def test_a_dump_of_an_ignored_size_still_loads_as_a_disc_with_a_warning(write):
    values = {each.name: each.value for each in parameters(load_settings("diffdrive"))}
    with pytest.warns(InputWarning, match=r"robot\.size"):
        assert load_settings(write(values | SIZE | {"config": "diffdrive"})).robot.footprint == "disc"
