"""The controller and the base on one host, the predictor and the planner on another, and a bad link."""

import re
import shutil
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from isolation import ADDRESS
from test_zapp_ros.faults.rule import stopped_by
from test_zapp_ros.faults.world import World
from zapp_bringup.processes import ending_with_parent
from zapp_core.types.tracks import Track
from zapp_sim.crowds.crowd import TICK


def succeeds(*words):
    return subprocess.run(words, capture_output=True).returncode == 0


@pytest.fixture(scope="module")
def there(shared_network):
    """The words that run a command on a second host, which only a veth pair joins to the test's."""
    if not shared_network or not all(map(shutil.which, ("ip", "nft", "nsenter"))):
        pytest.skip("it needs a network namespace of its own, and the programs ip, nft and nsenter")
    if not succeeds("nft", "list", "ruleset"):
        pytest.skip("nftables is not permitted here")
    idle = ["unshare", "-n", "sh", "-c", "echo ready; exec cat"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen(idle, preexec_fn=ending_with_parent(), **pipes) as host,
        pytest.MonkeyPatch.context() as patch,
    ):
        host.stdout.readline()
        words = ["nsenter", "-n", "-t", str(host.pid)]
        if not succeeds(*f"ip link add here type veth peer name there netns {host.pid}".split()):
            pytest.skip("this kernel makes no veth pair")
        subprocess.run(["ip", "addr", "flush", "label", "lo:1"], check=True)
        for prefix, device, address in (([], "here", f"{ADDRESS}/24"), (words, "there", "10.77.0.2/24")):
            for command in (f"addr add {address} dev {device}", f"link set {device} up", "link set lo up"):
                subprocess.run([*prefix, "ip", *command.split()], check=True)
        patch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
        patch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")  # the two hosts still share /dev/shm
        patch.setenv("RCUTILS_CONSOLE_OUTPUT_FORMAT", "{name}: {message}")
        yield words


@pytest.fixture(scope="module")
def two_hosts(there, shared_graph):
    world = World(shared_graph)
    world.stack = world.start_node("controller")
    for name in ("planner", "predictor"):
        world.start_node(name, through=there)
    return world


@contextmanager
def dropping(there, percent):
    """Each host drops this share of what comes over the link."""
    chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
    hosts = {"here": [], "there": there}
    for device, prefix in hosts.items():
        chain = f"type filter hook input priority 0; iifname {device} {chance} counter drop;"
        subprocess.run([*prefix, "nft", f"table inet link {{ chain in {{ {chain} }}; }}"], check=True)
    yield
    for prefix in hosts.values():
        rules = subprocess.check_output([*prefix, "nft", "list table inet link"], text=True)
        subprocess.run([*prefix, "nft", "delete table inet link"], check=True)
        assert int(re.search(r"packets (\d+)", rules)[1]) > 0


def test_with_a_fifth_of_the_packets_lost_it_passes_a_person_untouched(two_hosts, there):
    world = two_hosts
    world.set_off()
    place = (world.base.pose[0] + 3, 0.1)
    world.people = [Track("anna", place, (0, 0))]

    def passed():
        world.step(plan_wait=TICK)
        assert world.gap_to(place) > 0
        return world.base.pose[0] > place[0] + 1

    with dropping(there, 20):
        world.graph.until(passed, "the robot to pass")
    world.until_connected()
    world.until_at_speed()


def test_through_a_partition_of_three_seconds_it_stands_and_then_resumes(two_hosts, there):
    world = two_hosts
    world.set_off()
    world.plans = False
    with ExitStack() as partition:
        partition.enter_context(dropping(there, 100))
        with stopped_by(world, "stale_plan", "no plan has come for 0.45 s"):
            assert {world.step(plan_wait=TICK).twist for _ in range(round(3 / TICK))} == {(0, 0, 0)}
            partition.close()
            world.until_connected()
