"""Which of a node's parameters came from which file, read off its command line."""

import os

import pytest

from zapp_core.errors import InputError
from zapp_ros.node.parameter_sources import parameter_files

MERGED = {"planner.berth": 2.2, "robot.delay": 0.1}


def files_of(*words, merged=MERGED):
    return parameter_files(["node", "--ros-args", *map(str, words)], "/r1/planner", merged)


@pytest.mark.parametrize(
    ("section", "applies"),
    [
        ("/**", True),
        ("/*/planner", True),
        ("/**/planner", True),
        ("r1/planner", True),
        ("/*", False),
        ("planner", False),
        ("/r1/controller", False),
    ],
)
def test_a_file_gives_the_sections_that_address_the_node(tmp_path, section, applies):
    (file := tmp_path / "robot.yaml").write_text(f"{section}: {{ros__parameters: {{planner.berth: 1}}}}")
    (layer,) = files_of("--params-file", file)
    assert (layer.source, layer.is_version_1) == (str(file), True)
    assert layer.values == ({"planner.berth": 1} if applies else {})


@pytest.mark.parametrize(("version", "words"), [(2, "planner.berth: .*retired"), (3, "format_version: 3")])
def test_a_later_version_is_refused_by_the_name_of_its_file(tmp_path, version, words):
    file = tmp_path / "robot.yaml"
    file.write_text(f"/**: {{ros__parameters: {{format_version: {version}, planner.berth: 1}}}}")
    with pytest.raises(InputError, match=f"robot.yaml: {words}"):
        files_of("--params-file", file, merged=MERGED | {"format_version": 1})


@pytest.mark.parametrize("words", [("-p", "planner.berth:=1"), ("--param", "planner:planner.berth:=1")])
def test_an_assignment_to_a_retired_name_is_refused(words):
    with pytest.raises(InputError, match=r"planner\.berth: .*retired.*CHANGELOG\.md"):
        files_of(*words)


def test_a_file_that_only_ros_reads_holds_what_has_no_other_source(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (twice := tmp_path / "twice.yaml").write_text("/**: {ros__parameters: {planner.berth: 2.2}}\n" * 2)
    for file in (pipe, twice):
        (layer,) = files_of("--params-file", file, "-p", "robot.delay:=0.1")
        assert (layer.values, layer.is_version_1) == ({"planner.berth": 2.2}, True)
