"""The inner loop of the search. Poses are in the clearance field's own frame."""

import math
from typing import NamedTuple

from zapp_core.arrays import Array, Places, lean_kernel
from zapp_planner.routing.floor import nearness_price
from zapp_planner.routing.heap import pop, push
from zapp_planner.routing.lattice.footprint import ROOMY, Grid, center_of, clearance_round, point_clearance
from zapp_planner.routing.lattice.primitives import Primitives
from zapp_planner.routing.lattice.trees import (
    BACKWARD,
    CLEARANCE,
    CLOSED,
    COST,
    ESTIMATE,
    EXPANDED,
    FORWARD,
    KEPT,
    LEVEL,
    MOTION,
    NODES,
    OPEN,
    PARENT,
    STATE,
    WORK,
    YAW,
    Trees,
    X,
    Y,
    find_slot,
)

_GREED = 1.6
"""The weight of the estimate. Routes may be this much dearer than the best, and come far sooner."""

_GRAZING_COST, _BARRIER, _COMFORT = 0.3, 0.005, 0.2
"""With s metres to spare, a metre costs 0.3 / (s + 0.005) more, less its value at 0.2, where it ends."""

_PINCH = 0.12
"""A pose is between two obstacles if it has less than this to spare, m, and no shift so far gains much."""

_SEAM, _SEAM_COST = 0.03, 8.0
"""The trees meet where the footprints differ by less than this, m, plus the room to spare. A metre of that
difference costs this many metres.
"""

_WORK = (1, 2, 6)
"""The time that one motion takes to try at each level, relative to the open."""


class Guidance(NamedTuple):
    """The disc's search, as the places and costs (rows, columns) of its blocks, and the robot's needs.

    Attributes:
        margin: the least clearance of a pose, m.
        lever: the metres that a radian between two poses counts as.
    """

    places: Places
    costs: Array
    block: float
    needed: float
    liked: float
    margin: float
    lever: float


@lean_kernel
def _estimate(guide: Guidance, x: float, y: float) -> float:
    """The disc's cost from a point to the goal; infinity where it has no node near."""
    left = int(x / guide.block - 0.5)
    bottom = int(y / guide.block - 0.5)
    least = math.inf
    for row in range(max(bottom, 0), min(bottom + 2, guide.costs.shape[0])):
        for column in range(max(left, 0), min(left + 2, guide.costs.shape[1])):
            offset = guide.places[row, column] - complex(x, y)
            least = min(least, guide.costs[row, column] + math.sqrt(offset.real**2 + offset.imag**2))
    return least


@lean_kernel
def _level(grid: Grid, center: tuple[float, float], cos: float, sin: float, gap: float, margin: float) -> int:
    """0 in the open, 1 near an obstacle, and 2 between two."""
    if gap >= margin + _PINCH:
        return 0 if gap >= ROOMY else 1
    shift = _PINCH * complex(cos, sin)
    for _ in range(4):
        shift *= 1j
        if (
            clearance_round(grid, center[0] + shift.real, center[1] + shift.imag, cos, sin)
            > gap + 0.7 * _PINCH
        ):
            return 1
    return 2


@lean_kernel
def add_node(
    grid: Grid,
    guide: Guidance,
    lattice: tuple[Array, Array],
    trees: Trees,
    pose: tuple[float, float, float],
    origin: tuple[int, int, int],
    price: tuple[float, float, float],
) -> None:
    """Queue a pose, unless it is too near an obstacle or its lattice cell has a better node.

    Args:
        lattice: the cells and the headings of each level.
        origin: the tree, the parent and the motion.
        price: the cost so far, that of the motion on open floor, and the least clearance allowed.
    """
    x, y, yaw = pose
    tree, parent, motion = origin
    nodes = trees.nodes
    links = trees.links
    cos, sin = math.cos(yaw), math.sin(yaw)
    center = center_of(grid, x, y, cos, sin)
    gap = clearance_round(grid, center[0], center[1], cos, sin)
    if gap < price[2]:
        return
    level = _level(grid, center, cos, sin, gap, guide.margin)
    cell = lattice[0][level]
    headings = int(lattice[1][level])
    key = (int(x / cell + 64) * 1_000_003 + int(y / cell + 64)) * 73 + round(
        yaw * headings / math.tau
    ) % headings
    key = 2 * (3 * key + level) + tree
    slot = find_slot(trees.keys, trees.slots, key)
    node = trees.slots[slot] - 1
    if node >= 0 and links[node, STATE] != OPEN:
        return
    room = point_clearance(grid.clearances, grid.resolution, center[0], center[1])
    spare = min(max(gap - guide.margin, 0.0), _COMFORT)
    grazing = _GRAZING_COST * (1 / (spare + _BARRIER) - 1 / (_COMFORT + _BARRIER))
    cost = price[0] + price[1] * (1 + nearness_price(room, guide.needed, guide.liked) + grazing)
    estimate = _estimate(guide, center[0], center[1]) if tree == FORWARD else 0.0
    if estimate == math.inf:
        estimate = nodes[parent, ESTIMATE] if parent >= 0 else 1e6
    if node < 0:
        node = trees.counts[NODES]
        trees.counts[NODES] = node + 1
        trees.slots[slot] = node + 1
        trees.keys[node] = key
    elif cost + estimate >= nodes[node, COST] + nodes[node, ESTIMATE]:
        return
    nodes[node, X], nodes[node, Y], nodes[node, YAW] = pose
    nodes[node, COST] = cost
    nodes[node, ESTIMATE] = estimate
    nodes[node, CLEARANCE] = gap
    links[node, PARENT] = parent
    links[node, MOTION] = motion
    links[node, LEVEL] = level
    links[node, STATE] = OPEN
    push(trees.priorities[tree], trees.queues[tree], trees.counts[tree], cost + _GREED * estimate, node)
    trees.counts[tree] += 1


