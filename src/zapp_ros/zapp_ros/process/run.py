"""Running one node as a process."""

import ctypes
import gc
import os
import sys
from collections.abc import Callable

import rclpy
from numba.core import event
from rclpy.signals import SignalHandlerOptions
from threadpoolctl import threadpool_limits

from zapp_core.errors import InputError, ZappError
from zapp_core.runtime.user_folders import ros_log_variables
from zapp_ros.node.base import ZappNode
from zapp_ros.node.executor import NodeExecutor
from zapp_ros.process.base_guard import is_guarding, listen_for_base, watch_for_base
from zapp_ros.process.heartbeat import Heartbeat
from zapp_ros.process.shared_file import open_shared_file
from zapp_ros.process.stop_request import StopRequest

SIGNAL_POLL = 0.1
"""The longest that a request to stop goes unnoticed by an idle node, s."""

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGE_BLOCK = 2 << 20
_TRIM_PERIOD = 5.0


class _CompileListener(event.Listener):
    """Tells the launcher while numba compiles, which a first call of a kernel may do at any time."""

    def __init__(self, heartbeat: Heartbeat) -> None:
        self._heartbeat = heartbeat

    def on_start(self, _: event.Event) -> None:
        self._heartbeat.begin_preparing()

    def on_end(self, _: event.Event) -> None:
        self._heartbeat.end_preparing()


def run_node(name: str, create: Callable[[str], ZappNode]) -> int:
    """Spin a node until it is finished or signalled or its launcher has gone, and return the exit status."""
    stop = StopRequest()
    # The matrices are small and the nodes share the cores. The variables reach libraries that load later.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1)
    _return_large_blocks()
    try:
        heartbeat = Heartbeat(None if stop.made else open_shared_file())
        event.register("numba:compile", _CompileListener(heartbeat))
        with heartbeat.preparing():
            _start_ros()
            if is_guarding(name):
                listen_for_base(name)
            if stop.made:
                return 0
            node = create(name)
            node.resume()
        _spin(node, stop, heartbeat, is_guarding(name))
    except ZappError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
        stop.ignore_signals()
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
    os.environ.update(ros_log_variables())
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS cannot start with these arguments and variables: {error}") from error


def _spin(node: ZappNode, stop: StopRequest, heartbeat: Heartbeat, guarding: bool) -> None:
    stop.cleanup_due = type(node).on_exit is not ZappNode.on_exit
    _return_free_pages(node)
    gc.collect()
    gc.freeze()  # a full collection would walk all of numba and scipy, for 50 ms or more
    executor = NodeExecutor()
    executor.add_node(node)
    try:
        if guarding:
            watch_for_base(node)
        while not (stop.made or node.finished):
            executor.spin_once(SIGNAL_POLL)
            node.remember_faults()
            heartbeat.beat()
    finally:
        node.on_exit()
        stop.cleanup_due = False
        executor.shutdown()
        node.destroy_node()
