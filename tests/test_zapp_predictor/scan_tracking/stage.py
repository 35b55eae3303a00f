"""Scripted scenes in front of the lidars of a scripted robot, and what a `Navigator` makes of them."""

import math

import numpy as np

from zapp import Navigator, Scan, Zonotope
from zapp_core.geometry.plane import compose, invert, place, wrap
from zapp_sim.crowds.crowd import People
from zapp_sim.legs import Legs
from zapp_sim.lidar import to_boxes, to_circles

ROOM = [((0, 6), (20, 0.2), 0), ((0, -6), (20, 0.2), 0), ((9, 0), (0.2, 12), 0), ((-7, 0), (0.2, 12), 0)]
"""Boxes, as centre, size and yaw."""

ORIGIN = (0.0, 0.0, 0.0)


def through(*waypoints):
    """The place, at a time, of something that moves through waypoints (t, x, y, ...)."""
    times, *axes = np.array(waypoints, float).T
    return lambda t: tuple(float(np.interp(t, times, axis)) for axis in axes)


class Stage:
    """Everything that moves is a function of time. `seen` has each tick's tracks, in the true frame.

    Attributes:
        odometry: the place of the true frame in the odometry's.
        lidars: each one's mount and field of view.
        edit: changes the ranges.
    """

    def __init__(self, *walkers, overrides=None, **changes):
        self.nav = Navigator.from_config("diffdrive", {"people.from_scan": True} | (overrides or {}))
        self.walkers, self.legs, self.rate, self.beams = walkers, True, 10, 720
        self.boxes, self.robot, self.odometry = lambda t: ROOM, lambda t: ORIGIN, lambda t: ORIGIN
        self.lidars, self.edit, self.tracks = [(ORIGIN, math.tau)], lambda ranges: ranges, lambda t: None
        vars(self).update(changes)
        self.seen, self._gaits, self._rng = {}, Legs(), np.random.default_rng(0)

    def people(self, t):
        now, later = (np.reshape([each(at) for each in self.walkers], (-1, 2)) for at in (t, t + 1e-3))
        return People(tuple(map(str, range(len(now)))), now, (later - now) / 1e-3)

    def run(self, seconds):
        for tick in range(len(self.seen), len(self.seen) + round(10 * seconds)):
            t, frame = tick / 10, self.odometry(tick / 10)
            self._gaits.walk(t, self.people(t))
            for mount, view in self.lidars if tick % (10 // self.rate) == 0 else ():
                self.nav.observe_scan(self._scan(t, compose(self.robot(t), mount), view))
            x, y, turn = compose(invert(self.robot(t)), self.robot(t + 1e-3))
            twist = (x / 1e-3, y / 1e-3, wrap(turn) / 1e-3)
            self.command = self.nav.step(t, compose(frame, self.robot(t)), twist, self.tracks(t))
            self.seen[t] = {
                track.id: (place(track.position, invert(frame)), place(track.velocity, (0, 0, -frame[2])))
                for track in self.nav.people
            }
        return self

    @property
    def ids(self):
        return {name for tracks in self.seen.values() for name in tracks}

    def follower(self, walker, since, until=math.inf, within=0.15):
        """The one id that stays on a walker through a time."""
        near = [
            {name for name, (at, _) in tracks.items() if math.dist(at, self.walkers[walker](t)) < within}
            for t, tracks in self.seen.items()
            if since <= t <= until
        ]
        assert len(set.intersection(*near)) == 1, near
        return set.intersection(*near).pop()

    def _scan(self, t, pose, view):
        angles = np.linspace(-view / 2, view / 2, self.beams, endpoint=False)
        here, rays = np.array(pose[:2]), np.stack([np.cos(angles + pose[2]), np.sin(angles + pose[2])], 1)
        people = self.people(t)
        circles = self._gaits.circles(people, 0.0) if self.legs else (people.positions, 0.25)
        boxes = Zonotope.stack([Zonotope.box(*box) for box in self.boxes(t)])
        ranges = np.minimum(to_circles(here, rays, *circles), to_boxes(here, rays, boxes))
        ranges = self.edit(np.where(ranges < 12, ranges + self._rng.normal(0, 0.01, len(rays)), np.inf))
        return Scan(t, compose(self.odometry(t), pose), angles, ranges, 0.05, 12.0)
