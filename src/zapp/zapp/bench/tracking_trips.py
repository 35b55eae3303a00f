"""Trips through furnished floors, as a lidar and drifting odometry report them, beside the truth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from zapp.navigator import Navigator
from zapp_core.arrays import Array, Mask
from zapp_core.config.loading import load_settings
from zapp_core.geometry.plane import Pose, compose, invert, place
from zapp_core.types.scan import Scan
from zapp_core.types.state import RobotState
from zapp_sim.crowds.crowd import TICK, People
from zapp_sim.floor import Floor
from zapp_sim.lidar import to_boxes, to_circles
from zapp_sim.scene import Box, Lidar, load_scene
from zapp_sim.simulation import Simulation

_LONGEST_TRIP = 45.0

_CHAIRS, _SEAT, _CHAIR_LEG, _NEAR_WALL = 40, 0.42, 0.03, (0.3, 0.5)
"""So many chairs, with legs this far apart and this thick, stand this far from a wall, m."""

_OVERCOUNT, _GYRO_BIAS, _JITTER = 0.03, math.radians(0.5), 0.05
"""Odometry adds this share to each motion, and this to the turn rate, and errs by this share in each tick."""

_STRIDE = 0.3
"""Somebody is in plain view when no wall or person hides them, or this much to each side, m."""


@dataclass(frozen=True)
class Moment:
    """One tick, in the odometry's frame. `in_view` (N) is how long each person has been in plain view, s."""

    state: RobotState
    scan: Scan | None
    people: People
    in_view: Array


def trip(lidar: Lidar, walkers: int, seed: int) -> Iterator[Moment]:
    """`busy_floor` on any kind of floor, with chairs. The robot drives on its true pose and true tracks."""
    scene = load_scene("busy_floor")
    rng = np.random.default_rng([seed, 1])
    settings = load_settings(scene.config, {"planner.time_limit": 600})
    assert scene.walkers
    crowd = replace(scene.walkers, count=walkers) if walkers else None
    scene = replace(scene, floor_plan="any", lidar=lidar, walkers=crowd, timeout=_LONGEST_TRIP)
    scene = replace(scene, unmapped=chairs(Simulation(scene, settings, seed), rng))
    world = Simulation(scene, settings, seed)
    navigator = Navigator(settings)
    navigator.set_map(world.map)
    navigator.set_goal(world.goal.position)
    frames = [(0.0, 0.0, 0.0)] * 3
    in_view = np.zeros(walkers)
    pose = world.start
    while not world.outcome:
        state = world.state
        scan = world.scan()
        people = world.crowd.people()
        frame = compose(pose, invert(state.pose))
        frames = [frame, *frames[:2]]
        in_view = np.where(_in_plain_view(world.floor, state.pose, people), in_view + TICK, -TICK)
        velocities = place(people.velocities, (0.0, 0.0, frame[2]))
        yield Moment(
            replace(state, pose=pose),
            scan and replace(scan, pose=compose(frames[round((state.stamp - scan.stamp) / TICK)], scan.pose)),
            People(people.ids, place(people.positions, frame), velocities),
            in_view,
        )
        if scan:
            navigator.observe_scan(scan)
        world.step(navigator.step(state.stamp, state.pose, state.twist, world.tracks()).twist)
        gain = 1 + _OVERCOUNT + rng.normal(0.0, _JITTER, 3)
        x, y, turn = (gain * compose(invert(state.pose), world.state.pose)).tolist()
        pose = compose(pose, (x, y, turn + _GYRO_BIAS * TICK))


def chairs(world: Simulation, rng: np.random.Generator) -> tuple[Box, ...]:
    """The legs of chairs that stand at random along the walls."""
    roadmap = world.floor.roadmap(_NEAR_WALL[0])
    spots = place(roadmap.points[roadmap.clearance < _NEAR_WALL[1]], roadmap.field.origin)
    square = _SEAT / 2 * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    legs = [place(square, (x, y, rng.uniform(0, math.pi))) for x, y in rng.choice(spots, _CHAIRS).tolist()]
    return tuple(Box((x, y), (_CHAIR_LEG, _CHAIR_LEG)) for x, y in np.concatenate(legs).tolist())


def _in_plain_view(floor: Floor, pose: Pose, people: People) -> Mask:
    """(N) Chairs' legs hide nobody."""
    here = np.array(pose[:2])
    seen = np.zeros(len(people.ids), bool)
    for index, (x, y) in enumerate((people.positions - here).tolist()):
        distance = math.hypot(x, y)
        bearings = math.atan2(y, x) + np.linspace(-1, 1, 5) * math.atan2(_STRIDE, distance)
        rays = np.stack([np.cos(bearings), np.sin(bearings)], 1)
        others = np.delete(people.positions, index, 0)
        free = np.minimum(floor.to_walls(here, rays, distance), to_circles(here, rays, others, _STRIDE))
        seen[index] = np.minimum(free, to_boxes(here, rays, floor.known)).min() >= distance
    return seen
