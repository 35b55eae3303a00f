"""A user's side of `zapp robot`: a base with its tracker, and a client of the action."""

import math
import time
from dataclasses import dataclass, field

import yaml
from geometry_msgs.msg import PoseStamped
from PIL import Image
from rclpy.action import ActionClient
from rosgraph_msgs.msg import Clock

from zapp_core.config.settings import FrameSettings
from zapp_core.geometry.plane import compose, rotate
from zapp_core.types.state import RobotState
from zapp_msgs.action import Navigate, NavigateThrough
from zapp_ros import topics
from zapp_ros.convert.fields import write_header, write_time
from zapp_ros.convert.robot import read_twist, write_odometry, write_pose
from zapp_ros.convert.world import write_tracks
from zapp_sim.crowds.crowd import TICK

NIMBLE = {"robot.max_acceleration": 4, "robot.max_turn_rate": 3, "robot.max_turn_acceleration": 10}


def parameter_file(folder, **parameters):
    """A quick holonomic robot, to keep the tests short. `a__b` stands for the parameter `a.b`."""
    values = {"extends": "holonomic", **NIMBLE} | {
        name.replace("__", "."): v for name, v in parameters.items()
    }
    path = folder / "my robot.yaml"
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
    return path


def empty_map(folder, reach):
    """A map file that is free for `reach` metres to each side of its frame's origin."""
    Image.new("L", (10 * reach, 10 * reach), 254).save(folder / "floor.png")
    entries = {"image": "floor.png", "resolution": 0.2, "origin": [-reach, -reach, 0], "negate": 0}
    (folder / "floor.yaml").write_text(
        yaml.safe_dump(entries | {"occupied_thresh": 0.65, "free_thresh": 0.2})
    )
    return folder / "floor.yaml"


@dataclass
class Mission:
    """One goal of the action."""

    handle: object = None
    answer: object = None
    feedback: list = field(default_factory=list)


class Robot:
    """Does as `cmd_vel` says, and stops when that falls silent. Each tick calls every entry of `sensors`.

    It runs on the wall clock. With `holds_commands` it never stops by itself, as a TurtleBot 3 does not.
    """

    holds_commands = False

    def __init__(self, graph, namespace="", pose=(0.0, 0.0, 0.0), odom="odom", base="base_link"):
        self.graph, self.namespace, self.frames = graph, namespace, FrameSettings(odom, base)
        self.pose, self.trail = pose, []
        self.sensors = {
            "tracks": lambda now: self.send(topics.TRACKS, write_tracks([], write_header(now, odom)))
        }
        self.commands, self.statuses = self.record(topics.CMD_VEL), self.record(topics.STATUS)
        self.now, self._twist = time.time(), (0.0, 0.0, 0.0)
        self._publishers = {}
        self._client = ActionClient(graph.node, Navigate, f"{namespace}/navigate")
        self._through = ActionClient(graph.node, NavigateThrough, f"{namespace}/navigate_through")
        graph.node.create_timer(0.05, self._tick)

    def record(self, topic):
        return self.graph.record(topic, self.namespace)

    def publisher(self, topic):
        if topic.name not in self._publishers:
            name = f"{self.namespace}/{topic.name}"
            self._publishers[topic.name] = self.graph.node.create_publisher(topic.type, name, topic.offered)
        return self._publishers[topic.name]

    def send(self, topic, message):
        self.publisher(topic).publish(message)

    def send_once_heard(self, topic, message):
        self.graph.until(self.publisher(topic).get_subscription_count, f"a subscriber of {topic.name}")
        self.send(topic, message)

    def ahead(self, x, y=0.0, yaw=None, frame=None):
        """A PoseStamped at an offset along the odometry frame's axes."""
        pose = write_pose(self.pose[0] + x, self.pose[1] + y, yaw)
        return PoseStamped(header=write_header(0.0, frame or self.frames.odom), pose=pose)

    def navigate(self, pose):
        return self.request(self._client, Navigate.Goal(pose=pose))

    def navigate_through(self, poses):
        return self.request(self._through, NavigateThrough.Goal(poses=poses))

    def request(self, client, goal):
        mission = Mission()
        self.graph.until(client.server_is_ready, "the action server")
        sent = client.send_goal_async(goal, lambda message: mission.feedback.append(message.feedback))
        self.graph.until(sent.done, "the goal to be accepted")
        mission.handle = sent.result()
        mission.answer = mission.handle.get_result_async() if mission.handle.accepted else None
        return mission

    def outcome(self, mission):
        """The action's status and result."""
        self.graph.until(mission.answer.done, "the action's result")
        return mission.answer.result().status, mission.answer.result().result

    def until_status(self, status, reason=""):
        self.statuses.clear()
        return self.graph.until(
            lambda: next((s for s in self.statuses if s.status == status and reason in s.reason), None),
            f"the status '{status}' with '{reason}'",
        )

    def until_speed(self, test):
        self.graph.until(lambda: test(math.hypot(*self._twist[:2])), "a change of speed")

    def distance_to(self, pose):
        return math.dist(self.pose[:2], (pose.pose.position.x, pose.pose.position.y))

    def _tick(self):
        self._advance(time.time())
        self._obey()
        self._sense()

    def _advance(self, now):
        dx, dy, turn = (rate * (now - self.now) for rate in self._twist)
        self.pose, self.now = compose(self.pose, (*rotate(dx, dy, turn / 2), turn)), now
        self.trail.append(self.pose)

    def _obey(self):
        fresh = self.commands and (self.holds_commands or self.now - self.commands[-1].header.stamp.sec < 2)
        self._twist = read_twist(self.commands[-1]) if fresh else (0.0, 0.0, 0.0)

    def _sense(self):
        self.send(topics.ODOM, write_odometry(RobotState(self.now, self.pose, self._twist), self.frames))
        for sensor in self.sensors.values():
            sensor(self.now)


class SteppedRobot(Robot):
    """Publishes /clock, for a stack with `use_sim_time`, and steps it once the stack has answered.

    So a busy machine slows the world down, and changes no path. A stack that is starting, or has lost a
    node, gets a tick every `PATIENCE` seconds.
    """

    PATIENCE = 0.25

    def __init__(self, graph, *arguments, **options):
        super().__init__(graph, *arguments, **options)
        self.now, self._overdue, self._awaited = 100.0, 0.0, set()
        self._clock = graph.node.create_publisher(Clock, topics.CLOCK.name, topics.CLOCK.offered)
        for topic in (topics.STATUS, topics.TRAJECTORY):
            self._await(topic)

    def _await(self, topic):
        name = f"{self.namespace}/{topic.name}"
        self.graph.node.create_subscription(
            topic.type, name, lambda _: self._awaited.discard(topic), topic.requested, raw=True
        )

    def _tick(self):
        if self._awaited and time.monotonic() < self._overdue:
            return
        self._awaited = {topics.STATUS, topics.TRAJECTORY}
        self._overdue = time.monotonic() + self.PATIENCE
        self._obey()
        self._advance(round(self.now + TICK, 9))
        self._sense()
        self._clock.publish(Clock(clock=write_time(self.now)))
