"""Reasons with their parts."""

import math
from dataclasses import replace

from std_msgs.msg import Header

from zapp_core.types.reason import Reason
from zapp_core.types.trajectory import Trajectory
from zapp_msgs.msg import Reason as ReasonMessage
from zapp_msgs.msg import Reasons
from zapp_ros.convert.fields import read_time, write_block, write_time


def with_reasons(trajectory: Trajectory, message: Reasons) -> Trajectory:
    """A plan with its limit and the parts of its reason, if the message is the one that goes with it."""
    if (read_time(message.header.stamp), message.reason.text) != (trajectory.stamp, trajectory.reason):
        return trajectory
    return replace(trajectory, reason=_read_reason(message.reason), limit=_read_reason(message.limit))


def write_reasons(reason: Reason, limit: Reason, header: Header) -> Reasons:
    return Reasons(header=header, reason=_write_reason(reason), limit=_write_reason(limit))


def _read_reason(message: ReasonMessage) -> Reason:
    return Reason(message.text, message.subject, message.place if len(message.place) == 2 else None)


def _write_reason(reason: Reason) -> ReasonMessage:
    return ReasonMessage(
        text=str(reason),
        cause=str(reason.cause or ""),
        subject=reason.subject,
        place=write_block(reason.place or ()),
        since=write_time(0.0 if math.isnan(reason.since) else reason.since),
    )
