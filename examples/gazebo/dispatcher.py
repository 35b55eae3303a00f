"""Sends the robot from goal to goal, on Gazebo's time."""

import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from programs import Programs
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from referee import Snapshot
from std_msgs.msg import Header
from ward_node import WardNode

from zapp_core.errors import ZappError
from zapp_msgs.action import Dock, Navigate, Undock

TRIP_TIMEOUT = 120.0
"""Simulated time for a trip, s. The longest takes about 30 s at top speed."""

START_TIMEOUT = 600.0
"""Simulated time for ZAPP to start, which the first time includes compiling, s."""

SILENCE = 120.0
"""Wall time after which a Gazebo that sends nothing has failed, s."""


class Dispatcher:
    """Spins `ward` while it waits, and watches `programs`. ZAPP's actions lie under `prefix`."""

    def __init__(self, ward: WardNode, programs: Programs, prefix: str) -> None:
        self._ward = ward
        self._programs = programs
        kinds = {"navigate": Navigate, "dock": Dock, "undock": Undock}
        self._clients = {
            kind.Goal: ActionClient(ward, kind, f"{prefix}/{name}") for name, kind in kinds.items()
        }
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(ward)
        self._judged = 0

    def await_start(self) -> None:
        """Wait for Gazebo, and then for ZAPP's action.

        Raises:
            ZappError: either has ended, or does not come up.
        """
        self._await_snapshot()
        if not self.wait(
            lambda: all(each.server_is_ready() for each in self._clients.values()), START_TIMEOUT
        ):
            raise ZappError(f"`zapp robot` did not start. {self._programs.last_words('zapp')}")

    def drive(self, goal: complex) -> tuple[list[Snapshot], str]:
        """`send` a goal in the odometry frame."""
        any_heading = Quaternion(w=0.0)
        pose = Pose(position=Point(x=goal.real, y=goal.imag), orientation=any_heading)
        return self.send(Navigate.Goal(pose=PoseStamped(header=Header(frame_id="odom"), pose=pose)))

    def send(self, request: Any) -> tuple[list[Snapshot], str]:
        """Send the goal of an action, and wait until ZAPP ends it or its time is up.

        Returns:
            All that happened since the last trip, and what ZAPP said last.
        """
        reports: list[Any] = []
        sent = self._clients[type(request)].send_goal_async(
            request, lambda message: reports.append(message.feedback)
        )
        if not (self.wait(sent.done, TRIP_TIMEOUT) and sent.result().accepted):
            raise ZappError(f"`zapp robot` did not take a goal. {self._programs.last_words('zapp')}")
        result = sent.result().get_result_async()
        if not self._ward.walking:
            self._begin(result.done)
        if self.wait(result.done, TRIP_TIMEOUT):
            said = f"{result.result().result.outcome} {result.result().result.reason}"
        else:
            said = f"{reports[-1].status} {reports[-1].reason}" if reports else "nothing"
            sent.result().cancel_goal_async()
            self.wait(lambda: abs(self._ward.snapshots[-1].robot.velocity) < 0.001, TRIP_TIMEOUT)
        snapshots = self._ward.snapshots[self._judged :]
        self._judged = len(self._ward.snapshots) - 1
        return snapshots, said.strip()

    def wait(self, condition: Callable[[], bool], timeout: float) -> bool:
        """Whether the condition came true within `timeout` seconds of simulated time."""
        end = self._ward.snapshots[-1].time + timeout
        while not condition() and self._ward.snapshots[-1].time < end:
            self._await_snapshot()
        return condition()

    def _begin(self, ended: Callable[[], bool]) -> None:
        """The people and the first trip's time start when the robot does, however slowly its nodes load."""
        start = self._ward.snapshots[-1].robot.position

        def begun() -> bool:
            return ended() or abs(self._ward.snapshots[-1].robot.position - start) > 0.01

        if not self.wait(begun, START_TIMEOUT):
            raise ZappError(f"`zapp robot` never moved the robot. {self._programs.last_words('zapp')}")
        self._judged = len(self._ward.snapshots) - 1
        self._ward.walking = True

    def _await_snapshot(self) -> None:
        count = len(self._ward.snapshots)
        end = time.monotonic() + SILENCE
        while len(self._ward.snapshots) == count:
            self._executor.spin_once(0.2)
            self._programs.check()
            if time.monotonic() > end:
                logs = "\n".join(map(self._programs.last_words, ("gazebo", "bridge")))
                raise ZappError(f"Gazebo has sent no poses for {SILENCE:.0f} s. {logs}")
