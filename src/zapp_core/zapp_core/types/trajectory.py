"""What the planner tells the controller."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.geometry.plane import rotate
from zapp_core.types.reason import NO_REASON, Reason, as_reason
from zapp_core.types.state import MAX_COORDINATE, Goal


class PlanStatus(IntEnum):
    """The verdict on a plan. Only `CLEAR` means that it passed the check; see docs/reference/planner.md."""

    IDLE = 0
    CLEAR = 1
    FLAGGED = 2
    """It failed the check, but braking would be no safer: follow it."""
    STOP = 3
    """There is no plan to follow: brake."""
    REFUSED = 4
    """The goal cannot be reached."""


@dataclass(frozen=True)
class Trajectory:
    """B branches of K knots, at `start`, `start + step`, ... The first branch is the one to follow.

    A trajectory that is neither clear nor flagged may have no branches.

    Attributes:
        stamp: the time of the prediction, and so of the tracks, that it rests on.
        start: when it takes effect.
        poses: (B, K, 3) in the odometry frame.
        twists: (B, K, 3) in the body frame. They change linearly between knots.
        clearance: least distance to any tube or obstacle, m; negative inside one.
        solve_time: wall time of the solve and the check, s.
        nominal: (L, 2) positions from `start` on, which the next prediction should assume.
        agent_paths: (A, K, 2) where the first branch expects each person to be.
        pending: (W, 2) the waypoints that are left, and then the goal. Empty once being at the goal's
            position ends the trip, but for a turn on the spot.
        limit: who or what the plan slows for, if the planner can tell.
    """

    stamp: float
    start: float
    step: float
    status: PlanStatus
    reason: Reason = NO_REASON
    goal: Goal | None = None
    poses: Array = field(default_factory=lambda: np.zeros((0, 0, 3)))
    twists: Array = field(default_factory=lambda: np.zeros((0, 0, 3)))
    consensus_steps: int = 0
    clearance: float = 0.0
    solver_status: str = ""
    solve_time: float = 0.0
    nominal: Array = field(default_factory=lambda: np.zeros((0, 2)))
    agent_paths: Array = field(default_factory=lambda: np.zeros((0, 0, 2)))
    pending: Array = field(default_factory=lambda: np.zeros((0, 2)))
    limit: Reason = NO_REASON

    def __post_init__(self) -> None:
        object.__setattr__(self, "reason", as_reason(self.reason))

    @property
    def drivable(self) -> bool:
        return self.status in (PlanStatus.CLEAR, PlanStatus.FLAGGED)

    @property
    def end(self) -> float:
        """The time of the last knot."""
        return self.start + (self.poses.shape[1] - 1) * self.step

    def sample(self, time: float) -> tuple[Array, Array]:
        """The first branch's pose (3) and twist (3) at a time, which is clamped to the plan."""
        poses = self.poses[0]
        twists = self.twists[0]
        position = min(max((time - self.start) / self.step, 0.0), len(poses) - 1.0)
        knot = min(int(position), len(poses) - 2)
        fraction = position - knot
        pose = poses[knot] + fraction * (poses[knot + 1] - poses[knot])
        before, after = (rotate(twists[k, 0], twists[k, 1], poses[k, 2]) for k in (knot, knot + 1))
        change = np.array([after[0] - before[0], after[1] - before[1], twists[knot + 1, 2] - twists[knot, 2]])
        pose -= change * (self.step * fraction * (1 - fraction) / 2)
        return pose, twists[knot] + fraction * (twists[knot + 1] - twists[knot])

    def validate(self) -> None:
        """Raise InputError if this is meant to be driven, and its shapes or numbers are unusable."""
        if not self.drivable:
            return
        shape = self.poses.shape
        if shape != self.twists.shape or shape[0] < 1 or shape[1] < 2:
            raise InputError(f"poses {shape} and twists {self.twists.shape} are not a plan")
        if len(self.agent_paths) and self.agent_paths.shape[1] != shape[1]:
            raise InputError(f"agent_paths {self.agent_paths.shape} do not match poses {shape}")
        blocks = (self.poses, self.twists, self.agent_paths, self.nominal)
        usable = all(np.abs(block).max(initial=0.0) < MAX_COORDINATE for block in blocks)
        if not (usable and 0 < self.step < 1e3 and np.isfinite(self.stamp + self.start)):
            raise InputError("it holds NaN, infinity or an absurd number")
