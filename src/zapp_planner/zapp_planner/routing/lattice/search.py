"""One search for a way between two poses, a slice at a time."""

import math
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import invert, place_poses, wrap
from zapp_core.robots import robot_model
from zapp_core.types.state import Goal
from zapp_planner.routing.floor import Floor
from zapp_planner.routing.lattice import trees as columns
from zapp_planner.routing.lattice.expansion import Guidance, add_node, expand
from zapp_planner.routing.lattice.footprint import Grid, pose_clearances
from zapp_planner.routing.lattice.primitives import Primitives, displacements
from zapp_planner.routing.lattice.trees import BACKWARD, FORWARD, NODES, WORK, Trees
from zapp_planner.routing.search import Search

_CAPACITY = 500_000
"""A search gives up at this many nodes, which take 50 MB."""

_SLICE = 50_000
"""The work of one call, in motions tried in the open. Counting that, not time, keeps a run repeatable."""

_POLISH = 25_000
"""The search does this much more work after its first way, for a cheaper one."""

_GOAL_SHARE, _GOAL_SPARE, _OFFSET_COST = 0.6, 0.05, 10.0
"""A goal with less room to spare than the second, m, may be missed by the first share of its tolerance. A
metre of that costs as many metres as the third.
"""

_SPACING = 0.08
"""The most between the poses of a way, in metres and in radians."""

_BLEND = 5
"""The seam between the trees is spread over this many motions before it."""


@dataclass(frozen=True)
class PosePath:
    """Poses (N, 3) whose yaw never jumps, the twists (N - 1, 3) between them, and their clearances (N), m."""

    poses: Array
    twists: Array
    clearances: Array


class PoseSearch:
    """Grows one tree from the start, led by the disc's costs, and one from the goal, until they meet.

    So the goal is reached exactly with no analytic curve, and a pocket round either end is soon exhausted.
    Poses are in the frame that the floor is placed in.

    Attributes:
        goal_fits: whether the footprint has room at the goal.
        start_fits: whether it has its margin at the start.
    """

    def __init__(self, settings: Settings, floor: Floor, start: Array, goal: Goal) -> None:
        model = robot_model(settings.robot)
        margin = max(settings.planner.obstacle_margin, 0.01)
        field = floor.field
        disc = Search(floor, start[:2], np.array(goal.position), everywhere=True)
        self._origin = field.origin
        self._grid = Grid.of(field, model)
        self._motions = Primitives.of(model, field.resolution)
        self._trees = Trees.empty(_CAPACITY)
        places = disc.blocks.places.reshape(-1, disc.blocks.columns)
        lengths = disc.blocks.side, *floor.prices[:2], margin, max(model.swing, model.turning_radius)
        self._guide = Guidance(places, disc.costs.reshape(places.shape), *map(float, lengths))
        self._best = np.array([math.inf, 0.0, 0.0])
        self._limit = math.inf
        (root,) = roots = place_poses(start[None], invert(field.origin))
        self._plant(FORWARD, root, 0.0, -math.inf)
        for pose, cost in zip(*self._goal_poses(goal, settings.controller.goal_tolerance), strict=True):
            self._plant(BACKWARD, pose, cost, margin)
        self.goal_fits = bool(self._trees.counts[BACKWARD])
        self.start_fits = bool(pose_clearances(self._grid, roots)[0] >= margin)

    def advance(self) -> bool:
        """Search for one slice. Returns whether the search is over."""
        counts = self._trees.counts
        end = min(counts[WORK] + _SLICE, self._limit)
        while counts[WORK] < end:
            until = int(min(counts[WORK] + _SLICE // 8, end))
            expand(self._grid, self._guide, self._motions, self._trees, self._best, until)
            if counts[WORK] < until:
                return True
            if self._best[0] < math.inf:
                self._limit = min(self._limit, until + _POLISH)
                end = min(end, self._limit)
        return bool(counts[WORK] >= self._limit)

    @property
    def gave_up(self) -> bool:
        """Whether a finished search found no way for want of space, and not of places to try."""
        return bool(self._best[0] == math.inf and self._trees.counts[:NODES].all())

    def path(self) -> PosePath | None:
        """The way that a finished search has found."""
        if self._best[0] == math.inf:
            return None
        (before, first), (after, second) = (self._branch(int(node)) for node in self._best[1:])
        seam = after[0] - before[0]
        after[:, 2] += wrap(seam[2]) - seam[2]
        shares = np.maximum(1 - np.arange(len(before)) / _BLEND, 0.0)
        before += shares[:, None] * (after[0] - before[0])
        poses, twists = _subdivided(np.vstack([before[::-1], after[1:]]), np.vstack([first[::-1], second]))
        return PosePath(place_poses(poses, self._origin), twists, pose_clearances(self._grid, poses))

    def _plant(self, tree: int, pose: Array, cost: float, least: float) -> None:
        lattice = (self._motions.cells, self._motions.headings)
        x, y, yaw = pose.tolist()
        add_node(
            self._grid, self._guide, lattice, self._trees, (x, y, yaw), (tree, -1, -1), (cost, 0.0, least)
        )

    def _goal_poses(self, goal: Goal, tolerance: float) -> tuple[Array, list[float]]:
        """For each heading that the goal allows, the best pose that is near enough, and its cost."""
        steps = np.linspace(-1, 1, 13)
        offsets = (steps[:, None] + 1j * steps).ravel()
        offsets = offsets[np.abs(offsets) <= 1] * min(_GOAL_SHARE * tolerance, self._guide.needed)
        yaws = np.linspace(0, math.tau, 48, endpoint=False) if goal.yaw is None else np.array([goal.yaw])
        places, turns = np.broadcast_arrays(complex(*goal.position) + offsets, yaws[:, None])
        poses = place_poses(np.stack([places.real, places.imag, turns], axis=-1), invert(self._origin))
        spare = pose_clearances(self._grid, poses.reshape(-1, 3)).reshape(places.shape) - self._guide.margin
        costs = _OFFSET_COST * (np.abs(offsets) + 2 * np.maximum(_GOAL_SPARE - spare, 0.0))
        chosen = np.arange(len(yaws)), np.where(spare >= 0, costs, np.inf).argmin(axis=1)
        return poses[chosen], costs[chosen].tolist()

    def _branch(self, node: int) -> tuple[Array, Array]:
        """The poses (N, 3) from a node to its tree's root, and the twists (N - 1, 3) between them."""
        links = self._trees.links
        chain = [node]
        while links[chain[-1], columns.PARENT] >= 0:
            chain.append(int(links[chain[-1], columns.PARENT]))
        twists = self._motions.twists[links[chain[1:], columns.LEVEL], links[chain[:-1], columns.MOTION]]
        return self._trees.nodes[chain, :3], twists


def _subdivided(poses: Array, twists: Array) -> tuple[Array, Array]:
    """The same way with poses at most `_SPACING` apart, on the arcs between those given."""
    parts = np.ceil(np.abs(twists).max(axis=1, initial=0.0) / _SPACING).astype(int)
    motion = np.repeat(np.arange(len(twists)), parts)
    shares = ((np.arange(len(motion)) - (np.cumsum(parts) - parts)[motion]) / parts[motion])[:, None]
    bulges = displacements(shares * twists[motion]) - shares * displacements(twists[motion])
    bulges = (bulges[:, 0] + 1j * bulges[:, 1]) * np.exp(1j * poses[motion, 2])
    between = poses[motion] + shares * np.diff(poses, axis=0)[motion]
    between[:, :2] += np.stack([bulges.real, bulges.imag], axis=1)
    return np.vstack([between, poses[-1]]), twists[motion]
