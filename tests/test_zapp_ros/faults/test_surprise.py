"""Somebody turns up without warning."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from test_zapp_ros.faults.damage import frozen
from test_zapp_ros.faults.rule import told_once
from zapp_core.types.tracks import Track


def test_a_person_who_appears_just_after_a_plan_changes_the_next_command(world):
    """The planner is frozen, so that only the controller can have seen them."""
    place = (world.base.pose[0] + 1.0 + world.model.radius + world.settings.people.size / 2, 0.0)
    with told_once(world, "crowded"):
        with frozen(world, "planner"):
            speed, world.people, world.plans = world.speed, [Track("anna", place, (0, 0))], False
            answer = world.step()
            assert (answer.status, answer.reason.partition(":")[0]) == ("braking", "crowded")
            assert answer.twist[0] < speed - 0.1
            world.wait(lambda: world.reported("crowded"), "the diagnostics")
        world.plans = True
        world.run_until(lambda answer: world.gap_to(place) < 0 or answer.pose[0] > place[0] + 1, 10.0)
        assert world.gap_to(place) > 0
        world.until_at_speed()
