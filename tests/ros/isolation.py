"""Tests that start nodes run in a pytest of their own, inside a new network namespace.

One that takes the `graph` fixture gets a namespace to itself. Those of a module that take `shared_graph` get
one between them, so that a fixture of the module can start nodes for all. `folder_graph` does the same for
the tests of a folder, whose names must then differ.
"""

import functools
import importlib.util
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

from zapp_bringup.processes import ending_with_parent

INSIDE = "ZAPP_TEST_ISOLATED"
TEST_DEADLINE = 1800
BATCH = pytest.StashKey[tuple]()

# What a killed node's DDS leaves in /dev/shm goes with the mount namespace.
OWN_MEMORY = ("sh", "-c", 'mount -t tmpfs tmpfs /dev/shm && exec "$@"', "-")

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
    for flags in (("-nm", *OWN_MEMORY), ("-rnm", *OWN_MEMORY), ("-n",), ("-rn",)):
        words = ["unshare", *flags, sys.executable, "-S", "-c", LOOPBACK_UP]
        try:
            if subprocess.run([*words, "true"], capture_output=True).returncode == 0:
                return words
        except FileNotFoundError:
            break
    return []


def open_graph(folder):
    from ros.harness import Graph

    with Graph(folder, own_network=os.environ[INSIDE] == "namespace") as running:
        yield running


@pytest.fixture
def graph(tmp_path):
    """A `Graph`: it starts processes, talks to them over DDS, and ends them afterwards."""
    yield from open_graph(tmp_path)


@pytest.fixture(scope="module")
def shared_graph(tmp_path_factory):
    yield from open_graph(tmp_path_factory.mktemp("graph"))


@pytest.fixture(scope="session")
def folder_graph(tmp_path_factory):
    yield from open_graph(tmp_path_factory.mktemp("graph"))


def plain_id(item):
    """A test's id without the group that pytest-xdist appends."""
    return f"{item.nodeid.partition('::')[0]}::{item.name}"


def pytest_collection_finish(session):
    """Outside the namespace, note which tests run together, and leave their fixtures to the inner pytest."""
    if INSIDE in os.environ:
        return
    batches = {}
    for item in session.items:
        keys = {"graph": item.nodeid, "shared_graph": item.path, "folder_graph": item.path.parent}
        if wanted := [key for name, key in keys.items() if name in getattr(item, "fixturenames", ())]:
            batches.setdefault(wanted[0], []).append(item)
    for items in batches.values():
        for item in items:
            item.stash[BATCH], item.fixturenames = tuple(plain_id(each) for each in items), []


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    if BATCH not in pyfuncitem.stash:
        return None
    if importlib.util.find_spec("rclpy") is None:
        pytest.skip("ROS 2 is not installed")
    cases, output = run_inside(pyfuncitem.stash[BATCH], pyfuncitem.config.rootpath)
    case = cases.get(pyfuncitem.name)
    if case is None and cases:
        pytest.fail("not run, since an earlier test on the same nodes failed", pytrace=False)
    if case is None or case.find("failure") is not None or case.find("error") is not None:
        pytest.fail(output, pytrace=False)
    if (skipped := case.find("skipped")) is not None:
        pytest.skip(skipped.get("message"))
    return True


@functools.cache
def run_inside(tests, root):
    """Each test's JUnit element by its name, and all that the inner pytest printed."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
        environment = inherited | {
            INSIDE: "namespace" if isolation() else "host",
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_DOMAIN_ID": str(random.SystemRandom().randrange(10, 100)),
            "ROS_LOG_DIR": f"{folder}/ros-log",
        }
        for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
            environment.pop(name, None)
        options = ["-qx", "--disable-plugin-autoload", "-p", "no:cacheprovider"]
        options += [f"--basetemp={folder}/inside", f"--junitxml={report}"]
        inner = subprocess.run(
            [*isolation(), sys.executable, "-P", "-m", "pytest", *options, *tests],
            cwd=root,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=TEST_DEADLINE,
            preexec_fn=ending_with_parent(),
        )
        cases = ElementTree.parse(report).iter("testcase") if report.exists() else []
        return {case.get("name"): case for case in cases}, inner.stdout
