"""The world round the stack: a simulated base in a corridor, its sensors, and the clock.

A tick ends when the stack has answered it, so a slow machine changes no time that a test measures.
"""

import math
import sys
import time
from dataclasses import dataclass

import numpy as np
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Empty

from zapp_bringup.graph import RobotOptions, robot_graph
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.grid import OccupancyMap
from zapp_core.robots import robot_model
from zapp_core.runtime.timing import NO_CLOCK, STALLED_CLOCK
from zapp_core.types.scan import Scan
from zapp_core.types.state import Goal, RobotState
from zapp_ros import topics
from zapp_ros.convert.fields import read_time, write_header, write_time
from zapp_ros.convert.robot import read_twist, write_goal_pose, write_odometry
from zapp_ros.convert.sensing import write_grid, write_scan
from zapp_ros.convert.world import write_obstacles, write_tracks
from zapp_sim.base import Base
from zapp_sim.contact import obstacle_clearance
from zapp_sim.crowds.crowd import TICK

PARAMETERS = {
    "predictor.model": "constant_velocity",
    "predictor.coverage": 0,
    "planner.obstacle_margin": 0.1,
    "planner.time_limit": 600,
    "scan.use": "required",
    "map.required": True,
}
"""The shipped `diffdrive`, less what depends on trained weights or on the machine's speed."""

ZAPP = """
import math, sys, zapp.cli, zapp_bringup.watchdog
zapp_bringup.watchdog.IDLE_LIMIT = math.inf
sys.exit(zapp.cli.main())
"""
"""The `zapp` command, with a watchdog that leaves a frozen node alone however long a test takes."""

SIDE = 3.0
WALLS = Zonotope.box([(20, SIDE + 0.5), (20, -SIDE - 0.5)], (50, 1))
PILLAR = (20.0, -2.0)
"""Only the map shows it."""
GOAL = (40.0, 0.0)

INPUTS = (topics.CLOCK, topics.ODOM, topics.SCAN, topics.TRACKS, topics.REPLAN)
IMPOSTORS = (topics.PREDICTION, topics.TRAJECTORY)
"""A fault may send these in the place of a node."""
LASTING = (topics.OBSTACLES, topics.MAP, topics.GOAL_POSE)
RESEND = 0.1
LOST_AFTER = 5.0


def floor_map(pillar=PILLAR, resolution=0.2, shape=(40, 250)):
    values, origin = np.zeros(shape, np.int8), (-5.0, -4.0, 0.0)
    column, row = (round((pillar[axis] - origin[axis]) / resolution) for axis in (0, 1))
    half = round(0.4 / resolution)
    values[row - half : row + half, column - half : column + half] = 100
    return write_grid(OccupancyMap(values, resolution, origin), write_header(0.0, "odom"))


def goal_pose(position):
    return write_goal_pose(Goal(position), write_header(0.0, "odom"))


@dataclass(frozen=True)
class Answer:
    """What the controller said at one tick, and where the robot then was."""

    time: float
    pose: tuple
    twist: tuple
    status: str
    reason: str


