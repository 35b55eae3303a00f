"""An empty value is a slip, and never selects a default in silence."""

import pytest

from zapp_core.config.loading import load_settings
from zapp_core.errors import InputError
from zapp_sim.scene import load_scene


def configuration(folder, line):
    (path := folder / "mine.yaml").write_text(f"/**:\n  ros__parameters:\n    robot.delay: 0.1\n    {line}\n")
    return path


def scene(folder, line):
    (path := folder / "scene.yaml").write_text(f"goal: [1, 0]\n{line}\n")
    return path


@pytest.mark.parametrize("nothing", ["", "''", "' '", "null", "{}", "[]", "# diffdrive"])
@pytest.mark.parametrize(
    "key",
    [
        "extends",
        "config",
        "use_sim_time",
        "robot.model",
        "robot.max_speed",
        "predictor.weights",
        "frames.base",
    ],
)
def test_in_a_configuration_it_is_refused_by_name(tmp_path, key, nothing):
    path = configuration(tmp_path, f"{key}: {nothing}")
    with pytest.raises(InputError) as raised:
        load_settings(path)
    assert str(raised.value).startswith(f"{path}: {key}")


@pytest.mark.parametrize(
    "line", ["map.file: ''", "frames.sensor: ''", "adapter: {classes: ''}", "people: {}"]
)
def test_where_it_is_the_default_it_may_be_written_out(tmp_path, line):
    assert load_settings(configuration(tmp_path, line)) == load_settings(configuration(tmp_path, ""))


@pytest.mark.parametrize(
    "line", ["map:", "map: ''", "config: ''", "lidar:", "walkers:", "finish_x:", "walls:"]
)
def test_in_a_scene_it_is_refused_by_name(tmp_path, line):
    with pytest.raises(InputError, match=rf"scene\.yaml: {line.partition(':')[0]}: has no value"):
        load_scene(scene(tmp_path, line))


def test_a_scene_may_still_write_null_for_what_it_lacks(tmp_path):
    assert load_scene(scene(tmp_path, "map: null\nlidar: ~")) == load_scene(scene(tmp_path, ""))
