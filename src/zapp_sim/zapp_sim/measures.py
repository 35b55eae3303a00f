"""Running tallies of how the robot behaves: its motion, its contacts, its intrusions and its status."""

from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from zapp_core.arrays import Array
from zapp_core.robots import RobotModel
from zapp_core.types.state import Status
from zapp_sim.contact import people_gaps
from zapp_sim.crowds.crowd import SUBSTEP

FAULT_SPEED = 0.1
"""A contact is the robot's fault if its touching point moves toward the person faster than this, m/s."""

INTRUSION_RADIUS = 0.6
"""The robot intrudes if its centre is nearer than this to where somebody's is about to be, m."""

INTRUSION_LEADS = (0.25, 0.5, 0.75, 1.0, 1.25)
"""How far ahead those places are, s."""

NEAR_PEOPLE = 4.0
"""The status counts toward `calm` while a tracked person's centre is this near to the robot's, m."""


@dataclass
class Odometer:
    """Metres driven, metres of that against the heading, and radians turned either way."""

    driven: float = 0.0
    backward: float = 0.0
    turned: float = 0.0

    def add(self, poses: Array) -> None:
        """Add the motion through poses (S, 3)."""
        moves = np.diff(poses[:, :2], axis=0)
        yaws = np.unwrap(poses[:, 2])
        headings = (yaws[:-1] + yaws[1:]) / 2
        forward = moves[:, 0] * np.cos(headings) + moves[:, 1] * np.sin(headings)
        self.driven += float(np.hypot(*moves.T).sum())
        self.backward += float(np.maximum(-forward, 0.0).sum())
        self.turned += float(np.abs(np.diff(yaws)).sum())


class ContactCounter:
    """Counts the contacts that begin. One with the same person is new only after the two have parted."""

    def __init__(self, model: RobotModel, squares: bool) -> None:
        self.count = self.at_fault = 0
        self._model = model
        self._squares = squares
        self._touching: set[str] = set()

    def add(self, poses: Array, ids: Sequence[str], people: Array, size: float, gaps: Array) -> None:
        """Add S substeps of people who are `size` metres wide.

        Args:
            poses: (S + 1, 3) the robot before the first substep, and after each.
            people: (N, S, 2) positions after each substep.
            gaps: (N, S) between their outlines and the robot's, m.
        """
        before = np.array([name in self._touching for name in ids], dtype=bool)
        touching = np.column_stack([before, gaps < 0])
        for person, substep in np.argwhere(touching[:, 1:] & ~touching[:, :-1]):
            speed = self._approach_speed(poses[substep : substep + 2], people[person, substep], size)
            self.count += 1
            self.at_fault += speed > FAULT_SPEED
        self._touching = set(compress(ids, touching[:, -1]))

    def _approach_speed(self, poses: Array, person: Array, size: float) -> float:
        """How fast the robot's nearest point moves toward a person between two poses (2, 3), m/s.

        That is the rate at which the gap would close if the person stood still, so turning counts.
        """
        ((before, after),) = people_gaps(self._model, poses, person[None, None], size, self._squares)
        return float(before - after) / SUBSTEP


@dataclass
class _Step:
    """Where the robot was at a substep, whom it saw, and whether one of them has since come there."""

    substep: int
    position: Array
    in_view: Collection[str]
    intrudes: bool = False


class IntrusionCounter:
    """Counts the steps at which the robot stood where a person in view came `INTRUSION_LEADS` later."""

    def __init__(self) -> None:
        self.steps = self.intruding = 0
        self._leads = [round(lead / SUBSTEP) for lead in INTRUSION_LEADS]
        self._open: deque[_Step] = deque()
        self._substep = 0

    def count(self, intrudes: bool) -> None:
        """Add a step that has been judged already."""
        self.steps += 1
        self.intruding += intrudes

    def add(self, position: Array, in_view: Collection[str], ids: Sequence[str], people: Array) -> None:
        """Add a step that began at `position`, with the positions (N, S, 2) after each of its substeps."""
        self.steps += 1
        if in_view:
            self._open.append(_Step(self._substep, position, in_view))
        for step in self._open:
            substeps = (step.substep + lead - self._substep - 1 for lead in self._leads)
            due = [substep for substep in substeps if 0 <= substep < people.shape[1]]
            if due and not step.intrudes:
                near = np.linalg.norm(people[:, due] - step.position, axis=-1) < INTRUSION_RADIUS
                step.intrudes = any(name in step.in_view for name in compress(ids, near.any(axis=1)))
                self.intruding += step.intrudes
        self._substep += people.shape[1]
        while self._open and self._open[0].substep + self._leads[-1] <= self._substep:
            self._open.popleft()


@dataclass
class CalmCounter:
    """Counts the cycles with a tracked person near, and those of them in which the status is `driving`."""

    near_people: int = 0
    driving: int = 0

    def add(self, status: Status, offsets: Array) -> None:
        """Add a cycle, given the offsets (N, 2) of the tracked people from the robot."""
        if (np.hypot(*offsets.T) <= NEAR_PEOPLE).any():
            self.near_people += 1
            self.driving += status == Status.DRIVING
