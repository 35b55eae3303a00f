"""Parameter files, dumps and scenes of format version 1, and retired names everywhere else."""

import warnings

import pytest
import yaml

from zapp.cli import main
from zapp_core.config.loading import FORMAT_VERSION, load_settings, own_values, parameters
from zapp_core.config.migration import MAX_JERK, POINT_ROBOT_JERK, RETIRED
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.runtime.input_warnings import InputWarning, show_warnings, shown_warning_variables, warn
from zapp_core.runtime.resources import config_dir
from zapp_sim.scene import load_scene

pytestmark = pytest.mark.filterwarnings("error::zapp_core.runtime.input_warnings.InputWarning")

DEFAULT_JERK = Settings().planner.max_jerk
OLD_VALUES = {name: index + 0.5 for index, name in enumerate(RETIRED)}
POINT_ROBOT = {"robot.radius": 0.0, "robot.limits_per_axis": True}


def with_warnings(load, *arguments):
    with pytest.warns(InputWarning) as caught:
        loaded = load(*arguments)
    return loaded, [str(each.message) for each in caught]


def old_dump(settings, config):
    """What a node of version 1 lists. It states no version."""
    values = {each.name: each.value for each in parameters(settings) if each.name != MAX_JERK}
    return {"config": config, **values, **OLD_VALUES}


@pytest.mark.parametrize("version", [{}, {"format_version": 1}, {"format_version": "1"}])
def test_a_file_loses_the_retired_parameters_and_says_so_once(write, version):
    kept = {"robot.max_speed": 0.7, "planner.agent_margin": 0.31}
    path = write(version | kept | OLD_VALUES)
    before = path.read_bytes()
    settings, (message,) = with_warnings(load_settings, path)
    assert settings == load_settings(write(kept, "kept.yaml"))
    assert str(path) in message and "CHANGELOG.md" in message
    assert all(f"{name} = {value}" in message for name, value in OLD_VALUES.items())
    assert path.read_bytes() == before


@pytest.mark.parametrize("key", ["extends", "config"])
def test_each_file_of_a_chain_has_its_own_version_and_warning(write, key):
    first = write({"extends": "diffdrive", "planner.berth": 2.2, "robot.delay": 0.2}, "first.yaml")
    write({"format_version": 2, key: "first.yaml"}, "second.yaml")
    third = write({key: "second.yaml", "planner": {"berth": 1.1}}, "third.yaml")
    settings, messages = with_warnings(load_settings, write({"format_version": 2, key: "third.yaml"}))
    assert settings == load_settings("diffdrive", {"robot.delay": 0.2})
    assert [message.partition(": ")[0] for message in messages] == [str(first), str(third)]
    assert "planner.berth = 2.2" in messages[0] and "planner.berth = 1.1" in messages[1]


@pytest.mark.parametrize("name", RETIRED)
def test_version_2_and_overrides_refuse_a_retired_name(write, name):
    refusal = rf"{name}: .*retired.*CHANGELOG\.md"
    write({"format_version": 2, name: 1.0}, "new.yaml")
    with pytest.raises(InputError, match=rf"new\.yaml: {refusal}"):
        load_settings(write({"extends": "new.yaml"}))
    with pytest.raises(InputError, match=refusal):
        load_settings(write({"format_version": 1}), {name: 1.0})


def test_set_refuses_a_retired_name(capfd):
    assert main(["run", "--set", "planner.berth=1"]) == 2
    assert "planner.berth: this parameter is retired" in capfd.readouterr().err


def test_a_misspelt_name_is_still_refused_in_version_1(write):
    with pytest.raises(InputError, match=r"planner\.birth: unknown"):
        load_settings(write({"planner.birth": 1.0}))


@pytest.mark.parametrize("shipped", ["hallway", "paper", "diffdrive"])
def test_a_dump_of_a_shipped_configuration_gives_that_configuration(write, shipped):
    wanted = load_settings(shipped)
    settings, (_,) = with_warnings(load_settings, write(old_dump(wanted, shipped)))
    assert settings == wanted


