"""The robot graph for half an hour, with random goals and random faults."""

import argparse
import multiprocessing
import time
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np
import psutil

from zapp.bench.report import markdown_table, publish
from zapp.console import positive_number, progress_bar
from zapp_bringup.discovery import private_environment
from zapp_bringup.graph import RobotOptions, robot_graph, with_private_topics
from zapp_bringup.messages import ros_environment
from zapp_bringup.nodes import MODULES, OnExit
from zapp_bringup.processes import NodeProcesses, unwind_on_signals
from zapp_core.errors import InputError
from zapp_sim.scene import load_scene

_WATCHED = ("predictor", "planner", "controller")
_SABOTAGE_PERIOD, _FREEZE = 40.0, 2.0
_MOST_MEGABYTES, _MOST_GROWTH = 500.0, 10.0

_MOST_GIVEN_UP = 2
"""A robot that fails more goals in a row has not recovered from a fault."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--minutes", type=positive_number, default=30.0, help="how long to drive")
    parser.add_argument("--scene", default="building", help="a scene with a map")


def execute(args: argparse.Namespace) -> int:
    """Nodes are killed only in the first third, since a restart would hide a leak.

    Growth is over the rest.
    """
    unwind_on_signals()
    scene = load_scene(args.scene)
    duration = 60 * args.minutes
    if scene.map is None:
        raise InputError(f"--scene: '{scene.name}' has no map to pick goals on")
    graph = robot_graph(RobotOptions(scene.config, map=scene.map), {**scene.parameters, "map.frame": "odom"})
    reports, inlet = multiprocessing.Pipe(duplex=False)
    own = {"scene": args.scene, "seed": args.first_seed, "report_fd": inlet.fileno()}
    stack = with_private_topics(graph.nodes, graph.settings)  # a real base must never hear these commands
    world = replace(stack[0], name="soak", parameters={**stack[0].parameters, **own}, on_exit=OnExit.END_ALL)
    watch = _Watch(np.random.default_rng(args.first_seed))
    with reports, private_environment(ros_environment()) as alone, NodeProcesses(alone, "error") as nodes:
        for node in stack:
            nodes.start(node)
        with inlet:
            nodes.start(world, pass_fds=[inlet.fileno()])
        events = nodes.receive(reports)
        started = time.monotonic()
        with progress_bar("Soak", duration) as report:
            while (elapsed := time.monotonic() - started) < duration:
                events = nodes.receive(reports)
                watch.sample(elapsed)
                watch.sabotage(elapsed, may_kill=elapsed < duration / 3 - _SABOTAGE_PERIOD / 2)
                report(elapsed, f"{events['goals arrived']} goals")
    counts = dict(sorted({**events, **watch.events, "nodes that died": watch.deaths()}.items()))
    memory = {name: watch.memory(name, duration / 3) for name in _WATCHED}
    passed = events["goals arrived"] > 0 and not (
        counts["nodes that died"] or events["ticks in wall contact"] or events["commands out of limits"]
    )
    passed = passed and events["given up in a row"] <= _MOST_GIVEN_UP
    passed = passed and all(
        peak < _MOST_MEGABYTES and growth < _MOST_GROWTH for peak, growth in memory.values()
    )
    rows = [
        *counts.items(),
        *((f"{name}: peak MB, growth MB", "{:.0f}, {:+.1f}".format(*memory[name])) for name in memory),
    ]
    text = markdown_table((f"{args.minutes:g} minutes", "passed" if passed else "FAILED"), rows)
    publish(args.out, "soak", {"passed": passed, "counts": counts, "memory_mb": memory}, text, args.json)
    return 0 if passed else 1


def resident_megabytes(process: psutil.Process) -> tuple[float, float]:
    """All of a process's resident memory, and the part that no file backs.

    Only the second shows a leak: the kernel may drop idle pages of libraries as fast as the heap grows.
    """
    memory = process.memory_info()
    return memory.rss / 1e6, (memory.rss - memory.shared) / 1e6


class _Watch:
    """Samples the nodes' memory, and now and then kills or freezes one."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.events: Counter[str] = Counter()
        self._rng = rng
        self._next = _SABOTAGE_PERIOD
        self._alive: dict[str, psutil.Process] = {}
        self._seen: set[int] = set()
        self._killed: set[int] = set()
        self._samples: dict[str, list[tuple[float, float, float]]] = defaultdict(list)

    def sample(self, elapsed: float) -> None:
        self._alive = {}
        for child in psutil.Process().children():
            with suppress(psutil.NoSuchProcess):
                for name in (name for name in _WATCHED if MODULES[name] in child.cmdline()):
                    self._samples[name].append((elapsed, *resident_megabytes(child)))
                    self._alive[name] = child
                    self._seen.add(child.pid)

    def sabotage(self, elapsed: float, may_kill: bool) -> None:
        name = str(self._rng.choice(_WATCHED[:2]))
        if elapsed < self._next or name not in self._alive:
            return
        self._next = elapsed + _SABOTAGE_PERIOD
        node = self._alive[name]
        if may_kill and self._rng.random() < 0.6:
            self.events[f"fault: {name} killed"] += 1
            self._killed.add(node.pid)
            node.kill()
        else:
            self.events[f"fault: {name} frozen"] += 1
            node.suspend()
            try:
                time.sleep(_FREEZE)
            finally:
                node.resume()

    def deaths(self) -> int:
        """Nodes that ended without being killed, or that did not come back."""
        ended = self._seen - self._killed - {node.pid for node in self._alive.values()}
        return max(len(ended), len(_WATCHED) - len(self._alive))

    def memory(self, name: str, since: float) -> tuple[float, float]:
        """The peak, and the heap's growth from the first to the last tenth of the time after `since`."""
        times, resident, heap = np.array(self._samples[name]).T
        late = heap[times >= min(since, times[-1])]
        tenth = len(late) // 10 + 1
        return float(resident.max()), float(np.median(late[-tenth:]) - np.median(late[:tenth]))
