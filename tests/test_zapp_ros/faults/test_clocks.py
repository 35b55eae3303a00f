"""The clock and the stamps disagree."""

from itertools import pairwise

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from test_zapp_ros.faults.damage import restamped, setting
from test_zapp_ros.faults.rule import keeps_driving, stopped_by
from zapp_core.runtime.timing import NO_CLOCK, STALLED_CLOCK
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import Track
from zapp_ros.convert.fields import read_time
from zapp_ros.convert.robot import read_twist, write_odometry

STAMPS = {
    "zero": (lambda _: 0.0, "use_sim_time and no /clock"),
    "future": (lambda stamp: stamp + 30, "in the future; synchronise"),
    "wall": (lambda stamp: stamp + 1.7e9, "use_sim_time must agree"),
}


@pytest.mark.parametrize("kind", STAMPS)
@pytest.mark.parametrize("topic", ["odom", "tracks"])
def test_a_stamp_off_the_clock_is_named_and_poisons_no_history(world, topic, kind):
    change, detail = STAMPS[kind]
    world.faults[topic], world.plans = restamped(change), topic == "odom"
    with stopped_by(world, "clock", detail):
        pass


def test_readings_out_of_order_are_ignored(world):
    """From where the late odometry puts the robot, the person would be out of the predictor's range."""
    late = restamped(lambda stamp: stamp - 2)
    world.people = [Track("anna", (-3.0, 2.0), (0, 0))]
    world.run(0.3)
    for _ in range(4):
        world.faults = {"odom": lambda message: setting("pose.pose.position.y", 50.0)(late(message))}
        keeps_driving(world, 0.1)
        assert len(world.trajectories[-1].agent_paths) > 0
        world.faults, world.plans = {"tracks": late}, False
        keeps_driving(world, 0.1)
        world.faults, world.plans = {}, True
        keeps_driving(world, 0.1)


def test_when_the_clock_jumps_back_every_history_starts_anew(world):
    start, goal = len(world.log), world.trajectories[-1].goal.id
    world.ticks -= 300
    world.trajectories.clear()
    world.join()
    world.until_at_speed()

    def told():
        return sorted(line.partition(":")[0] for line in world.log[start:] if "clock jumped back" in line)

    world.wait(lambda: len(told()) >= 3, "the log")
    assert told() == ["controller", "planner", "predictor"]
    assert world.trajectories[-1].goal.id == goal


def test_when_the_clock_pauses_it_brakes_by_the_wall_clock(world):
    start = len(world.log)
    world.diagnostics.clear()
    world.step()
    del world.commands[:-1]
    world.graph.until(lambda: read_twist(world.commands[-1]) == (0, 0, 0), "a stop")
    twists = [read_twist(command) for command in world.commands]
    assert max(earlier[0] - later[0] for earlier, later in pairwise(twists)) < 0.151
    assert all(later[0] < earlier[0] for earlier, later in pairwise(twists) if earlier[0])
    world.graph.until(lambda: world.reported(f"clock: {STALLED_CLOCK}"), "the diagnostics")
    world.graph.until(lambda: STALLED_CLOCK in "".join(world.log[start:]), "the log")
    lines = world.stack.stderr.count(STALLED_CLOCK)
    world.graph.until(lambda: len(world.commands) > len(twists) + 3, "more commands")
    assert world.stack.stderr.count(STALLED_CLOCK) == lines
    world.until_at_speed()


def test_without_a_clock_it_commands_zero_and_names_use_sim_time(world):
    start = len(world.log)
    odometry = write_odometry(RobotState(1.7e9, world.base.pose, world.base.twist), world.settings.frames)
    world.replace_node("controller")

    def unclocked():
        return [command for command in world.commands if read_time(command.header.stamp) == 0]

    world.commands.clear()
    world.diagnostics.clear()
    world.graph.until(
        lambda: (
            world.reported(f"clock: {NO_CLOCK}") and NO_CLOCK in "".join(world.log[start:]) and unclocked()
        ),
        "a command, the log and the diagnostics",
        lambda: world.send("odom", odometry),
    )
    count = len(unclocked())
    world.graph.until(lambda: len(unclocked()) > count + 3, "more commands")
    assert {read_twist(command) for command in unclocked()} == {(0, 0, 0)}
    assert "".join(world.log[start:]).count(NO_CLOCK) == 1
    world.set_off()
