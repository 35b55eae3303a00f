"""Running one node as a process."""

import ctypes
import os
import signal
import sys
from collections.abc import Callable
from types import FrameType

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from threadpoolctl import threadpool_limits

from zapp_core.errors import InputError, ZappError
from zapp_ros.node import ZappNode

SIGNAL_POLL = 0.1
"""The longest that a signal goes unnoticed by an idle node, s."""

EXIT_DEADLINE = 3
"""Seconds after a signal at which a node that is still busy is ended by force."""

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGE_BLOCK = 2 << 20
_TRIM_PERIOD = 5.0


class _StopRequest:
    """Notes a signal. rclpy's own handlers would shut the context down before the last message is sent."""

    def __init__(self) -> None:
        self.made = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._note)

    def _note(self, number: int, frame: FrameType | None) -> None:
        if not self.made:
            signal.alarm(EXIT_DEADLINE)
        self.made = True


def run_node(name: str, create: Callable[[str], ZappNode]) -> int:
    """Spin a node until it is finished or signalled, and return the exit status."""
    stop = _StopRequest()
    # The matrices are small and the nodes share the cores. The variables reach libraries that load later.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1)
    _return_large_blocks()
    try:
        _start_ros()
        _spin(create(name), stop)
    except ZappError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
    return 0


def _return_large_blocks() -> None:
    """Have glibc give back what preparing a large map takes in passing, which it would otherwise keep."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK)
        mallopt(_M_TRIM_THRESHOLD, 4 * _LARGE_BLOCK)


def _return_free_pages(node: ZappNode) -> None:
    """After a burst of tracks, blocks that are still in use pin the free pages of the heap below them."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        node.create_steady_timer(_TRIM_PERIOD, lambda: trim(0))


def _start_ros() -> None:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS cannot start with these arguments and variables: {error}") from error


def _spin(node: ZappNode, stop: _StopRequest) -> None:
    _return_free_pages(node)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not (stop.made or node.finished):
            executor.spin_once(SIGNAL_POLL)
    finally:
        node.on_shutdown()
        executor.shutdown()
        node.destroy_node()
