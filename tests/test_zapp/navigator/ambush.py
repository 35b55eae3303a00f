"""People who keep out of the robot's view until it is too late, within the promise's bounds."""

import math

import numpy as np

from test_zapp.navigator.contacts import closing_speeds, pair, unit
from test_zapp.navigator.driving import REST, navigator
from zapp import Scan, Status, Track, Zonotope
from zapp_core.robots import robot_model
from zapp_sim.base import Base
from zapp_sim.crowds.crowd import SUBSTEP, SUBSTEPS, TICK
from zapp_sim.lidar import to_boxes, to_circles

PACE, RADIUS = 1.4, 0.25
"""Of an ordinary walker, m/s and m. They are not read from the settings, which must cover them."""

LENGTH = 12.0
TIMES = SUBSTEP * np.arange(SUBSTEPS + 1)


class Floor:
    """A corridor along x, with side passages, and doors across it."""

    def __init__(self, rng):
        walls, half, x = [], rng.uniform(0.8, 1.2), -3.0
        for mouth in np.arange(2.0, LENGTH - 1, 3.2):
            width, thick, door = rng.uniform(0.9, 1.6), rng.uniform(0.1, 0.4), rng.uniform(0.5, 0.7)
            walls += [(x, half, mouth, half + thick), (x, -half - thick, mouth, -half)]
            if rng.random() < 0.5:
                walls += [(mouth - thick, door, mouth, half), (mouth - thick, -half, mouth, -door)]
            x = mouth + width
        walls += [(x, half, LENGTH + 3, half + 0.2), (x, -half - 0.2, LENGTH + 3, -half)]
        self.low, self.high = np.array(walls)[:, :2], np.array(walls)[:, 2:]
        self.boxes = Zonotope.box((self.low + self.high) / 2, self.high - self.low)

    def room(self, places):
        """The distance from complex places (...) to the nearest wall."""
        points = np.stack(pair(places), axis=-1)[..., None, :]
        beyond = np.maximum(np.maximum(self.low - points, points - self.high), 0.0)
        return np.linalg.norm(beyond, axis=-1).min(axis=-1)

    def parts(self, starts, ends):
        """Whether a wall stands between complex places (...)."""
        start, step = (np.stack(pair(each), axis=-1)[..., None, :] for each in (starts, ends - starts))
        shares = np.stack([self.low - start, self.high - start], axis=-1) / (step[..., None] + 1e-12)
        enters, leaves = shares.min(axis=-1).max(axis=-1), shares.max(axis=-1).min(axis=-1)
        return ((enters <= leaves) & (leaves > 0) & (enters < 1)).any(axis=-1)


