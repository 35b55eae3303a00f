"""Motions, and the restrictions that the controller keeps to."""

import numpy as np
from std_msgs.msg import Header

from zapp_core.errors import InputError
from zapp_core.types.behaviors import Motion
from zapp_core.types.hazards import Restrictions
from zapp_core.types.state import MAX_COORDINATE
from zapp_msgs.msg import Motion as MotionMessage
from zapp_msgs.msg import Restrictions as RestrictionsMessage
from zapp_ros.convert.fields import read_block, write_block
from zapp_ros.convert.world import read_flat_obstacles, write_flat_obstacles


def read_motion(message: MotionMessage) -> Motion | None:
    if not message.id:
        return None
    numbers = [*message.target, *message.dock, message.speed, message.turn]
    if message.gear not in (-1, 0, 1) or not np.abs(numbers).max() < MAX_COORDINATE:
        raise InputError("it holds NaN, infinity or an absurd number")
    dock = tuple(read_block(message.dock, (3,), "dock").tolist()) if len(message.dock) else None
    target = tuple(message.target.tolist())
    return Motion(message.id, target, message.gear, message.speed, message.turn, dock, message.is_detected)


def write_motion(motion: Motion | None, header: Header) -> MotionMessage:
    if motion is None:
        return MotionMessage(header=header)
    return MotionMessage(
        header=header,
        id=motion.id,
        target=list(map(float, motion.target)),
        gear=float(motion.gear),
        speed=float(motion.speed),
        turn=float(motion.turn),
        dock=write_block(motion.dock or ()),
        is_detected=motion.is_detected,
    )


def read_restrictions(message: RestrictionsMessage) -> Restrictions:
    if not message.speed_limit >= 0:
        raise InputError(f"its speed_limit is {message.speed_limit}")
    return Restrictions(read_flat_obstacles(message), message.speed_limit)


def write_restrictions(restrictions: Restrictions, header: Header) -> RestrictionsMessage:
    barriers = write_flat_obstacles(restrictions.barriers)
    return RestrictionsMessage(header=header, speed_limit=float(restrictions.speed_limit), **barriers)
