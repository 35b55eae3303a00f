"""An ir-sim world as a ROS 2 robot. It knows nothing of ZAPP, and uses only standard messages."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import rclpy
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped, Quaternion, Twist
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

TRACKER_NOISE = 0.02
"""Standard deviation of the reported positions, m."""

WATCHDOG = 0.5
"""The base stops when no command has come for this long, s."""


class Bridge:
    """Publishes /clock, `odom`, `scan`, `people` and `goal_pose`, and obeys `cmd_vel`."""

    def __init__(self, env: Any, seed: int, remap: Sequence[str] = ()) -> None:
        rules = [word for rule in remap for word in ("-r", rule)]
        rclpy.init(args=["--ros-args", *rules], signal_handler_options=SignalHandlerOptions.NO)
        self._env = env
        self._rng = np.random.default_rng(seed)
        self._node = Node("ir_sim")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)
        self._time = 1.0
        self._next_tick = 0.0
        self._command = (0.0, 0.0)
        self._commanded = -math.inf
        self._clock = self._node.create_publisher(Clock, "/clock", 10)
        self._odom = self._node.create_publisher(Odometry, "odom", 10)
        self._scan = self._node.create_publisher(LaserScan, "scan", qos_profile_sensor_data)
        self._people = self._node.create_publisher(PoseArray, "people", qos_profile_sensor_data)
        self._goal = self._node.create_publisher(PoseStamped, "goal_pose", 1)
        self._node.create_subscription(Twist, "cmd_vel", self._on_command, 1)

    @property
    def command(self) -> tuple[float, float]:
        """Forward speed and turn rate."""
        return self._command if self._time - self._commanded < WATCHDOG else (0.0, 0.0)

    @property
    def action(self) -> list[float]:
        """The command as ir-sim takes it. A car takes a steering angle, and keeps it while it stands."""
        speed, turn = self.command
        robot = self._env.robot
        if robot.kinematics != "acker":
            return [speed, turn]
        return [speed, math.atan(robot.wheelbase * turn / speed) if speed else float(robot.state[3, 0])]

    @property
    def people(self) -> list[Any]:
        return [body for body in self._env.obstacle_list if not body.static]

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        rclpy.shutdown()

    def tick(self) -> None:
        """Publish the world as it is, and take commands for one step of wall time."""
        self._time += self._env.step_time
        sec, nanosec = divmod(round(self._time * 1e9), 10**9)
        stamp = Time(sec=sec, nanosec=nanosec)
        self._odom.publish(self._odometry(stamp))
        self._scan.publish(self._laser_scan(stamp))
        self._people.publish(self._detections(stamp))
        self._clock.publish(Clock(clock=stamp))
        # After a stall the stack still gets most of a step to answer.
        self._next_tick = (
            max(self._next_tick, time.monotonic() - self._env.step_time / 4) + self._env.step_time
        )
        while (left := self._next_tick - time.monotonic()) > 0:
            self._executor.spin_once(left)

    def send_goal(self) -> None:
        """The zero quaternion leaves the heading free."""
        x, y = self._env.robot.goal[:2, 0].tolist()
        pose = Pose(position=Point(x=float(x), y=float(y)), orientation=Quaternion(w=0.0))
        self._goal.publish(PoseStamped(header=Header(frame_id="odom"), pose=pose))

    def _on_command(self, message: Twist) -> None:
        self._command = (message.linear.x, message.angular.z)
        self._commanded = self._time

    def _odometry(self, stamp: Time) -> Odometry:
        x, y, yaw = map(float, self._env.robot.state[:3, 0])
        message = Odometry(header=Header(stamp=stamp, frame_id="odom"), child_frame_id="base_link")
        turn = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
        message.pose.pose = Pose(position=Point(x=x, y=y), orientation=turn)
        twist = message.twist.twist
        twist.linear.x, twist.angular.z = map(float, self._env.robot.velocity[:2, 0])
        if self._env.robot.kinematics == "acker":
            twist.angular.z = (
                twist.linear.x * math.tan(self._env.robot.state[3, 0]) / self._env.robot.wheelbase
            )
        return message

    def _laser_scan(self, stamp: Time) -> LaserScan:
        scan = self._env.get_lidar_scan()
        limits = ("angle_min", "angle_max", "angle_increment", "range_min", "range_max")
        return LaserScan(
            header=Header(stamp=stamp, frame_id="laser"),
            ranges=np.where(scan["valid"], scan["ranges"], np.inf).tolist(),
            **{name: float(scan[name]) for name in limits},
        )

    def _detections(self, stamp: Time) -> PoseArray:
        """Everybody's position as seen from the robot, in no order, without ids or velocities."""
        x, y, yaw = self._env.robot.state[:3, 0]
        offsets = np.array([body.state[:2, 0] for body in self.people]).reshape(-1, 2) - (x, y)
        seen = offsets @ np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]])
        seen = self._rng.permutation(seen + self._rng.normal(0.0, TRACKER_NOISE, seen.shape))
        poses = [Pose(position=Point(x=ahead, y=left)) for ahead, left in seen.tolist()]
        return PoseArray(header=Header(stamp=stamp, frame_id="base_link"), poses=poses)
