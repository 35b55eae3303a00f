"""What the nodes add to the classes that they wrap."""

import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Twist
from visualization_msgs.msg import Marker

from test_zapp_core.maps.floors import floor
from zapp_core.runtime.resources import config_dir
from zapp_core.types.state import Goal
from zapp_msgs.msg import ControllerStatus
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_goal_pose
from zapp_ros.convert.sensing import write_grid


@pytest.fixture(scope="module")
def open_floor(shared_graph):
    """The nodes, by name, in an empty scene that begins when somebody watches, and goes on after its goal."""
    scene = shared_graph.folder / "open floor.yaml"
    scene.write_text("config: holonomic\ngoal: [1, 0]\n")
    stack = {
        name: shared_graph.start_node(name, scene=scene) for name in ("controller", "planner", "predictor")
    }
    simulator = shared_graph.start_node("simulator", scene=scene, parameters={"wait_for_viewer": True})
    return stack | {"simulator": simulator}


def until_status(graph, statuses, status, reason=""):
    statuses.clear()
    graph.until(
        lambda: any(message.status == status and reason in message.reason for message in statuses),
        f"the status '{status}' with '{reason}'",
    )


def test_the_scene_waits_for_a_viewer_and_then_takes_new_goals(shared_graph, open_floor):
    graph, simulator = shared_graph, open_floor["simulator"]
    statuses, odometry = graph.record(topics.STATUS), graph.record(topics.ODOM)
    until_status(graph, statuses, ControllerStatus.DRIVING)
    odometry.clear()
    graph.until(lambda: len(odometry) > 10, "more ticks")
    assert odometry[-1].pose.pose.position.x == 0

    arrays = graph.record(topics.MARKERS)
    graph.until(lambda: any(array.markers[0].ns == "outcome" for array in arrays), "the outcome's caption")
    assert "goal after" in simulator.stderr
    goals, aside = graph.publisher(topics.GOAL_POSE), write_goal_pose(Goal((1, 2)), write_header(0, "map"))
    graph.until(lambda: odometry[-1].pose.pose.position.y > 0.2, "motion", lambda: goals.publish(aside))
    outcomes = [array.markers[0] for array in arrays if array.markers[0].ns == "outcome"]
    assert outcomes[-1].action == outcomes[-1].DELETE


def test_a_goal_in_another_frame_holds_the_robot_until_a_good_one_comes(shared_graph, open_floor):
    graph, nodes = shared_graph, open_floor
    statuses, tracks = graph.record(topics.STATUS), graph.record(topics.TRACKS)
    graph.until(lambda: tracks and statuses, "word from the simulator and the controller")
    goals = graph.publisher(topics.GOAL_POSE)
    misplaced, placed = (write_goal_pose(Goal((500, 9)), write_header(0, frame)) for frame in ("ward", ""))
    graph.until(lambda: "'ward'" in statuses[-1].reason, "the hold", lambda: goals.publish(misplaced))
    graph.until(lambda: "'ward'" in nodes["controller"].stderr, "the log")
    assert statuses[-1].status == ControllerStatus.BRAKING
    assert statuses[-1].reason.startswith("frame: ")
    assert "'odom'" in statuses[-1].reason
    goals.publish(placed)
    until_status(graph, statuses, ControllerStatus.DRIVING)
    assert nodes["controller"].stderr.count("'ward'") == 1


def marker_messages(graph, clock, ticks):
    """How many come on `markers` during so many messages of the topic `clock`."""
    arrays, heard = graph.record(topics.MARKERS), graph.record(clock)
    graph.until(lambda: len(arrays) > 10 and heard, "the first markers")
    arrays.clear()
    heard.clear()
    graph.until(lambda: len(heard) >= ticks, "more ticks")
    return len(arrays)


def test_markers_come_well_below_the_one_a_frame_that_rviz_takes(shared_graph, open_floor):
    options = yaml.safe_load((config_dir() / "zapp.rviz").read_text())["Visualization Manager"]
    rate = marker_messages(shared_graph, topics.ODOM, 40) / 4
    assert 0 < rate < 0.85 * options["Global Options"]["Frame Rate"]


def test_a_faster_controller_draws_no_more_often(graph):
    graph.start_node("controller", parameters={"use_sim_time": False, "controller.rate": 40.0})
    assert marker_messages(graph, topics.STATUS, 80) == pytest.approx(20, abs=10)


def test_the_view_says_when_the_map_and_then_the_localiser_is_awaited(graph):
    arrays = graph.record(topics.MARKERS)
    graph.start_node("planner", parameters={"map.required": True, "frames.map_is_odom": False})

    def notice():
        return next((m for array in arrays[::-1] for m in array.markers if m.ns == "notice"), Marker())

    graph.until(lambda: "waiting for the map" in notice().text, "the first notice")
    assert notice().header.frame_id == "map"
    maps = graph.publisher(topics.MAP)
    maps.publish(write_grid(floor(), write_header(0, "map")))
    graph.until(lambda: "waiting for the localiser" in notice().text, "the second notice")
    maps.publish(write_grid(floor(), write_header(0, "odom")))
    graph.until(lambda: notice().action == Marker.DELETE, "the notice to go")


def test_another_stack_starts_the_scene_with_plain_twists_alone(graph):
    odometry, tracks = graph.record(topics.ODOM), graph.record(topics.TRACKS)
    graph.start_node("simulator", parameters={"wait_for_plan": False, "controller.stamped": False})
    graph.until(lambda: len(odometry) > 3 and tracks, "the held world")
    assert {message.pose.pose.position.x for message in odometry} == {0.0}
    assert not any(message.tracks for message in tracks)

    goals = graph.record(topics.GOAL_POSE)
    commands, sideways = graph.node.create_publisher(Twist, "cmd_vel", 1), Twist()
    sideways.linear.y = 1.0
    graph.until(
        lambda: goals and odometry[-1].pose.pose.position.y > 0.3,
        "motion",
        lambda: commands.publish(sideways),
    )
    assert len(tracks[-1].tracks) == 10
    assert goals[-1].pose.position.x == 40
