"""How far stamps may disagree with the clock."""

CLOCK_SLACK = 0.25
"""A stamp may lie this far ahead of the clock, in seconds: a message can overtake /clock, and hosts drift."""

_OTHER_CLOCK = 60.0


def stamp_fault(now: float, stamp: float) -> str:
    """What is wrong with a message's stamp, with the likely cause; empty when it can be trusted."""
    if stamp == 0 and now > 1:
        return "stamped zero; its publisher must set header.stamp, or has use_sim_time and no /clock"
    if not abs(stamp - now) < _OTHER_CLOCK:
        return f"stamped {stamp:.1f} s while the clock says {now:.1f} s; use_sim_time must agree on all nodes"
    if stamp > now + CLOCK_SLACK:
        return f"stamped {stamp - now:.2f} s in the future; synchronise the hosts' clocks, and check use_sim_time"
    return ""