class World:
    """Publishes the sensors and the clock, and moves the base as `cmd_vel` says.

    Attributes:
        people: the tracks that are reported.
        faults: by topic name, a function from the true message to the one that is sent, or to None.
        plans: whether a tick waits for the planner too.
    """

    def __init__(self, graph):
        self.graph = graph
        described = robot_graph(RobotOptions(use_sim_time=True), PARAMETERS)
        self.settings, self.nodes = described.settings, {node.name: node for node in described.nodes}
        self.model = robot_model(self.settings.robot)
        self.base = Base(self.model, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
        self.ticks, self._creep, self._sent = 1000, 0, {}
        self.people, self.faults, self.plans, self.answers = [], {}, True, []
        self.stack = None
        self.commands, self.statuses = graph.record(topics.CMD_VEL), graph.record(topics.STATUS)
        self.trajectories = graph.record(topics.TRAJECTORY)
        self.diagnostics = graph.record(topics.DIAGNOSTICS)
        self.publishers = {
            topic.name: graph.node.create_publisher(topic.type, topic.name, topic.offered)
            for topic in (*INPUTS, *IMPOSTORS, *LASTING)
        }
        self._send_floor()

    @property
    def now(self):
        return round(self.ticks * TICK, 9)

    @property
    def speed(self):
        return self.base.twist[0]

    @property
    def log(self):
        return self.stack.stderr.splitlines()

    def start_stack(self):
        overrides = [word for name, value in PARAMETERS.items() for word in ("--set", f"{name}={value}")]
        self.stack = self.graph.start(
            [sys.executable, "-P", "-c", ZAPP, "robot", "--use-sim-time", *overrides]
        )

    def start_node(self, name, *ros_arguments, through=()):
        return self.graph.start([*through, *self.nodes[name].command(), *ros_arguments])

    def replace_node(self, name):
        """Kill a node, and wait until `zapp robot` says that it starts the next."""
        ended = self.stack.stderr.count("restarting it")
        self.stack.node(name).kill()
        self.graph.until(lambda: self.stack.stderr.count("restarting it") > ended, "a restart")

    def send(self, name, message):
        self.publishers[name].publish(message)

    def join(self):
        """Let the clock run by the wall until the controller answers, as after its start or a jump."""

        def tick():
            self.ticks += 1
            self._sense()
            self._publish()

        self.statuses.clear()
        self.commands.clear()
        tick()
        self.graph.until(self._answer, "the controller", self._paced(tick, 2 * RESEND))

    def place(self, pose, speed=0.0, goal=GOAL):
        """Put the robot down, and wait for the first plan from there to a goal."""
        self.base = Base(self.model, pose, (speed, 0.0, 0.0))
        self.head_for(goal)
        self.step(moving=False)
        self.step(moving=False)

    def head_for(self, goal, send=None):
        """Send a goal, by `goal_pose` unless `send` does, and hold the world until the planner has it."""
        known = self.trajectories[-1].goal.id if self.trajectories else None
        send = send or (lambda: self.send("goal_pose", goal_pose(goal)))
        send()

        def taken():
            planned = self.trajectories[-1].goal if self.trajectories else None
            return planned and planned.id != known and tuple(planned.position) == goal

        self.graph.until(taken, f"a plan to {goal}", self._paced(lambda: (send(), self._resend()), 0.2))

    def set_off(self):
        lingering = round(self.settings.people.coast_time / TICK) + 1 if self.people else 0
        self.people, self.faults, self.plans = [], {}, True
        self._send_floor()
        self.join()
        self.place((0.0, 0.0, 0.0), self.settings.robot.max_speed)
        for _ in range(lingering):
            self.step(moving=False)
        self.until_connected()
        self.until_at_speed()
        self.answers.clear()

    def step(self, moving=True, plan_wait=None, retries=3):
        """One tick. Whatever a test is about, each command must be within limits and nothing may be hit.

        With `plan_wait`, nothing is sent again, and the plan gets only that many seconds of wall time.
        """
        self.ticks += 1
        self._sense()
        del self.statuses[:-20], self.commands[:-20], self.trajectories[:-20]
        self._publish()
        overdue = time.monotonic() + LOST_AFTER
        self.graph.until(
            lambda: self._answer() or (time.monotonic() > overdue and self._stalled()),
            "a command",
            self._paced(self._publish, RESEND),
        )
        if (answer := self._answer()) is None:
            assert retries, "the controller keeps missing ticks and braking for a standing clock"
            return self.step(moving, plan_wait, retries - 1)
        if plan_wait is not None:
            end = time.monotonic() + plan_wait
            self.graph.until(lambda: self._planned() or time.monotonic() > end, "a plan or the tick's end")
        elif self.plans:
            self.graph.until(self._planned, "a plan", self._paced(self._resend, RESEND))
        self.answers.append(answer)
        self.check_limits(answer.twist)
        if moving:
            poses = self.base.advance(answer.twist)
            assert obstacle_clearance(self.model, poses, WALLS).min() > 0, "the robot hit a wall"
        return answer

    def check_limits(self, twist):
        limits, slack = self.settings.robot, 1e-9
        assert -limits.max_reverse_speed - slack <= twist[0] <= limits.max_speed + slack
        assert twist[1] == 0
        assert abs(twist[2]) <= limits.max_turn_rate + slack

    def run(self, duration):
        return [self.step() for _ in range(round(duration / TICK))]

    def run_until(self, condition, within):
        """The first answer, in `within` seconds of ROS time, that meets the condition."""
        for _ in range(round(within / TICK)):
            if condition(answer := self.step()):
                return answer
        raise AssertionError("\n".join(map(str, [f"not within {within} s:", *self.answers[-12:]])))

    def until_connected(self):
        """Hold the robot until it is told to drive. DDS finds a new node topic by topic, in wall time."""
        self.plans = True
        self.wait(lambda: self.step(moving=False).status == "driving", "the nodes to find each other")

    def until_at_speed(self, within=6.0):
        def steady(_):
            driving = [answer.status for answer in self.answers[-3:]] == ["driving"] * 3
            return driving and self.speed > 0.9 * self.settings.robot.max_speed

        self.run_until(steady, within)

    def wait(self, condition, what):
        """Wait by the wall, while ROS time as good as stands."""
        return self.graph.until(condition, what, self._paced(self._publish, RESEND))

    def reported(self, text, node="controller"):
        """Whether the node's diagnostics, since they were last cleared, have warned with this text."""
        statuses = (status for message in self.diagnostics for status in message.status)
        return any(s.name == f"/{node}" and s.level != s.OK and text in s.message for s in statuses)

    def gap_to(self, position):
        return math.dist(self.base.pose[:2], position) - self.model.radius - self.settings.people.size / 2

    def _send_floor(self):
        self.send("obstacles", write_obstacles(WALLS, write_header(0.0, "odom")))
        self.send("map", floor_map())

    def _sense(self):
        header, state = write_header(self.now, "odom"), RobotState(self.now, self.base.pose, self.base.twist)
        nothing = Scan(self.now, state.pose, np.linspace(-3, 3, 8), np.full(8, np.inf), 0.05, 2.0)
        true = {
            "odom": write_odometry(state, self.settings.frames),
            "scan": write_scan(nothing, write_header(self.now, "base_link")),
            "tracks": write_tracks(self.people, header),
            **{topic.name: None for topic in IMPOSTORS},
        }
        self._sent = {name: self.faults.get(name, lambda same: same)(true[name]) for name in true}
        self._creep = 0

    def _publish(self):
        """The clock gains a nanosecond with each repeat: it is slow, and not paused."""
        for name, message in self._sent.items():
            if message is not None:
                self.send(name, message)
        self.send("/clock", Clock(clock=write_time(self.now + 1e-9 * self._creep)))
        self._creep += 1

    def _resend(self):
        """For a node that has just started, and missed the tick."""
        self._publish()
        self.send("replan", Empty())

    def _paced(self, action, period):
        """`action`, for a wait that has lasted `period`, and again after each further one."""
        due = time.monotonic() + period

        def paced():
            nonlocal due
            if time.monotonic() >= due:
                action()
                due = time.monotonic() + period - RESEND / 2

        return paced

    def _is_now(self, stamp):
        return abs(read_time(stamp) - self.now) < TICK / 2

    def _answer(self):
        """This tick's command. Any sent because this process was slow, and the clock stood, are skipped."""
        statuses = [status for status in self.statuses if self._is_now(status.header.stamp)]
        commands = [command for command in self.commands if self._is_now(command.header.stamp)]
        for status, command in zip(statuses, commands, strict=False):
            if not status.reason.endswith((STALLED_CLOCK, NO_CLOCK)):
                return Answer(self.now, self.base.pose, read_twist(command), status.status, status.reason)
        return None

    def _stalled(self):
        """Whether the controller has braked for a standing clock in this tick.

        Those commands can push the tick's own out of its history, before DDS has delivered that one.
        """
        return any(self._is_now(s.header.stamp) and s.reason.endswith(STALLED_CLOCK) for s in self.statuses)

    def _planned(self):
        return any(self._is_now(plan.header.stamp) for plan in self.trajectories[-3:])
