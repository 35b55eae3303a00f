"""The planner's part in a motion that the controller drives itself: how far it is clear, and how fast."""

import math
from dataclasses import dataclass, replace

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, compose, invert, wrap
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.robots import robot_model
from zapp_core.types.behaviors import Dock, Motion
from zapp_core.types.prediction import Prediction
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_planner.mapping.dock_face import BOX_ERROR, DockFace, inward_gear, set_back
from zapp_planner.mapping.world_model import WorldModel, joined
from zapp_planner.mpc.looks import ExpectedMotion
from zapp_planner.safety.clearance import clearances
from zapp_planner.safety.robot import Robot
from zapp_planner.safety.tubes import Tubes, bodies

_DOCK_MARGIN = 0.006
"""The robot keeps this far from its dock, m."""

_PERSONAL_SPACE = 0.2
"""And this far from people, m. The checked stop alone would let it edge up to somebody who stands."""

_STANDOFF = 0.08
"""It waits this much further from what blocks a line, m."""

_SAMPLES = 40
"""A sweep is tested in so many steps, and the first that is blocked in as many again."""

_ROUNDING = 2e-3
"""A robot that is too near an obstacle already may come this much nearer, m."""

_CRAWL = 0.02
"""A robot that may go no faster than this, m/s, stands."""


@dataclass(frozen=True)
class MotionClearance:
    """What a motion may do.

    Attributes:
        end: the pose up to which it is clear, and `reason` why that is not its target.
        speed: m/s.
        solids, barriers: batches of the obstacles that hold people too, and of those for the robot alone.
    """

    end: Pose
    reason: Reason
    speed: float
    solids: Zonotope
    barriers: Zonotope

    def trajectory(self, motion: Motion, expected: ExpectedMotion, stamp: float) -> Trajectory:
        """The expected motion as a plan for the prediction of that `stamp`. Its goal is `end`."""
        states = expected.states[None]
        return Trajectory(
            stamp,
            expected.start,
            expected.robot.step,
            PlanStatus.CLEAR,
            self.reason,
            replace(motion, target=self.end).goal,
            states[..., :3],
            expected.robot.twists(states),
            nominal=states[0, :, :2],
        )


