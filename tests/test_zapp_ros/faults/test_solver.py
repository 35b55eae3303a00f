"""The real solver finds no way, or raises because its time is up."""

from contextlib import ExitStack, contextmanager

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from std_msgs.msg import Empty

from test_zapp_ros.faults.damage import frozen, prediction
from test_zapp_ros.faults.rule import stopped_by


@contextmanager
def planner_with(world, time_limit):
    """Another planner takes over, and has all its inputs before the robot moves on."""
    with frozen(world, "planner"):
        planner = world.start_node("planner", "-p", f"planner.time_limit:={time_limit}")
        try:
            yield planner.popen
            assert planner.popen.poll() is None
        finally:
            planner.popen.terminate()
            world.wait(lambda: planner.popen.poll() is not None, "the other planner to end")
    assert "Traceback" not in planner.stderr


def test_a_tube_over_every_way_out_does_not_hide_the_person_in_it(world):
    ahead, aside = (world.base.pose[0] + 3, 0.0), (30.0, 2.0)
    world.faults["prediction"] = lambda _: prediction(world, ahead, variance=1e6)
    with frozen(world, "predictor"):
        for _ in range(30):
            world.step()
            assert world.gap_to(ahead) > 0
        assert world.trajectories[-1].clearance < -20, "the tube is cut back only as far as the goal"
        world.faults["prediction"] = lambda _: prediction(world, aside)
        world.until_at_speed()


def test_out_of_time_with_no_last_plan_it_brakes_even_while_the_clock_is_paused(world):
    def gave_up():
        return world.trajectories and world.trajectories[-1].reason.startswith("solver: no plan within")

    with ExitStack() as hasty:

        def swap():
            hasty.enter_context(planner_with(world, 1e-6))
            world.wait(lambda: world.send("replan", Empty()) or gave_up(), "the other planner")
            world.wait(lambda: world.step(moving=False).reason.startswith("solver"), "the controller")

        with stopped_by(world, "solver", "no plan within 1e-06 s", swap):
            world.trajectories.clear()
            world.graph.until(gave_up, "an answer while paused", lambda: world.send("replan", Empty()))
            hasty.close()
            world.until_connected()
