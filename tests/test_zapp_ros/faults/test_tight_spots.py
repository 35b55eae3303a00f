"""Little room, and people who turn up without warning."""

import math

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from test_zapp_ros.faults.damage import frozen, setting
from test_zapp_ros.faults.rule import keeps_driving, told_once
from test_zapp_ros.faults.world import PILLAR, SIDE
from zapp_core.types.tracks import Track


def test_from_inside_a_walls_margin_it_never_moves_further_in(world):
    gap = world.settings.planner.obstacle_margin - 0.05
    world.place((0.0, SIDE - world.model.radius - gap, 0.5))
    world.run_until(lambda answer: world.wall_gap < gap - 0.005 or answer.pose[0] > 2, 8.0)
    assert world.wall_gap > gap


def test_a_person_exactly_on_the_robot_is_reported_and_then_it_carries_on(world):
    world.faults["tracks"] = lambda message: setting("tracks.0.position.x", world.base.pose[0])(message)
    world.people = [Track("anna", world.base.pose[:2], (0, 0))]
    answers = world.run(0.5)
    assert all(answer.status in ("braking", "evading") and answer.reason for answer in answers)
    world.people, world.faults = [], {}
    world.until_at_speed()


def test_a_goal_where_it_stands_is_reached_without_moving(world):
    world.place((3.0, 1.0, 0.0), goal=PILLAR)  # refused, so that the commands come to rest first
    world.wait(lambda: world.step(moving=False).status == "refused", "the refusal")
    world.wait(lambda: world.step(moving=False).twist == (0, 0, 0), "a standstill")
    world.head_for((3.0, 1.0))
    world.run_until(lambda answer: answer.status == "arrived", 2.0)
    assert world.base.pose == pytest.approx((3.0, 1.0, 0.0), abs=0.02)


def test_odom_above_the_speed_limit_gives_commands_within_it(world):
    world.faults["odom"] = setting("twist.twist.linear.x", 1.2 * world.settings.robot.max_speed)
    keeps_driving(world)


def test_ringed_by_people_it_waits_until_they_leave(world):
    ring = [(0.8 * math.cos(n * math.tau / 8), 0.8 * math.sin(n * math.tau / 8)) for n in range(8)]
    world.people = [Track(str(n), place, (0, 0)) for n, place in enumerate(ring)]
    world.place((0.0, 0.0, 0.0))
    for _ in range(50):
        world.step()
        assert min(map(world.gap_to, ring)) > 0
    assert math.hypot(*world.base.pose[:2]) < 0.3
    world.people = []
    world.until_at_speed()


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
