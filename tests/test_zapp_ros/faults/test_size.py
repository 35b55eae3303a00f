"""Large inputs, and inputs past a stated limit."""

import re
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from test_zapp_ros.faults.damage import frozen, prediction, setting
from test_zapp_ros.faults.rule import keeps_driving, stopped_by
from test_zapp_ros.faults.world import GOAL, floor_map
from zapp_core.types.tracks import MAX_TRACKS, Track
from zapp_msgs.msg import AgentPrediction
from zapp_msgs.msg import Track as TrackMessage

MEGABYTE = 1 << 20


def crowd(count, x, y, spacing):
    return [Track(str(n), (x + spacing * (n % 40), y + spacing * (n // 40)), (0, 0)) for n in range(count)]


def peak_memory(process):
    """Since it was last asked for, in bytes."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    Path(f"/proc/{process.pid}/clear_refs").write_text("5")
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status)[1])


@contextmanager
def memory_cap(world, more=200 * MEGABYTE):
    """No node can take more memory than this in the block, and none may end for it."""
    nodes = {node: node.rlimit(psutil.RLIMIT_DATA) for node in world.stack.descendants}
    for node, (_, hard) in nodes.items():
        node.rlimit(psutil.RLIMIT_DATA, (node.memory_info().data + more, hard))
    yield
    assert set(world.stack.descendants) == set(nodes)
    for node, limits in nodes.items():
        node.rlimit(psutil.RLIMIT_DATA, limits)


def test_with_a_thousand_tracks_about_it_every_tick_still_has_a_plan(world):
    world.people = crowd(1000, -5.0, 6.0, 1.0)
    keeps_driving(world)
    assert len(world.trajectories[-1].agent_paths) > 0


def test_a_thousand_tracks_within_reach_are_more_than_it_can_follow(world):
    world.people = crowd(1000, world.base.pose[0], 2.0, 0.03)
    world.plans = False
    with stopped_by(world, "bad_tracks", "1000 tracks are within"):
        world.people = []


def test_a_map_of_4000_by_4000_cells_takes_no_node_past_500_mb(world):
    """The planner is a new one, which has compiled no kernel."""
    world.replace_node("planner")
    world.head_for(GOAL)
    world.until_connected()
    nodes, pillar = world.stack.descendants, (150.0, 150.0)
    for node in nodes:
        peak_memory(node)
    world.send("map", floor_map(pillar, 0.05, (4000, 4000)))
    world.head_for((190.0, 190.0))
    world.until_connected()
    world.until_at_speed()
    peaks = [peak_memory(node) for node in nodes]
    assert max(peaks) < 500e6, peaks


def test_too_many_tracks_are_refused(world):
    many = setting("tracks", [TrackMessage()] * (MAX_TRACKS + 1))

    def flood():
        world.faults["tracks"], world.plans = many, False
        world.step(moving=False)
        world.wait(lambda: world.reported("more than the limit"), "the list to arrive")

    with memory_cap(world), stopped_by(world, "bad_tracks", f"more than the limit of {MAX_TRACKS}", flood):
        pass


def test_too_large_a_map_is_refused(world):
    huge = setting("info.width", 100_000)(setting("info.height", 100_000)(floor_map()))

    def send():
        world.send("map", huge)
        world.wait(lambda: world.reported("past the limit", "planner"), "the map to arrive")

    with memory_cap(world), stopped_by(world, "bad_world", "100000 x 100000 cells", send):
        world.send("map", floor_map())
        world.until_connected()


def test_too_large_a_prediction_is_refused(world):
    """It is short, but every person would be given the first one's thousand modes."""
    agents = [AgentPrediction(probabilities=[1.0] * 1000, jacobians=[0.0]), *[AgentPrediction()] * 400]
    aside = (30.0, 2.0)
    world.faults["prediction"] = lambda _: setting("agents", agents)(prediction(world, aside))
    mended = {"prediction": lambda _: prediction(world, aside)}
    with (
        frozen(world, "predictor"),
        memory_cap(world),
        stopped_by(world, "bad_prediction", "past the limit", faults_after=mended),
    ):
        pass
