"""`zapp robot --scene` on a robot that has a tracker and a lidar of its own."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseArray

from test_zapp_ros.robot import SteppedRobot, parameter_file
from zapp_core.types.scan import Scan
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_pose
from zapp_ros.convert.sensing import write_scan

SCENE = "goal: [900, 0]\ntimeout: 900\nscripted: {people: [[[0, 2, 4], [1000, 2, 4]]]}"
CAMERA = topics.Topic("camera", PoseArray, topics.BEST_EFFORT, topics.BEST_EFFORT)
TRACKED = (2.0, -4.0)


def send_scan(robot, now):
    """Somebody circles the origin, 3 m from it, in a round room. The robot stands at that origin."""
    angles, bearing = np.linspace(-math.pi, math.pi, 720, endpoint=False), 0.3 * now
    along, aside = 3 * np.cos(angles - bearing), 3 * np.sin(angles - bearing)
    depth = np.sqrt(np.maximum(0.18**2 - aside**2, 0))
    ranges = np.where((depth > 0) & (along > 0), along - depth, 6.0)
    robot.send(
        topics.SCAN,
        write_scan(Scan(now, (0, 0, 0), angles, ranges, 0.05, 10), write_header(now, "base_link")),
    )


def test_the_trackers_the_lidars_and_the_scenes_people_all_count_and_a_silent_tracker_stops_it(
    graph, tmp_path
):
    (tmp_path / "scene.yaml").write_text(SCENE)
    own = {"adapter__type": "poses", "adapter__topic": "camera", "controller__speed_limit": 0.0}
    config = parameter_file(tmp_path, use_sim_time=True, **own)
    graph.zapp("robot", "--config", config, "--scene", tmp_path / "scene.yaml")
    robot = SteppedRobot(graph)
    robot.sensors = {
        "camera": lambda now: robot.send(
            CAMERA, PoseArray(header=write_header(now, "odom"), poses=[write_pose(*TRACKED, None)])
        )
    }
    predictions = robot.record(topics.PREDICTION)

    def predicted(is_the_one):
        people = predictions[-1].agents if predictions else []
        return any(is_the_one(tuple(person.means[:2])) for person in people)

    def has_both():
        return all(
            predicted(lambda at, there=there: math.dist(at, there) < 0.3) for there in (TRACKED, (2, 4))
        )

    graph.until(has_both, "the tracker's person beside the scene's")
    robot.sensors["scan"] = lambda now: send_scan(robot, now)
    graph.until(
        lambda: has_both() and predicted(lambda at: abs(math.hypot(*at) - 3) < 0.3), "the lidar's too"
    )
    del robot.sensors["camera"]
    robot.until_status("braking", "stale_tracks")
