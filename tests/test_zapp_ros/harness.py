"""Real nodes as child processes, and a node of the test's own that talks to them."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import psutil
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

from zapp_bringup.graph import sim_graph
from zapp_bringup.nodes import MODULES
from zapp_bringup.processes import ending_with_parent
from zapp_sim.node_options import SimulatorOptions

PATIENCE = float(os.environ.get("ZAPP_TEST_PATIENCE", 150))
"""Seconds before a wait fails. It allows for compiling kernels on a busy machine, and asserts no timing."""


@dataclass
class Process:
    popen: subprocess.Popen
    stdout_path: Path
    stderr_path: Path

    @property
    def stdout(self):
        return self.stdout_path.read_text()

    @property
    def stderr(self):
        return self.stderr_path.read_text()

    @property
    def descendants(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def node(self, name):
        """The descendant that runs a node."""
        return next(child for child in self.descendants if MODULES[name] in child.cmdline())


class Graph:
    """`own_network` is false where no network namespace could be made, and only the domain id isolates."""

    def __init__(self, folder, own_network):
        self.own_network = own_network
        self.folder = folder
        self._processes = []

    def __enter__(self):
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("test")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.popen.terminate()
        for process in self._processes:
            try:
                process.popen.wait(10)
            except subprocess.TimeoutExpired:
                process.popen.kill()
                process.popen.wait()
            print(f"--- {' '.join(map(str, process.popen.args[2:]))}\n{process.stderr}")
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown()

    @contextmanager
    def spinning(self, name, namespace=""):
        """One more node in this process, which is served while the test waits."""
        node = rclpy.create_node(name, namespace=namespace)
        self._executor.add_node(node)
        try:
            yield node
        finally:
            self._executor.remove_node(node)
            node.destroy_node()

    def start(self, command, without=()):
        """Start a command in a process group of its own, less the environment variables in `without`."""
        stdout, stderr = (self.folder / f"{len(self._processes)}.{stream}" for stream in ("out", "err"))
        with stdout.open("w") as out, stderr.open("w") as err:
            popen = subprocess.Popen(
                command,
                env={name: value for name, value in os.environ.items() if name not in without},
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                process_group=0,
                preexec_fn=ending_with_parent(),
            )
        self._processes.append(Process(popen, stdout, stderr))
        return self._processes[-1]

    def zapp(self, *arguments, without=()):
        """Start the `zapp` command as a script's background job, which inherits an ignored SIGINT."""
        command = [sys.executable, "-P", "-m", "zapp", *map(str, arguments)]
        return self.start(["env", "--ignore-signal=INT", *command], without)

    def start_node(self, name, *ros_arguments, scene="hallway", parameters=None, through=()):
        """Start one node as `zapp sim` would, with more parameters and arguments, `through` a wrapper."""
        graph = sim_graph(SimulatorOptions(scene=str(scene), keep_running=True))
        (node,) = (node for node in (*graph.stack, graph.simulator) if node.name == name)
        node = replace(node, parameters={**node.parameters, **(parameters or {})})
        return self.start([*through, *node.command(), *map(str, ros_arguments)])

    def record(self, topic, namespace=""):
        """A list that gains each message of a `zapp_ros.topics.Topic` while the test waits."""
        messages = []
        qos = QoSProfile(
            depth=100, reliability=topic.offered.reliability, durability=topic.requested.durability
        )
        name = f"{namespace}/{topic.name.lstrip('/')}"
        self.node.create_subscription(topic.type, name, messages.append, qos)
        return messages

    def publisher(self, topic, qos=None):
        """A publisher, once somebody subscribes to it."""
        publisher = self.node.create_publisher(topic.type, topic.name, qos or topic.offered)
        self.until(publisher.get_subscription_count, f"a subscriber of {topic.name}")
        return publisher

    def call(self, service_type, name, **request):
        """Ask until answered: DDS drops the reply of a server that has not yet discovered the client."""
        client, asked = self.node.create_client(service_type, name), []
        self.until(client.service_is_ready, f"the service {name}")
        return self.until(
            lambda: next((answer.result() for answer in asked if answer.done()), None),
            f"an answer from {name}",
            lambda: asked.append(client.call_async(service_type.Request(**request))),
        )

    def until(self, condition, what, repeating=None):
        """Take messages until `condition()` is true, and return its value. `repeating` is called at 10 Hz."""
        deadline, repeat_at = time.monotonic() + PATIENCE, 0.0
        while not (value := condition()):
            now = time.monotonic()
            assert now < deadline, f"gave up waiting for {what}"
            if repeating and now >= repeat_at:
                repeating()
                repeat_at = now + 0.1
            self._executor.spin_once(0.05)
        return value

    def exit_status(self, process):
        self.until(lambda: process.popen.poll() is not None, "a process to end")
        return process.popen.returncode
