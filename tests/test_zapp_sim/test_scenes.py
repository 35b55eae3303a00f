from dataclasses import replace

import pytest

from zapp_core.errors import InputError
from zapp_sim.scene import Forces, load_scene

HALLWAY = Forces(
    count=10,
    size=1,
    x=(7, 30),
    y=(-1.5, 1.5),
    vx=(-2, 1),
    vy=(-1.5, 1.5),
    spacing=2,
    agent_force=4,
    ego_force=1,
    wall_force=3,
    noise=0.3,
    max_speed=4,
    max_acceleration=3,
)


@pytest.mark.parametrize(
    ("name", "differences"),
    [
        ("hallway", {}),
        ("rush", {"count": 24, "x": (7, 50), "vx": (-3, 0), "ego_force": 2}),
        ("unreactive", {"ego_force": 0}),
        ("other_forces", {"agent_force": 8, "ego_force": 3, "wall_force": 1.5}),
    ],
)
def test_the_benchmark_scenes_keep_their_constants(name, differences):
    scene = load_scene(name)
    assert scene.forces == replace(HALLWAY, **differences)
    assert (scene.start, scene.start_speed, scene.goal, scene.finish_x) == ((0, 0, 0), 2, (40, 0), 28)
    assert (scene.walls, scene.timeout, scene.config, scene.parameters) == ((-2.5, 2.5), 20, "hallway", {})


def test_walls_begin_at_their_lines_and_outlast_any_run():
    walls = load_scene("hallway").static_obstacles()
    for x in (-80, 0, 80):
        assert sorted(walls.distance((x, 1.0))) == pytest.approx([1.5, 3.5])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_users_scene_loads_as_typed(tmp_path, encoding):
    path = tmp_path / "allée.YML"
    lines = [
        "goal: [5, 0]  # près de l'entrée",
        "position_noise: 1e-3",
        "config: robot.yaml",
        "parameters: {robot: {max_speed: 1}}",
        "obstacles: [{center: [2, 1]}]",
    ]
    path.write_bytes("\r\n".join(lines).encode(encoding))
    scene = load_scene(path)
    assert (scene.name, repr(scene.goal), scene.position_noise) == ("allée", "(5.0, 0.0)", 0.001)
    assert (scene.config, scene.parameters) == (str(tmp_path / "robot.yaml"), {"robot.max_speed": 1})
    assert scene.static_obstacles().distance((2, 0)) == pytest.approx([0.5])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("timeout: 5", ["goal: missing"]),
        ("gaol: [5, 0]", ["gaol", "'goal'"]),
        ("goal: [5]", ["goal", "[x, y]"]),
        ("goal: 5, 0", ["goal", "list"]),
        ("goal: [5, 0]\nforces: {cont: 3}", ["forces.cont", "'forces.count'"]),
        ("goal: [5, 0]\nforces: {count: -3}", ["forces.count", "choice is 0"]),
        ("goal: [5, 0]\nobstacles: [{size: [1, 1]}]", ["obstacles[0].center: missing"]),
        ("goal: [5, 0]\nwalls: [2, -2]", ["walls", "lower"]),
        ("goal: [5, 0]\nfinish_x: -1", ["finish_x"]),
        ("goal: [5, 0]\nparameters: {robot.raduis: 1}", ["robot.raduis", "'robot.radius'"]),
        ("goal: [5, 0]\nscripted: {people: [[[1, 0, 0], [1, 2, 0]]]}", ["scripted.people[0]", "increasing"]),
        ("goal: [5, 0]\nforces: {}\nscripted: {people: []}", ["one kind of crowd"]),
        ("goal: [5, 0]\nformat_version: 9", ["newer"]),
        ("floor_plan: ofices", ["floor_plan", "offices"]),
        ("goal: [5, 0]\nfloor_plan: hall", ["goal", "floor_plan"]),
        ("map: office.yaml\nfloor_plan: hall", ["map:", "floor_plan"]),
        ("goal: [5, 0]\nwalkers: {kind: socail}", ["walkers.kind", "social"]),
        ("goal: [5, 0]\nwalkers: {pauses: 2}", ["walkers.pauses", "kind: social"]),
        ("goal: [5, 0]\nwalkers: {kind: social, inattentive: 20}", ["walkers.inattentive", "choice is 1"]),
    ],
)
def test_a_mistake_in_a_scene_is_reported_with_file_key_and_remedy(tmp_path, text, words):
    path = tmp_path / "scene.yaml"
    path.write_text(text)
    with pytest.raises(InputError) as raised:
        load_scene(path)
    assert [word for word in (str(path), *words) if word not in str(raised.value)] == []