@pytest.mark.parametrize(("shipped", "jerk"), [("hallway", POINT_ROBOT_JERK), ("diffdrive", DEFAULT_JERK)])
@pytest.mark.parametrize("config", [None, {"format_version": 3}, {"extends": "robot.yaml"}, {"no.such": 1}])
def test_a_dump_loads_whatever_became_of_its_config(write, shipped, jerk, config):
    if config:
        write(config, "base.yaml")
    wanted = load_settings(shipped, {MAX_JERK: jerk})
    settings, (_,) = with_warnings(load_settings, write(old_dump(wanted, "base.yaml")))
    assert settings == wanted


def test_the_jerk_is_not_among_the_defaults_that_a_short_dump_is_said_to_have(write):
    dump = old_dump(load_settings("hallway"), "gone.yaml")
    del dump["robot.delay"]
    settings, (gone, _) = with_warnings(load_settings, write(dump))
    assert gone.endswith("defaults: robot.delay") and settings.planner.max_jerk == POINT_ROBOT_JERK


def test_a_dump_takes_the_jerk_that_its_config_has_come_to_state(write):
    write({"format_version": 2, "extends": "hallway", MAX_JERK: 20.0}, "base.yaml")
    settings, _ = with_warnings(load_settings, write(old_dump(load_settings("hallway"), "base.yaml")))
    assert settings.planner.max_jerk == 20


def test_a_copy_of_the_hallway_keeps_its_pace_and_says_how(write):
    copy = {name: value for name, value in own_values("hallway").items() if name != MAX_JERK}
    settings, (message,) = with_warnings(load_settings, write(copy | OLD_VALUES))
    assert settings == load_settings("hallway", {MAX_JERK: POINT_ROBOT_JERK})
    assert f"{MAX_JERK} = {POINT_ROBOT_JERK}" in message
    assert load_settings("hallway").planner.max_jerk <= POINT_ROBOT_JERK


def test_a_point_robot_does_not_inherit_the_jerk_of_a_robot_with_a_size(write):
    write({"format_version": 2, MAX_JERK: 2.0}, "base.yaml")
    settings, _ = with_warnings(load_settings, write({"extends": "base.yaml", **POINT_ROBOT}))
    assert settings.planner.max_jerk == POINT_ROBOT_JERK


@pytest.mark.parametrize(
    ("values", "overrides", "jerk"),
    [
        ({"format_version": 2}, {}, DEFAULT_JERK),
        ({"robot.limits_per_axis": False}, {}, DEFAULT_JERK),
        ({}, {"robot.radius": 0.3}, DEFAULT_JERK),
        ({MAX_JERK: 7.0}, {}, 7.0),
        ({}, {MAX_JERK: 7.0}, 7.0),
    ],
)
def test_no_other_robot_gains_a_jerk_limit(write, values, overrides, jerk):
    assert load_settings(write(POINT_ROBOT | values), overrides).planner.max_jerk == jerk


def test_a_scene_loses_the_retired_parameters_and_says_so(tmp_path):
    path = tmp_path / "scene.yaml"
    path.write_text("{goal: [5, 0], parameters: {planner: {berth: 2.2, rate: 5}, planner.core: 1}}")
    scene, (message,) = with_warnings(load_scene, path)
    assert scene.parameters == {"planner.rate": 5}
    assert all(word in message for word in (str(path), "berth = 2.2", "core = 1", "CHANGELOG.md"))


def test_a_scene_that_makes_the_point_robot_keeps_its_pace(tmp_path):
    (tmp_path / "scene.yaml").write_text(yaml.safe_dump({"goal": [5, 0], "parameters": POINT_ROBOT}))
    scene, _ = with_warnings(load_scene, tmp_path / "scene.yaml")
    assert scene.parameters == POINT_ROBOT | {MAX_JERK: POINT_ROBOT_JERK}


def test_a_child_repeats_no_warning_of_its_parent(monkeypatch):
    parent, child = [], []
    with warnings.catch_warnings():
        show_warnings(parent.append)
        warn("old")
        for name, value in shown_warning_variables().items():
            monkeypatch.setenv(name, value)
        show_warnings(child.append)
        warn("old")
        warn("new")
    assert (parent, child) == (["old"], ["new"])


def test_every_shipped_configuration_states_the_current_version():
    for path in config_dir().glob("*.yaml"):
        assert yaml.safe_load(path.read_text())["/**"]["ros__parameters"]["format_version"] == FORMAT_VERSION
