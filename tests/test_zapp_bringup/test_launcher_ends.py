"""Nodes end with their launcher, and with nothing else."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from zapp_bringup.graph import RobotOptions, robot_graph
from zapp_bringup.nodes import NodeSpec
from zapp_bringup.processes import NodeFailure, NodeProcesses
from zapp_ros import topics
from zapp_ros.process.launcher import is_alive, launcher_variables, orphan_test

LAUNCHER = """
import os, signal, subprocess, sys, threading
from zapp_ros.process.launcher import launcher_variables
wrapped = ["sh", "-c", '"$@"; echo status $?', "-", *sys.argv[1:]]
thread = threading.Thread(target=lambda: subprocess.Popen(wrapped, env=os.environ | launcher_variables()))
thread.start()
thread.join()
print("started", flush=True)
signal.pause()
"""

BUSY_NODE = """
import signal, sys
from zapp_ros.process.run import run_node
def create(name):
    print("compiling", flush=True)
    while True:
        signal.pause()
sys.exit(run_node("busy", create))
"""

SIGNALLED_THRICE = """
import signal
from zapp_bringup.processes import unwind_on_signals
unwind_on_signals()
try:
    signal.raise_signal(signal.SIGHUP)
    signal.raise_signal(signal.SIGTERM)
finally:
    signal.raise_signal(signal.SIGINT)
    print("stopped in order")
"""


def controller(namespace):
    return robot_graph(RobotOptions(namespace=namespace)).nodes[0].command()


def test_a_node_ends_with_its_launcher_and_one_from_a_script_goes_on(shared_graph):
    graph = shared_graph
    launched, by_hand = (graph.record(topics.STATUS, name) for name in ("/launched", "/by_hand"))
    launcher = graph.start([sys.executable, "-c", LAUNCHER, *controller("launched")])
    script = graph.start(["sh", "-c", 'nohup "$@" & echo $!; exec sleep 1000', "-", *controller("by_hand")])
    left = psutil.Process(int(graph.until(lambda: script.stdout, "the node's id")))
    try:
        graph.until(lambda: launched and by_hand, "both controllers")
        script.popen.kill()
        left.send_signal(signal.SIGHUP)
        launcher.popen.kill()  # nobody waits for it, so it stays a zombie
        graph.until(lambda: "status" in launcher.stdout, "the launched controller to end")
        assert "status 0" in launcher.stdout
        by_hand.clear()
        graph.until(lambda: len(by_hand) > 10 or not is_alive(left), "more of the other controller")
        assert is_alive(left)
    finally:
        left.terminate()


def test_a_node_ends_if_its_launcher_went_while_it_was_importing(shared_graph):
    launcher = shared_graph.start([sys.executable, "-c", LAUNCHER, sys.executable, "-c", BUSY_NODE])
    shared_graph.until(lambda: launcher.stdout, "the start")
    launcher.popen.kill()
    shared_graph.until(lambda: "status" in launcher.stdout, "the node to end")
    assert "status 0" in launcher.stdout


def test_a_node_that_is_told_to_end_while_it_compiles_ends_cleanly(shared_graph):
    node = shared_graph.start([sys.executable, "-c", BUSY_NODE])
    shared_graph.until(lambda: node.stdout, "the node to be busy")
    node.popen.send_signal(signal.SIGINT)
    assert shared_graph.exit_status(node) == 0


def test_a_killed_benchmark_leaves_no_simulation(shared_graph, tmp_path):
    if not shared_graph.own_network:
        pytest.skip("it would enter domains that other programs on this host may want")
    (tmp_path / "far.yaml").write_text("goal: [900, 0]\ntimeout: 900")
    bench = shared_graph.zapp("bench", "ros", "--scene", tmp_path / "far.yaml", "--out", tmp_path)
    shared_graph.until(lambda: len(bench.descendants) > 1, "the simulation's first node")
    children = bench.descendants
    bench.popen.kill()
    shared_graph.until(lambda: not any(map(is_alive, children)), "them to end")


@pytest.mark.parametrize(("prefix", "number"), [("--default-signal", 1), ("--ignore-signal", 15)])
def test_a_hangup_stops_the_nodes_in_order_unless_ignored_and_more_signals_do_not_cut_that_short(
    prefix, number
):
    command = ["env", f"{prefix}=HUP", sys.executable, "-c", SIGNALLED_THRICE]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (128 + number, "stopped in order\n")


def test_a_signal_that_arrives_during_a_fork_still_ends_the_launcher():
    program = (
        "import os, signal, subprocess\n"
        "from zapp_bringup.processes import NodeProcesses, ending_with_parent, unwind_on_signals\n"
        "unwind_on_signals()\n"
        "os.register_at_fork(after_in_parent=lambda: signal.raise_signal(signal.SIGTERM))\n"
        "subprocess.run(['true'], preexec_fn=ending_with_parent())\n"
        "NodeProcesses({}).supervise()"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert "Exception ignored" in done.stderr
    assert done.returncode == 128 + signal.SIGTERM


def test_a_node_that_ends_is_noticed_though_reports_keep_coming():
    class Brief(NodeSpec):
        def command(self):
            return ["false"]

    reports, inlet = multiprocessing.Pipe(duplex=False)
    with NodeProcesses(os.environ) as nodes, ThreadPoolExecutor(1) as simulator:
        nodes.start(Brief("predictor", "", {}))
        with pytest.raises(NodeFailure, match="predictor node ended"):
            for _ in range(200):
                simulator.submit(lambda: (time.sleep(0.05), inlet.send("tick")))
                nodes.receive(reports)


def test_a_new_process_with_the_launchers_id_is_not_the_launcher(monkeypatch):
    (name,) = launcher_variables()
    monkeypatch.setenv(name, str(os.getppid()))
    assert not orphan_test()()
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as stranger:
        monkeypatch.setenv(name, str(stranger.pid))
        assert orphan_test()()
