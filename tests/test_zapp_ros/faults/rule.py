"""What must happen on every fault."""

from contextlib import contextmanager
from itertools import pairwise

from zapp_core.runtime.timing import STALLED_CLOCK
from zapp_sim.crowds.crowd import TICK

REACTION = 0.5


@contextmanager
def stopped_by(world, cause, detail="", making=None, faults_after=()):
    """The robot brakes for the fault that the test has just made, and resumes after the block has mended it.

    The block need not mend `world.faults` or `world.plans`. Limits and walls are checked at every step.

    Args:
        making: makes the fault, where the controller logs it without waiting for a tick.
        faults_after: what `world.faults` becomes after the block.
    """
    assert world.speed > 1
    with told_once(world, cause, detail):
        if making:
            making()
        began = world.now + TICK
        first = world.run_until(lambda answer: answer.status == "braking", REACTION + TICK)
        assert first.time - began < REACTION + 1e-6
        before = len(world.answers) - 1
        world.run_until(lambda answer: answer.twist == (0, 0, 0), 1.5)
        braking = world.answers[before:]
        assert {answer.status for answer in braking} == {"braking"}
        assert all(later.twist[0] < earlier.twist[0] + 1e-9 for earlier, later in pairwise(braking))
        assert braking[-1].reason.startswith(f"{cause}: ")
        assert detail in braking[-1].reason
        world.wait(lambda: world.reported(f"{cause}: "), "the diagnostics")
        yield
        world.faults, world.plans = dict(faults_after), True
        world.until_at_speed()


@contextmanager
def told_once(world, cause, detail=""):
    """Within the block, which ends with the robot driving, the controller logs and reports the cause."""

    def lines(start=0):
        own = (line for line in world.log[start:] if line.startswith("controller: "))
        return [line for line in own if STALLED_CLOCK not in line and "missing at the start" not in line]

    def told():
        return [line for line in lines(start) if f" {cause}: " in line and detail in line]

    world.graph.until(lambda: lines()[-1] == "controller: driving", "the log to catch up")
    start = len(world.log)
    world.diagnostics.clear()
    yield
    world.wait(told, f"'{cause}' in the log")
    world.wait(lambda: lines()[-1] == "controller: driving", "the log to catch up")
    assert len(told()) == 1
    assert world.reported(f"{cause}: ")
    assert "Traceback" not in world.stack.stderr


def keeps_driving(world, duration=1.0):
    assert {(answer.status, answer.reason) for answer in world.run(duration)} == {("driving", "")}
    assert world.speed > 1
