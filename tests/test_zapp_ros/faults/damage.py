"""Faults of a topic, for `World.faults`, and of a process."""

import signal
from contextlib import contextmanager
from functools import reduce

import numpy as np
import psutil

from zapp_core.types.prediction import Prediction
from zapp_ros.convert.fields import read_time, write_time
from zapp_ros.convert.prediction import write_prediction

KNOTS = 12


def silent(_):
    return None


def setting(path, value):
    """Overwrite a field, such as `tracks.0.position.x`."""
    *parents, name = path.split(".")

    def damage(message):
        owner = reduce(lambda at, key: at[int(key)] if key.isdigit() else getattr(at, key), parents, message)
        setattr(owner, name, value)
        return message

    return damage


def restamped(change):
    def damage(message):
        message.header.stamp = write_time(change(read_time(message.header.stamp)))
        return message

    return damage


def prediction(world, position, variance=0.01, slope=0.0):
    """What another predictor might say of one person who stands. `slope` fills their Jacobian."""
    ahead = world.speed * 0.2 * np.arange(KNOTS)
    value = Prediction(
        stamp=world.now,
        step=0.2,
        ego_path=world.base.pose[:2] + ahead[:, None] * (1, 0),
        ids=("7",),
        sizes=np.full((1, 2), 0.5),
        probabilities=np.ones((1, 1)),
        means=np.tile(position, (1, 1, KNOTS, 1)).astype(float),
        covariances=np.tile(variance * np.eye(2), (1, 1, KNOTS, 1, 1)),
        jacobians=np.full((1, 1, KNOTS, 2, KNOTS, 2), slope),
    )
    return write_prediction(value, "odom")


@contextmanager
def frozen(world, name):
    """A node, or with "zapp" the command that would restart it, does not run within the block."""
    process = psutil.Process(world.stack.popen.pid) if name == "zapp" else world.stack.node(name)
    process.send_signal(signal.SIGSTOP)
    world.graph.until(lambda: process.status() == psutil.STATUS_STOPPED, f"the {name} to freeze")
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)
