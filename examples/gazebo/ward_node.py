"""The example's ROS node: it records Gazebo's true poses, steers the people, and works the camera."""

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry
from numpy.typing import NDArray
from people import RADIUS, Body, Walker
from rclpy.node import Node
from referee import Snapshot
from sensor_msgs.msg import Image
from std_msgs.msg import Bool, Float64
from topics import CAMERA, ROBOT, SWING, TRIGGER, TRUTH, VELOCITY

ROBOT_RADIUS = 0.22
"""Of the body in robot.sdf, m."""

STEERING_PERIOD = 0.1
"""Simulated time between two commands to a person, s."""

QUEUE = 200
"""Deep enough that a stall of this process loses no true pose."""


class WardNode(Node):
    """Its topics lie under `prefix`. People stand until `walking` is set. `observers` get each snapshot."""

    def __init__(self, walkers: Mapping[str, Walker], prefix: str) -> None:
        super().__init__("ward", start_parameter_services=False)
        self.snapshots: list[Snapshot] = []
        self.photo: NDArray[np.uint8] | None = None
        self.walking = False
        self.observers: list[Callable[[Snapshot], None]] = []
        self._walkers = walkers
        self._steered = -math.inf
        self._bodies: dict[float, dict[str, Body]] = defaultdict(dict)
        self._velocities = {
            name: self.create_publisher(Twist, prefix + VELOCITY.format(name), 1) for name in walkers
        }
        self._swings = {
            name: self.create_publisher(Float64, prefix + SWING.format(name), 1) for name in walkers
        }
        self._trigger = self.create_publisher(Bool, prefix + TRIGGER, 1)
        self.create_subscription(Image, prefix + CAMERA, self._on_image, 1)
        for name in (ROBOT, *walkers):
            self.create_subscription(
                Odometry, prefix + TRUTH.format(name), partial(self._on_truth, name), QUEUE
            )

    def take_photo(self) -> None:
        self._trigger.publish(Bool(data=True))

    def _on_image(self, image: Image) -> None:
        self.photo = np.asarray(image.data).reshape(image.height, image.width, 3)

    def _on_truth(self, name: str, message: Odometry) -> None:
        """Gazebo stamps all the models' poses alike, so those of one stamp make a snapshot."""
        time = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
        self._bodies[time][name] = _body(message, ROBOT_RADIUS if name == ROBOT else RADIUS)
        if len(self._bodies[time]) > len(self._walkers):
            bodies = self._bodies.pop(time)
            self.snapshots.append(Snapshot(time, bodies.pop(ROBOT), bodies))
            for observe in self.observers:
                observe(self.snapshots[-1])
            if self.walking and round(time - self._steered, 6) >= STEERING_PERIOD:
                self._steered = time
                self._steer(self.snapshots[-1])

    def _steer(self, now: Snapshot) -> None:
        for name, walker in self._walkers.items():
            others = [now.robot, *(body for other, body in now.people.items() if other != name)]
            stride = walker.step(now.time, STEERING_PERIOD, now.people[name], others)
            linear = Vector3(x=stride.velocity.real, y=stride.velocity.imag)
            self._velocities[name].publish(Twist(linear=linear, angular=Vector3(z=stride.turn_rate)))
            self._swings[name].publish(Float64(data=stride.swing))


def _body(message: Odometry, radius: float) -> Body:
    pose = message.pose.pose
    linear = message.twist.twist.linear
    facing = cmath.rect(1, 2 * math.atan2(pose.orientation.z, pose.orientation.w))
    return Body(
        complex(pose.position.x, pose.position.y), facing, facing * complex(linear.x, linear.y), radius
    )
