"""Whether a stamp, and the clock itself, can be trusted."""

CLOCK_SLACK = 0.25
"""A stamp may lie this far ahead of the clock, in seconds: a message can overtake /clock, and hosts drift."""

STALL_TIME = 0.35
"""A simulated clock that keeps its value for this many seconds of wall time stands still."""

NO_CLOCK = "use_sim_time is set, and nothing has come on /clock"
STALLED_CLOCK = "/clock stands still; the simulator is paused or gone, or use_sim_time should be false"

_OTHER_CLOCK = 60.0


def stamp_fault(now: float, stamp: float) -> str:
    """What is wrong with a message's stamp, with the likely cause; empty when it can be trusted."""
    if stamp == 0 and now > 1:
        return "stamped zero; its publisher must set header.stamp, or has use_sim_time and no /clock"
    if not abs(stamp - now) < _OTHER_CLOCK:
        return f"stamped {stamp:.1f} s while the clock says {now:.1f} s; use_sim_time must agree on all nodes"
    if stamp > now + CLOCK_SLACK:
        return f"stamped {stamp - now:.2f} s in the future; synchronise the hosts, and check use_sim_time"
    return ""


class ClockWatch:
    """Holds a simulated clock against the wall, since no time-out on that clock runs while it stands."""

    def __init__(self) -> None:
        self._reading = 0.0
        self._changed = 0.0

    def observe(self, reading: float, wall: float) -> None:
        if reading != self._reading:
            self._reading = reading
            self._changed = wall

    def fault(self, wall: float) -> str:
        """What is wrong with the clock, with the likely cause; empty while it runs, however slowly."""
        if not self._reading:
            return NO_CLOCK
        return STALLED_CLOCK if wall - self._changed > STALL_TIME else ""