class MotionSupervisor:
    def __init__(self, settings: Settings, world: WorldModel) -> None:
        self._settings = settings
        self._world = world
        self._model = robot_model(settings.robot)
        self._robot = Robot.of(self._model, 0.0)
        self._face = DockFace(self._model)
        self._faced = -1

    def clearance(self, motion: Motion, pose: Pose, people: Prediction, reaction: float) -> MotionClearance:
        """For a robot at `pose`, which keeps a speed for `reaction` seconds before it can change it."""
        solids, barriers = self._obstacles(motion, pose)
        obstacles = Tubes.still(joined(solids, barriers))
        margin = _DOCK_MARGIN if motion.dock else self._settings.planner.obstacle_margin / 2
        if not motion.gear:
            turned = np.add(pose, (0.0, 0.0, self._turn_left(motion, pose)))
            if self._clear_share(np.array(pose), turned, obstacles, margin) == 1:
                return MotionClearance(motion.target, NO_REASON, math.inf, solids, barriers)
            reason = Cause.BLOCKED.because(
                "the footprint would sweep an obstacle, or unseen floor, in the turn"
            )
            return MotionClearance(pose, reason, math.inf, solids, barriers)

        left = max(-motion.gear * compose(invert(motion.target), pose)[0], 0.0)
        stretch = min(left, self._world.reach / 2)
        start = np.array([*pose[:2], motion.target[2]])
        further = np.array(_short_of(motion, left - stretch))
        further[2] = start[2]
        share = self._clear_share(start, further, obstacles, margin)
        missing = (left - share * stretch) * (share < 1)
        reason = NO_REASON
        if missing > self._settings.dock.tolerance / 2:
            reason = Cause.BLOCKED.because(f"an obstacle leaves the robot {missing:.2f} m short of its place")
            missing += _STANDOFF
        generators, radii = bodies(people.sizes, self._settings.people.shape)
        present = Tubes.of(people.means[:, :1, :1], generators[:, None, None], radii)
        if (short := self._clear_share(start, further, present, _PERSONAL_SPACE)) < share:
            reason = Cause.CROWDED.because("somebody is in the robot's lane")
            missing = max(missing, left - short * stretch + _STANDOFF)
        speed, fault = self._speed(motion, np.array([start[:2], further[:2]]), reaction)
        if speed < min(_CRAWL, motion.speed) and fault and left > self._settings.dock.tolerance:
            return MotionClearance(_short_of(motion, left), fault, 0.0, solids, barriers)
        return MotionClearance(_short_of(motion, missing), reason, speed, solids, barriers)

    def open_gear(self, pose: Pose, robot: Pose) -> float:
        """The gear that leads into a dock at `pose`: from its open side, or else from the robot's.

        For a robot that is in the dock, a side that no lidar faces is the less open one.
        """
        world = self._world
        options = self._settings.dock
        obstacles = Tubes.still(joined(world.solids(pose, frontier=False), world.barriers(pose)))
        along = compose(invert(pose), robot)[0]

        def openness(gear: float) -> tuple[float, float, bool]:
            staging = np.array([*Dock(pose, gear).staging(self._settings).position, pose[2]])
            clear = self._clear_share(np.array(pose), staging, obstacles, -BOX_ERROR)
            if abs(along) > options.tolerance:
                return clear, -gear * along, False
            return clear, world.scans.view.seen_speed(math.pi * (gear > 0)), options.backward == (gear < 0)

        return max((1.0, -1.0), key=openness)

    def _obstacles(self, motion: Motion, pose: Pose) -> tuple[Zonotope, Zonotope]:
        """At a dock, a map gives way only to a sensor. The lane counts as seen, as no lidar may face it."""
        world = self._world
        dock = motion.dock
        if dock is None:
            return world.solids(pose), world.barriers(pose)
        inward = inward_gear(motion)
        here = np.array(pose[:2])
        if motion.id != self._faced:
            self._face = DockFace(self._model)
            self._faced = motion.id
        leads_in = inward == motion.gear
        if leads_in:
            self._face.observe(world.scans.newest, dock, inward, pose)
        mapped = world.mapped_cells(here)
        if motion.is_detected or len(self._face.points) or not leads_in:
            mapped = set_back(mapped, self._model, dock, inward)
        sensed = set_back(
            world.scans.obstacles.boxes(here, world.reach, frontier=False), self._model, dock, inward
        )
        seen = set_back(world.clouds.boxes(here, world.reach), self._model, dock, inward)
        solids = Zonotope.stack([world.obstacles, mapped, sensed, self._face.boxes(dock)])
        return solids, joined(seen, world.zones.boxes(here, world.reach))

    def _clear_share(self, start: Array, end: Array, obstacles: Tubes, margin: float) -> float:
        """The share of the sweep between two poses (3) that keeps a margin, or what gap it starts with."""
        at_start = clearances(self._robot, np.array([[start, start]]), obstacles)[:, 0]
        demanded = np.minimum(at_start - _ROUNDING, margin)
        low = 0.0
        high = 1.0
        for _ in range(2):
            shares = np.linspace(low, high, _SAMPLES + 1)
            poses = start + shares[:, None] * (end - start)
            blocked = (clearances(self._robot, poses[None], obstacles)[:, 0] < demanded).any(axis=0)
            if not blocked.any():
                return high
            low, high = shares[blocked.argmax() :][:2].tolist()
        return low

    def _turn_left(self, motion: Motion, pose: Pose) -> float:
        """What may be left of a turn. One of over half a turn counts as whole, since that is not known."""
        if abs(motion.turn) > math.pi:
            return math.tau
        left = wrap(motion.target[2] - pose[2])
        return left + math.copysign(math.tau, motion.turn) * (left * motion.turn < -math.pi)

    def _speed(self, motion: Motion, line: Array, reaction: float) -> tuple[float, Reason]:
        """The speed that zones and the lidars' view allow along a line (2, 2), and what is not seen."""
        world = self._world
        direction = 0.0 if motion.gear > 0 else math.pi
        seen = world.scans.view.seen_speed(direction)
        if unseen := world.scans.view.first_unseen(line):
            seen = min(seen, unseen[0])
        if motion.dock:
            seen = max(seen, self._settings.safety.hidden_contact_speed)
        seen = min(seen, world.hidden.blind_side.speed_toward(direction))
        speed = min(motion.speed, seen, world.zones.approach_speed(line, reaction))
        side = "ahead of" if motion.gear > 0 else "behind"
        return speed, Cause.UNSEEN.because(
            f"no lidar sees the floor {side} the robot"
        ) if speed == seen else NO_REASON


def _short_of(motion: Motion, distance: float) -> Pose:
    return compose(motion.target, (-motion.gear * distance, 0.0, 0.0))
