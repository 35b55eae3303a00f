"""Findings about clocks, stamps and rates."""

import math
from statistics import median

import numpy as np

from zapp.check.findings import Findings
from zapp.check.listener_node import Arrival, Channel
from zapp.check.wiring import Wiring
from zapp_core.runtime.timing import CLOCK_SLACK, stamp_fault

_SLOWEST_ODOMETRY = 8.0
"""Hz. ZAPP is made for 10."""

_GAPS = 1.6
"""A time-out must allow for this many periods."""


def examine_timing(wiring: Wiring, findings: Findings) -> None:
    _examine_clock(wiring, findings)
    streams = [
        *((each, "controller.odom_timeout") for each in filter(None, [wiring.odometry])),
        *((each, "controller.tracks_timeout") for each in filter(None, [wiring.tracks])),
        *((each, "scan.timeout") for each in wiring.scans),
        *((each, "cloud.timeout") for each in wiring.clouds),
    ]
    for channel, timeout in streams:
        if fault := _stamp_fault(channel, findings.use_sim_time):
            what, _, remedy = fault.partition("; ")
            findings.add(f"{channel.name} is {what}", remedy)
        else:
            _examine_rate(channel, timeout, channel is wiring.odometry, findings)


def _now(arrival: Arrival, use_sim_time: bool) -> float:
    return arrival.simulated if use_sim_time else arrival.wall


def _examine_clock(wiring: Wiring, findings: Findings) -> None:
    """The odometry's stamps say which clock the robot is on."""
    if wiring.odometry is None:
        return
    last = wiring.odometry.arrivals[-1]
    is_simulated = last.simulated > 0 and abs(last.stamp - last.simulated) < abs(last.stamp - last.wall)
    if is_simulated and not findings.use_sim_time:
        findings.mend("The robot's stamps follow /clock", {"use_sim_time": True})
    elif findings.use_sim_time and not last.simulated and stamp_fault(last.wall, last.stamp):
        findings.add("use_sim_time is set, and nothing comes on /clock", "have the simulator publish it")
    elif findings.use_sim_time and not is_simulated:
        findings.mend("use_sim_time is set, and the robot's stamps are wall time", {"use_sim_time": False})


def _stamp_fault(channel: Channel, use_sim_time: bool) -> str:
    """As `fault; remedy`, for the message of median age."""
    timed = [each for each in channel.arrivals if _now(each, use_sim_time)]
    if not timed:
        return ""
    usual = sorted(timed, key=lambda each: _now(each, use_sim_time) - each.stamp)[len(timed) // 2]
    if fault := stamp_fault(_now(usual, use_sim_time), usual.stamp):
        return fault
    if len(timed) > 2 and timed[0].stamp == timed[-1].stamp:
        return "stamped with one time throughout; its publisher must stamp each message anew"
    if (age := _now(usual, use_sim_time) - usual.stamp) > 2 * CLOCK_SLACK:
        return f"{age:.2f} s old when it arrives; synchronise the hosts' clocks, or speed up the link"
    return ""


def _examine_rate(channel: Channel, parameter: str, is_odometry: bool, findings: Findings) -> None:
    stamps = sorted({each.stamp for each in channel.arrivals})
    if len(stamps) < 2:
        findings.add(f"Only one message came on {channel.name}", "have it sent at 10 Hz")
        return
    period = float(np.median(np.diff(stamps))) * len(channel.frames)
    age = median(_now(each, findings.use_sim_time) - each.stamp for each in channel.arrivals)
    needed = _GAPS * period + max(age, 0.0) * is_odometry
    group, key = parameter.split(".")
    timeout = getattr(getattr(findings.settings, group), key)
    if is_odometry and 1 / period < _SLOWEST_ODOMETRY:
        findings.add(
            f"{channel.name} comes at only {1 / period:.1f} Hz", "have the driver send it at 10 Hz or more"
        )
    elif needed > timeout:
        findings.mend(
            f"{channel.name} comes at {1 / period:.1f} Hz and {age:.2f} s late, too seldom for a time-out "
            f"of {timeout:g} s",
            {parameter: min(math.ceil(20 * needed) / 20, 10.0)},
            "have it sent sooner, so that a fault is noticed sooner",
        )
    else:
        findings.facts.append(f"{channel.name} comes at {1 / period:.0f} Hz")
