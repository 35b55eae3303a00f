"""`zapp run --record` and `zapp explain`, as a user types them."""

import json
import shutil
from pathlib import Path

import pytest
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore

from zapp.cli import main
from zapp_core.bags.message_types import serialise

RELEASED = Path(__file__).parents[2] / "releases" / "first" / "bag"
SCENE = """
config: diffdrive
goal: [5, 1]
settle: true
walls: [-2, 2]
walkers: {count: 2}
lidar: {spins: true}
"""


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "scene.yaml"
    path.write_text(SCENE)
    return str(path)


@pytest.fixture(scope="module")
def bag(scene):
    folder = Path(scene).with_name("bag")
    assert main(["run", "--scene", scene, "--record", str(folder)]) == 0
    return folder


def explain(capsys, *words, status=0):
    capsys.readouterr()
    assert main(["explain", *map(str, words)]) == status
    return "".join(capsys.readouterr())


def foreign_bag(folder, topic, kind, messages):
    with Writer(folder, version=8) as writer:
        connection = writer.add_connection(topic, kind, typestore=get_typestore(Stores.ROS2_JAZZY))
        for index, fields in enumerate(messages):
            writer.write(connection, index * 10**8, serialise(kind, fields))
    return folder


def test_recording_changes_nothing_about_a_run(scene, capsys):
    results = []
    for more in ([], ["--record", "bag"]):
        main(["run", "--scene", scene, "--json", *more])
        results.append(json.loads(capsys.readouterr().out) | {"cycle_ms": 0})
    assert results[0] == results[1]


def test_a_replay_with_the_recorded_settings_gives_every_command_again(bag, capsys):
    assert "commands as they were recorded" in explain(capsys, bag, "--replay")


def test_a_replay_with_other_settings_shows_where_the_commands_differ(bag, capsys):
    Path("slow.yaml").write_text("/**: {ros__parameters: {extends: diffdrive, robot.max_speed: 0.4}}")
    text = explain(capsys, bag, "--replay", "--config", "slow.yaml")
    assert (
        " difference " in text and "The replay changes" in text and "robot.max_speed = 0.4 (was 1.5)" in text
    )


def test_a_bag_that_is_cut_short_gives_what_it_holds(bag, capsys):
    (file,) = shutil.copytree(bag, Path("cut")).glob("*.mcap")
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    Path("cut/metadata.yaml").unlink()
    text = explain(capsys, "cut")
    assert "sets off" in text and "still under way" in text and "breaks off" in text


def test_a_bag_of_the_first_release_is_explained_and_replayed(capsys):
    assert "sets off" in explain(capsys, RELEASED)
    assert "give those of the replay with --config" in explain(capsys, RELEASED, "--replay", status=2)
    assert "The replay" in explain(capsys, RELEASED, "--replay", "--config", "diffdrive")


def test_another_stacks_odometry_gives_a_path_and_its_stops(capsys):
    xs = [0.05 * min(tick, 30) + 0.05 * max(tick - 70, 0) for tick in range(100)]
    stamps = [{"stamp": {"sec": tick // 10, "nanosec": tick % 10 * 10**8}} for tick in range(100)]
    messages = [
        {"header": h, "pose": {"pose": {"position": {"x": x}}}} for h, x in zip(stamps, xs, strict=True)
    ]
    text = explain(capsys, foreign_bag(Path("nav2"), "/wheel/odometry", "nav_msgs/msg/Odometry", messages))
    assert "0:00:03.1  stop" in text and "no reason was published" in text and "holds no status" in text


def test_what_is_no_recording_of_a_robot_gets_a_clear_error_and_no_report(capsys):
    Path("noise.mcap").write_bytes(b"hello" * 100)
    Path("empty").mkdir()
    foreign_bag(Path("chat"), "/chatter", "std_msgs/msg/String", [{"data": "hello"}])
    causes = {
        "noise.mcap": "not a readable",
        "empty": "no ROS 2 bag",
        "chat": "holds /chatter",
        "gone": "no such",
    }
    for name, cause in causes.items():
        text = explain(capsys, name, status=2)
        assert name in text and cause in text
    assert not list(Path().glob("*.html"))


def test_only_a_report_is_overwritten(bag, capsys):
    for _ in range(2):
        explain(capsys, bag)
    Path("notes.html").write_text("mine")
    assert "is no report" in explain(capsys, bag, "--out", "notes.html", status=2)
    assert Path("notes.html").read_text() == "mine"