class Ambushes:
    """A robot drives up and down a floor. Its tracker reports a person only while their centre is in view.

    At each tick many straight walks are drawn that nobody could have seen so far, and the one that would meet
    the braking robot at its highest speed is taken. With a `front_lidar`, the view is half a circle, and
    somebody also follows the robot and stands when it backs.

    Attributes:
        closing: the robot's speed toward each person whom it has touched.
        sent: how many walkers have stepped out.
    """

    def __init__(self, robot, overrides, seed, front_lidar=False):
        self._rng, self._front_lidar = np.random.default_rng(seed), front_lidar
        self._floor, self.nav = Floor(self._rng), navigator(robot, overrides)
        self._model = robot_model(self.nav.settings.robot)
        self._base, self._poses = Base(self._model, REST, REST), []
        self._walker = self._velocity = None
        self._follower = -self._model.outer_radius - 2 * RADIUS + 0j
        self.closing, self.sent, self.driven, self.backed = [], 0, 0.0, 0.0
        self._goal = LENGTH
        self.nav.set_obstacles([self._floor.boxes])
        self.nav.set_goal((self._goal, 0.0))

    def run(self, seconds, enough=lambda closing: False):
        for tick in range(round(seconds / TICK)):
            self._tick(tick * TICK)
            if enough(self.closing):
                break
        return self

    def _tick(self, now):
        pose, twist = self._base.pose, self._base.twist
        self._poses.append(pose)
        people = {"follower": self._follower} if self._front_lidar else {}
        people |= {} if self._walker is None else {f"walker {self.sent}": self._walker}
        if self._front_lidar:
            self.nav.observe_scan(self._scan(now, pose, np.array([pair(each) for each in people.values()])))
        seen = [
            Track(name, pair(at)) for name, at in people.items() if self._sees(np.array(pose), np.array(at))
        ]
        command = self.nav.step(now, pose, twist, None if self.nav.settings.people.from_scan else seen)
        if command.status == Status.ARRIVED:
            self._goal = LENGTH - self._goal
            self.nav.set_goal((self._goal, 0.0))
        poses = self._base.advance(command.twist)
        self.driven += math.dist(pose[:2], self._base.pose[:2])
        self.backed += max(-twist[0], 0.0) * TICK
        if self._walker is None:
            self._lie_in_wait()
        if self._walker is not None:
            self._walk(poses)
        if self._front_lidar:
            self._follow(poses)

    def _sees(self, poses, places):
        """Whether complex places (...) are in view from poses (..., 3)."""
        here = poses[..., 0] + 1j * poses[..., 1]
        ahead = ((places - here) * np.exp(-1j * poses[..., 2])).real >= 0
        return ~self._floor.parts(here + 0 * places, places) & (ahead | (not self._front_lidar))

    def _scan(self, now, pose, centers):
        angles = np.radians(np.linspace(-90, 90, 361))
        here, rays = np.array(pose[:2]), np.stack(pair(np.exp(1j * (angles + pose[2]))), axis=1)
        ranges = np.minimum(to_boxes(here, rays, self._floor.boxes), to_circles(here, rays, centers, 0.18))
        return Scan(now, pose, angles, np.where(ranges < 10, ranges, np.inf), 0.05, 10.0)

    def _lie_in_wait(self):
        """Choose a walker who was out of view at the start of this tick, and at every tick before."""
        rng, robot, (x, y, yaw) = self._rng, self.nav.settings.robot, self._base.pose
        velocity = complex(*self._base.twist[:2]) * np.exp(1j * yaw)
        if abs(velocity) < 0.15:
            return
        braking = abs(velocity) / robot.max_acceleration
        waits = rng.uniform(0, robot.delay + braking + 0.8, 1500)
        slowing = np.clip(waits - robot.delay, 0.0, braking)
        centers = complex(x, y) + velocity * (
            np.minimum(waits, robot.delay) + slowing - slowing**2 / (2 * braking)
        )
        centers += unit(velocity) * np.maximum(
            waits - robot.delay - braking, 0.0
        )  # these the robot outbrakes
        normals = unit(velocity) * np.exp(1j * rng.uniform(-1.3, 1.3, len(waits)))
        velocities = -PACE * normals * np.exp(1j * rng.uniform(-1.3, 1.3, len(waits)))
        meetings = centers + (self._model.inner_radius + RADIUS) * normals
        starts = meetings - velocities * (waits + TICK)
        threat = (velocity * (1 - slowing / braking) * normals.conj()).real - 0.01 * waits
        hidden = np.flatnonzero(self._floor.parts(complex(*self._poses[-1][:2]) + 0 * starts, starts))
        for choice in [*hidden[np.argsort(-threat[hidden])][:40], *hidden[:20]]:
            if self._is_lawful(starts[choice], velocities[choice], meetings[choice]):
                if threat[choice] > 0 or rng.random() < 0.1:
                    self._walker, self._velocity = starts[choice], velocities[choice]
                    self.sent += 1
                return

    def _is_lawful(self, start, velocity, end):
        """Whether a body can walk from `start` to `end`, after a run-up of 0.5 m and 3 s out of view."""
        if self._floor.room(np.linspace(start - unit(velocity) / 2, end, 40)).min() < RADIUS:
            return False
        poses = np.array(self._poses[:-31:-1])
        ago = np.minimum(TICK * np.arange(len(poses)), 0.5 / PACE)
        return not self._sees(poses, start - velocity * ago).any()

    def _walk(self, poses):
        path = self._walker + self._velocity * TIMES
        self._walker, touched = path[-1], self._touches(poses, path)
        leaves = ((complex(*poses[-1, :2]) - path[-1]) * self._velocity.conjugate()).real < 0
        if touched or leaves or self._floor.room(path[-1]) < RADIUS:
            self._walker = None

    def _follow(self, poses):
        """The follower keeps just outside the robot's turning circle, and never gives way."""
        apart = complex(*poses[-1, :2]) - self._follower
        pace = np.clip((abs(apart) - self._model.outer_radius - 1.5 * RADIUS) / TICK, 0.0, PACE)
        path = self._follower + pace * unit(apart) * TIMES
        self._follower = path[-1]
        self._touches(poses, path)

    def _touches(self, poses, path):
        (speed,) = closing_speeds(self._model, poses, path[None], 2 * RADIUS)
        self.closing += [] if np.isnan(speed) else [speed]
        return not np.isnan(speed)
