"""`zapp sim`."""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from multiprocessing.connection import Connection

from zapp.commands.scene_options import add_scene_arguments, report
from zapp.console import progress_bar
from zapp.episode import Frame
from zapp_bringup.domain import vacant_domain
from zapp_bringup.graph import sim_graph
from zapp_bringup.messages import ros_environment
from zapp_bringup.processes import NodeProcesses, unwind_on_signals
from zapp_core.schema import parse
from zapp_sim.node_options import SimulatorOptions
from zapp_sim.report import Ending, Tick
from zapp_sim.simulation import Simulation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_arguments(parser)
    parser.add_argument(
        "--namespace", default="", help="put every node and topic, the clock included, under it"
    )
    parser.add_argument("--record", default="", metavar="DIR", help="a new folder to record a rosbag2 in")


def execute(args: argparse.Namespace) -> int:
    unwind_on_signals()
    reports, inlet = multiprocessing.Pipe(duplex=False)
    own = {
        "scene": args.scene,
        "seed": args.seed,
        "frame_rate": args.frame_rate or 0,
        "map_file": args.map or "",
        "report_fd": inlet.fileno(),
    }
    options = parse(SimulatorOptions, own)
    graph = sim_graph(options, args.config or "", args.namespace, dict(args.set), args.record)
    # The node runs its own copy. This one refuses a bad scene early, and gives the picture its walls.
    simulation = Simulation(graph.scene, graph.settings, args.seed)
    with reports, _environment(args.namespace) as environment, NodeProcesses(environment) as nodes:
        for node in graph.stack:
            nodes.start(node)
        with inlet:
            nodes.start(graph.simulator, pass_fds=[inlet.fileno()])
        ending, frames = _watch(nodes, reports, graph.scene.name, keep_frames=bool(args.picture))
    result = asdict(ending.result) | {"reason": ending.reason, "solver": graph.settings.planner.solver}
    return report(args, result | asdict(ending.traffic), simulation, frames, graph.settings)


@contextmanager
def _environment(namespace: str) -> Iterator[dict[str, str]]:
    """The nodes' variables: discovery on this host, in a domain of their own unless the user placed them."""
    environment = ros_environment()
    if not os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE"):
        environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if namespace.strip("/") or os.environ.get("ROS_DOMAIN_ID"):
        yield environment
        return
    with vacant_domain() as domain:
        if domain:
            print(f"zapp: ROS domain 0 is in use, so this runs with ROS_DOMAIN_ID={domain}", file=sys.stderr)
        yield environment | {"ROS_DOMAIN_ID": str(domain)}


def _watch(
    nodes: NodeProcesses, reports: Connection, title: str, keep_frames: bool
) -> tuple[Ending, list[Frame]]:
    """Show the simulator's progress until the scene ends."""
    frames, origin = [], None
    with progress_bar(title, 1.0, transient=True) as show:
        show(0.0, "starting the nodes; the first run compiles their kernels")
        while isinstance(news := nodes.receive(reports), Tick):
            origin = news.state.stamp if origin is None else origin
            show(news.progress, f"{news.state.stamp - origin:.1f} s")
            if keep_frames:
                frames.append(_frame(news, origin))
    return news, frames


def _frame(tick: Tick, origin: float) -> Frame:
    """A tick in the scene's own time, which began at ROS time `origin`."""

    def since(stamp: float) -> float:
        return round(stamp - origin, 6)

    prediction, plan = tick.prediction, tick.trajectory
    return Frame(
        replace(tick.state, stamp=since(tick.state.stamp)),
        tick.tracks,
        prediction and replace(prediction, stamp=since(prediction.stamp)),
        plan and replace(plan, stamp=since(plan.stamp), start=since(plan.start)),
    )
