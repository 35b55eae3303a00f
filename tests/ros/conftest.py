"""A test that takes the `graph` fixture runs in a pytest of its own, inside a new network namespace."""

import functools
import importlib.util
import os
import random
import re
import subprocess
import sys

import pytest

from zapp_bringup.processes import ending_with_parent

INSIDE = "ZAPP_TEST_ISOLATED"
TEST_DEADLINE = 600

# Python brings `lo` up itself, since `ip` may not be installed.
LOOPBACK_UP = """
import fcntl, os, socket, struct, sys
SIOCSIFFLAGS, IFF_UP = 0x8914, 1
with socket.socket() as handle:
    fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
os.execvp(sys.argv[1], sys.argv[1:])
"""


@functools.cache
def isolation():
    """The words that put a command in a new network namespace, or none where that is not permitted."""
    for flags in ("-n", "-rn"):
        words = ["unshare", flags, sys.executable, "-S", "-c", LOOPBACK_UP]
        try:
            if subprocess.run([*words, "true"], capture_output=True).returncode == 0:
                return words
        except FileNotFoundError:
            break
    return []


@pytest.fixture
def graph(tmp_path):
    """A `Graph`: it starts processes, talks to them over DDS, and ends them afterwards."""
    if importlib.util.find_spec("rclpy") is None:
        pytest.skip("ROS 2 is not installed")
    if INSIDE not in os.environ:
        yield None
        return
    from ros.harness import Graph

    with Graph(tmp_path, own_network=os.environ[INSIDE] == "namespace") as running:
        yield running


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    if "graph" not in pyfuncitem.fixturenames or INSIDE in os.environ:
        return None
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    environment = inherited | {
        INSIDE: "namespace" if isolation() else "host",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": str(random.SystemRandom().randrange(10, 100)),
        "ROS_LOG_DIR": str(pyfuncitem.funcargs["tmp_path"] / "ros-log"),
    }
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        environment.pop(name, None)
    options = ["-q", "-p", "no:cacheprovider", f"--basetemp={pyfuncitem.funcargs['tmp_path'] / 'inside'}"]
    inner = subprocess.run(
        [*isolation(), sys.executable, "-P", "-m", "pytest", *options, pyfuncitem.nodeid],
        cwd=pyfuncitem.config.rootpath,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=TEST_DEADLINE,
        preexec_fn=ending_with_parent(),
    )
    if inner.returncode != 0:
        pytest.fail(inner.stdout, pytrace=False)
    if skipped := re.search(r"^SKIPPED .*", inner.stdout, re.MULTILINE):
        pytest.skip(skipped.group())
    return True
