"""When a stack is ready for the scene to begin."""

from dataclasses import dataclass

from zapp_core.types.trajectory import PlanStatus, Trajectory

PROMPT = 0.25
"""A plan that comes this soon after its tracks shows that the planner has warmed up, s."""

SLOW_PLANS = 4
"""After this many plans, a planner is as fast as it will get."""

SILENT_PLANNER = 10.0
"""A planner that has said nothing for this long may be one that speaks only once it has a goal, s."""

_NO_PLAN_YET = "after an install, the nodes first compile their kernels, for a minute or two"


@dataclass
class Startup:
    """What the simulator has heard from the stack so far."""

    needs_plan: bool
    commanded: bool = False
    _plans: int = 0
    _planned: bool = False
    _last_plan: str = ""

    def observe_plan(self, now: float, trajectory: Trajectory) -> None:
        self._last_plan = trajectory.reason or trajectory.status.name.lower()
        if trajectory.drivable or trajectory.status == PlanStatus.REFUSED:
            self._plans += 1
            self._planned |= now - trajectory.stamp <= PROMPT or self._plans >= SLOW_PLANS

    def wants_goal(self, waited: float) -> bool:
        """Whether to send the goal. Sent before the planner is up, it only makes the controller warn."""
        return not self.needs_plan or bool(self._last_plan) or waited >= SILENT_PLANNER

    def missing(self) -> list[str]:
        """What is still awaited, in words."""
        awaited = [] if self.commanded else ["a command on 'cmd_vel' (controller.stamped selects its type)"]
        if self.needs_plan and not self._planned:
            hint = f"the last said '{self._last_plan}'" if self._last_plan else _NO_PLAN_YET
            awaited.append(f"a plan on 'trajectory' ({hint})")
        return awaited
