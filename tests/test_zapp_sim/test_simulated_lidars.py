"""The simulated lidars publish what their drivers do, and the turtlebot drives with them."""

import json
import math

import numpy as np
import pytest

from test_zapp.navigator.driving import boxes
from test_zapp_core.lidar.rig import REST, room, sector
from test_zapp_planner.scenarios import make_settings
from zapp import InputError
from zapp.cli import main
from zapp_core.config.loading import load_settings
from zapp_sim.scene import Lidar, Pane, Scene, load_scene
from zapp_sim.simulation import Simulation

WALL = boxes((-20, 2, 20, 2.1))


def scan_of(lidar, command=REST, **scene):
    """The scan after one second under a command, beside a wall at y = 2."""
    world = Simulation(Scene(goal=(9, 0), unmapped=WALL, lidar=lidar, **scene), make_settings("diffdrive"), 0)
    for _ in range(10):
        world.step(command)
    return world.scan()


def range_at(scan, angle):
    return scan.ranges[np.abs(np.angle(np.exp(1j * (scan.angles - angle)))).argmin()]


@pytest.mark.parametrize(
    ("model", "limits", "nothing", "stamp"),
    [
        ("lds01", (0.12, 3.5), 0.0, 1.0),
        ("rplidar", (0.15, 12), math.inf, 0.9),
        ("urg", (0.02, 30), 65.533, 0.98),
    ],
)
def test_each_model_has_its_drivers_limits_code_and_stamp(model, limits, nothing, stamp):
    scan = scan_of(Lidar(model=model))
    assert (scan.range_min, scan.range_max) == limits
    assert range_at(scan, -1.5) == nothing
    assert range_at(scan, math.pi / 2) == pytest.approx(2, abs=0.06)
    assert scan.stamp == pytest.approx(stamp)
    assert scan.time_increment > 0


def test_an_lds02_crops_its_scan_to_its_returns_and_claims_100_m():
    scan = scan_of(Lidar(model="lds02"))
    assert scan.angles[[0, -1]] == pytest.approx([math.asin(2 / 8), math.pi - math.asin(2 / 8)], abs=0.03)
    assert scan.range_max == 100
    assert scan.time_increment * len(scan.angles) == pytest.approx(0.2)


@pytest.mark.parametrize(("upside_down", "age"), [(False, 0.05), (True, 0.15)])
def test_a_clockwise_lidar_looks_left_late_in_its_sweep_unless_it_is_upside_down(upside_down, age):
    lidar = Lidar(model="lds01", noise=0, upside_down=upside_down)
    scan = scan_of(lidar, (1.0, 0.0, 0.0), start=(0, 0, 0.5), start_speed=1.0)
    expected = (2 - math.sin(0.5) * (1 - age)) / math.cos(0.5)
    assert range_at(scan, math.pi / 2) == pytest.approx(expected, abs=0.015)


def test_a_mounted_lidar_has_its_own_place_field_of_view_and_mask():
    scan = scan_of(Lidar(mount=(0.0, 0.5, math.pi / 2), fov=2.0, masked=((0.5, 0.8),), noise=0))
    assert scan.pose == pytest.approx((0, 0.5, math.pi / 2))
    assert scan.angles[[0, -1]] == pytest.approx([-1, 1])
    assert range_at(scan, 0.0) == pytest.approx(1.5, abs=0.001)
    assert ((scan.ranges == 9) == sector(0.65, 0.15, scan.angles)).all()


def test_glass_returns_only_head_on_and_is_solid():
    glass = (Pane((1.5, 0.0), (0.02, 3.0)),)
    scan = scan_of(Lidar(noise=0), glass=glass)
    assert (range_at(scan, 0.0), range_at(scan, -0.2)) == (pytest.approx(1.49), math.inf)
    world = Simulation(Scene(goal=(9, 0), glass=glass), make_settings("diffdrive"), 0)
    while not world.outcome:
        world.step((1.0, 0.0, 0.0))
    assert world.result().hit == "obstacle"


def test_a_scene_tells_the_nodes_where_its_lidar_is_mounted(tmp_path):
    (tmp_path / "s.yaml").write_text("goal: [5, 0]\nlidar: {model: urg, mount: [0.2, 0, 3.14]}")
    scene = load_scene(tmp_path / "s.yaml")
    frames = load_settings(scene.config, scene.parameters).frames
    assert (frames.sensor, frames.sensor_pose) == ("laser", (0.2, 0.0, 3.14))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{model: lds2}", r"lidar\.model.*'lds02'"),
        ("{masked: [[1, 0]]}", r"lidar\.masked\[0\].*lower"),
        ("{masked: [[90, 270]]}", r"lidar\.masked.*outside"),
        ("{fov: 270}", r"lidar\.fov.*outside"),
        ("{model: lds02, range: 0.1}", r"lidar\.range.*0\.16"),
    ],
)
def test_a_mistake_in_a_lidar_is_named(tmp_path, text, words):
    (tmp_path / "s.yaml").write_text(f"goal: [5, 0]\nlidar: {text}")
    with pytest.raises(InputError, match=words):
        load_scene(tmp_path / "s.yaml")


@pytest.mark.parametrize("model", ["lds01", "lds02"])
def test_the_turtlebot_turns_round_and_arrives_with_no_false_track(model, tmp_path, capsys):
    walls = [{"center": box.center, "size": box.size} for box in boxes(*room(-2, -2, 12, 2))]
    scene = {"config": "turtlebot", "parameters": {"map.required": False}, "tracker": False, "timeout": 15}
    scene |= {"start": [0, 0, 3], "goal": [0.8, 0], "unmapped": walls, "lidar": {"model": model}}
    (tmp_path / "s.yaml").write_text(json.dumps(scene))
    arguments = ["--scene", str(tmp_path / "s.yaml"), "--count", "1", "--out", str(tmp_path), "--json"]
    assert main(["bench", "lidars", *arguments]) == 0
    ((trip,),) = json.loads(capsys.readouterr().out)["trips"].values()
    assert (trip["result"]["outcome"], trip["false_tracks"]) == ("goal", 0)
