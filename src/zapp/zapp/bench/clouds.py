"""The time that the planner takes for one cloud of a depth camera."""

import argparse
import time
from collections.abc import Callable

import numpy as np

from zapp.bench.report import markdown_table, publish
from zapp.console import progress_bar, whole_number
from zapp_core.config.loading import load_settings
from zapp_core.types.cloud import Cloud
from zapp_core.types.state import RobotState
from zapp_planner.stage import PlannerStage
from zapp_sim.depth_sensor import Block, DepthSensor

_WIDTH = 640
_HEIGHT = 480
_PERIOD = 0.1
_SPEED = 0.8

_CORRIDOR = (
    Block((-2.0, 1.2, 0.0), (60.0, 1.3, 2.5)),
    Block((-2.0, -1.3, 0.0), (60.0, -1.2, 2.5)),
    *(Block((x, 0.5, 0.7), (x + 1.2, 1.2, 0.74)) for x in (3.0, 7.0)),
)
"""It is on no map, so every wall is remembered."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--count", type=whole_number(2), default=100, help="clouds, along a corridor")


def execute(args: argparse.Namespace) -> int:
    """Time the way from a `Cloud` to the obstacles that a plan avoids, and with ROS from its message too."""
    camera = DepthSensor.camera(_WIDTH, _HEIGHT)
    rng = np.random.default_rng(args.first_seed)
    planner = PlannerStage(load_settings("diffdrive", {"cloud.topics": "points"}), 0.0)
    unpack = _unpacking()
    times: dict[str, list[float]] = {}
    with progress_bar("Timing", args.count) as report:
        for index in range(args.count):
            state = RobotState(_PERIOD * index, (_SPEED * _PERIOD * index, 0.0, 0.0), (_SPEED, 0.0, 0.0))
            cloud = camera.cloud(state.stamp, state.pose, rng, _CORRIDOR)
            planner.observe_odom(state)
            began = time.perf_counter()
            planner.world.clouds.sensors.observe(cloud, None)
            planner.digest_clouds(state.stamp)
            taken = time.perf_counter() - began
            times.setdefault("a Cloud", []).append(taken)
            if unpack:
                times.setdefault("a serialised PointCloud2", []).append(taken + unpack(cloud))
            report(index + 1, "")
    rows = {name: (1e3 * np.percentile(each[1:], [50, 99])).tolist() for name, each in times.items()}
    cells = ([name, *(f"{value:.1f}" for value in row)] for name, row in rows.items())
    table = markdown_table((f"{_WIDTH} x {_HEIGHT} points, from", "median ms", "p99 ms"), cells)
    publish(args.out, "clouds", {"median_and_p99_ms": rows}, table, args.json)
    return 0


def _unpacking() -> Callable[[Cloud], float] | None:
    """What times the way from a cloud's serialised message to the cloud; None without ROS's messages."""
    try:
        from zapp_ros.convert.clouds import pack_cloud, read_cloud, unpack_cloud, write_cloud
        from zapp_ros.convert.fields import write_header
        from zapp_ros.frames.placement import SAME_FRAME
    except ImportError:
        return None

    def timed(cloud: Cloud) -> float:
        message = pack_cloud(write_cloud(cloud.points, write_header(cloud.stamp, "camera")))
        began = time.perf_counter()
        read_cloud(unpack_cloud(message), SAME_FRAME, "")
        return time.perf_counter() - began

    return timed
