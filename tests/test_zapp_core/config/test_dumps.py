"""Files laid out as `ros2 param dump` prints them, read as configurations."""

import pytest
import yaml

from zapp_core.config.loading import load_settings, parameters
from zapp_core.config.node_names import NODE_OPTIONS
from zapp_core.config.schema import field_types
from zapp_core.errors import InputError
from zapp_core.runtime.input_warnings import InputWarning
from zapp_sim.node_options import SimulatorOptions

SETTINGS = load_settings("diffdrive", {"robot.max_speed": 0.4, "adapter.classes": 15})


def dump(node, without=(), **more):
    values = {"config": "diffdrive", "start_type_description_service": True, "use_sim_time": True, **more}
    values["qos_overrides"] = {"/parameter_events": {"publisher": {"depth": 1000}}}
    for parameter in parameters(SETTINGS):
        group, key = parameter.name.split(".")
        if parameter.name not in without:
            values.setdefault(group, {})[key] = parameter.value
    return yaml.safe_dump({node: {"ros__parameters": values}}) + "\n"


@pytest.fixture
def load(tmp_path):
    def save_and_load(*dumps):
        (tmp_path / "dump.yaml").write_text("".join(dumps))
        return load_settings(tmp_path / "dump.yaml")

    return save_and_load


def test_the_dumps_of_a_whole_graph_load_as_one(load):
    simulator = dump("/r1/simulator", use_sim_time=False, scene="corridor", seed=3, map_file="", report_fd=-1)
    others = "/r1/amcl:\n  ros__parameters: {}\n"
    assert load(dump("/r1/planner"), simulator, dump("/r1/recorder", folder="bag"), others) == SETTINGS


@pytest.mark.parametrize("config", ["/nowhere/robot.yaml", "dump.yaml"])
def test_a_dump_outlives_the_file_that_the_node_was_started_with(load, config):
    assert load(dump("/planner", config=config)) == SETTINGS
    with pytest.warns(InputWarning, match=r"defaults: robot\.delay$"):
        assert load(dump("/planner", ["robot.delay"], config=config)).robot.max_speed == 0.4


def test_what_a_dump_lacks_comes_from_its_config(load):
    assert load(dump("/planner", ["robot.model"])) == SETTINGS


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (dump("/planner", sead=3), "sead: unknown"),
        ("/**: {ros__parameters: {config: gone.yaml, robot.delay: 0}}", "no such file"),
        ("/**: {ros__parameters: {seed: 3}}", "seed: unknown"),
    ],
    ids=["misspelt", "no dump, so config is needed", "no dump, so no options"],
)
def test_mistakes_are_still_refused(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


def test_every_option_of_the_simulator_is_known_as_one():
    assert set(field_types(SimulatorOptions)) - set(NODE_OPTIONS) == set()