@lean_kernel
def _meet(guide: Guidance, changes: Array, trees: Trees, node: int, best: Array) -> None:
    """Keep in `best` the cost and the two nodes of the way through a node's cell, if that is the cheapest."""
    nodes, links = trees.nodes, trees.links
    other = trees.slots[find_slot(trees.keys, trees.slots, trees.keys[node] ^ 1)] - 1
    if other < 0:
        return
    turn = (nodes[node, YAW] - nodes[other, YAW] + math.pi) % math.tau - math.pi
    seam = math.hypot(nodes[node, X] - nodes[other, X], nodes[node, Y] - nodes[other, Y])
    seam += abs(turn) * guide.lever
    cost = nodes[node, COST] + nodes[other, COST] + _SEAM_COST * seam
    if links[node, MOTION] >= 0 and links[other, MOTION] >= 0:
        cost += changes[links[node, MOTION], links[other, MOTION]]
    if seam < _SEAM + max(nodes[node, CLEARANCE] - guide.margin, 0.0) and cost < best[0]:
        tree = trees.keys[node] & 1
        best[0] = cost
        best[1 + tree] = node
        best[2 - tree] = other
        links[other, STATE] = max(links[other, STATE], KEPT)


@lean_kernel
def expand(grid: Grid, guide: Guidance, motions: Primitives, trees: Trees, best: Array, until: int) -> None:
    """Grow both trees in turn, until that much work is done, a tree is exhausted or there is no space.

    Args:
        best: (3) the cost of the cheapest way so far, and its node in each tree.
    """
    nodes = trees.nodes
    links = trees.links
    counts = trees.counts
    moves = motions.moves
    lattice = (motions.cells, motions.headings)
    space = len(nodes) - moves.shape[1]
    while counts[WORK] < until and counts[FORWARD] and counts[BACKWARD]:
        if max(counts[FORWARD], counts[BACKWARD], counts[NODES]) >= space:
            return
        tree = counts[EXPANDED] % 2
        node = pop(trees.priorities[tree], trees.queues[tree], counts[tree])
        counts[tree] -= 1
        if links[node, STATE] == CLOSED:
            continue
        links[node, STATE] = CLOSED
        counts[EXPANDED] = counts[EXPANDED] + 1
        _meet(guide, motions.changes, trees, node, best)
        x = nodes[node, X]
        y = nodes[node, Y]
        yaw = nodes[node, YAW]
        level = links[node, LEVEL]
        last = links[node, MOTION]
        cos, sin = math.cos(yaw), math.sin(yaw)
        counts[WORK] += moves.shape[1] * _WORK[level]
        # A robot that starts within the margin may leave it.
        least = min(guide.margin, max(nodes[node, CLEARANCE] - grid.resolution / 50, 1e-3))
        for motion in range(moves.shape[1]):
            ahead = moves[level, motion, tree, 0]
            left = moves[level, motion, tree, 1]
            turn = moves[level, motion, tree, 2]
            pose = (x + cos * ahead - sin * left, y + sin * ahead + cos * left, yaw + turn)
            cost = nodes[node, COST] + (motions.changes[last, motion] if last >= 0 else 0.0)
            price = (cost, motions.costs[level, motion], least)
            add_node(grid, guide, lattice, trees, pose, (tree, node, motion), price)
