"""The real solver runs out of time, because the clock that it reads leaps ahead."""

import itertools
import time

from test_zapp.navigator.driving import Drive
from zapp import Status
from zapp_core.types.trajectory import PlanStatus


def test_out_of_time_it_keeps_the_last_plan_while_that_checks_clear(monkeypatch):
    drive = Drive("diffdrive", {"planner.time_limit": 600}, goal=(12.0, 0.0))
    drive.run(2)
    with monkeypatch.context() as busy:
        busy.setattr(time, "perf_counter", itertools.count(0, 1000).__next__)
        command, plan = drive.run(0.3), drive.nav.last_cycle.trajectory
    assert (plan.status, plan.solver_status) == (PlanStatus.CLEAR, "last plan")
    assert (command.status, command.reason) == (Status.DRIVING, "solver: no plan within 600 s")
    assert command.twist[0] > 0.5
    drive.arrives()
