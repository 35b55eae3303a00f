"""`zapp sim`."""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from multiprocessing.connection import Connection

from zapp.commands.overrides import add_remap_argument
from zapp.commands.scene_options import add_scene_arguments, report
from zapp.console import progress_bar
from zapp.episode import Frame
from zapp_bringup.discovery import guarded_environment, overruled, private_environment
from zapp_bringup.graph import sim_graph, with_hidden_commands, with_private_topics
from zapp_bringup.messages import ros_environment
from zapp_bringup.processes import NodeProcesses, unwind_on_signals
from zapp_core.config.schema import parse
from zapp_sim.node_options import SimulatorOptions
from zapp_sim.report import Ending, Tick
from zapp_sim.simulation import Simulation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_arguments(parser)
    parser.add_argument(
        "--namespace", default="", help="put every node and topic, the clock included, under it"
    )
    parser.add_argument("--record", default="", metavar="DIR", help="a new folder to record a rosbag2 in")
    add_remap_argument(parser)
    parser.add_argument(
        "--share",
        action="store_true",
        help="use your domain and discovery settings as they are. A real base can then hear the commands",
    )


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
    graph = sim_graph(
        options, args.config or "", args.namespace, dict(args.set), args.record, " ".join(args.remap)
    )
    private = not (args.share or args.namespace.strip("/") or os.environ.get("ROS_DOMAIN_ID"))
    if not (private or args.share):
        graph = with_hidden_commands(graph)
    specs = (*graph.stack, graph.simulator)
    *stack, simulator = with_private_topics(specs, graph.settings) if private else specs
    # The node runs its own copy. This one refuses a bad scene early, and gives the picture its walls.
    simulation = Simulation(graph.scene, graph.settings, args.seed)
    with reports, _environment(private, args.share) as environment, NodeProcesses(environment) as nodes:
        for node in stack:
            nodes.start(node)
        with inlet:
            nodes.start(simulator, pass_fds=[inlet.fileno()])
        ending, frames = _watch(nodes, reports, graph.scene.name, keep_frames=bool(args.picture))
    result = asdict(ending.result) | {"reason": ending.reason, "solver": graph.settings.planner.solver}
    return report(args, result | asdict(ending.traffic), simulation, frames, graph.settings)


@contextmanager
def _environment(private: bool, share: bool) -> Iterator[dict[str, str]]:
    """The nodes' variables: the user's with `share`, and else for discovery on this host alone."""
    environment = ros_environment()
    if share:
        yield environment
    elif private:
        with private_environment(environment) as own:
            if (domain := own["ROS_DOMAIN_ID"]) != "0":
                print(
                    f"zapp: ROS domain 0 is in use, so this runs with ROS_DOMAIN_ID={domain}", file=sys.stderr
                )
            yield own
    else:
        if names := ", ".join(overruled(environment)):
            print(f"zapp: a simulation ignores {names}, unless you pass --share", file=sys.stderr)
        yield guarded_environment(environment)


def _watch(
    nodes: NodeProcesses, reports: Connection, title: str, keep_frames: bool
) -> tuple[Ending, list[Frame]]:
    """Show the simulator's progress until the scene ends."""
    frames = []
    origin = None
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

    prediction = tick.prediction
    plan = tick.trajectory
    return Frame(
        replace(tick.state, stamp=since(tick.state.stamp)),
        tick.tracks,
        prediction and replace(prediction, stamp=since(prediction.stamp)),
        plan and replace(plan, stamp=since(plan.stamp), start=since(plan.start)),
        tick.command,
    )
