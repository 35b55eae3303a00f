"""Finding the shipped files and building the messages, in an installation laid out as the wheel's is."""

import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import zapp_core
from zapp_core.runtime import resources
from zapp_core.runtime.user_folders import cache_folders

ROOT = Path(__file__).resolve().parents[2]
needs_ros = pytest.mark.skipif(importlib.util.find_spec("rclpy") is None, reason="ROS 2 is not installed")

# One message instead of ZAPP's keeps the build short. It uses std_msgs, whose exports need the repair.
CMAKE_LISTS = """
cmake_minimum_required(VERSION 3.16)
project(zapp_msgs)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)
rosidl_generate_interfaces(zapp_msgs msg/Probe.msg DEPENDENCIES std_msgs)
# What an export says where this user may not repair it.
set_property(TARGET std_msgs::std_msgs__rosidl_generator_c APPEND PROPERTY
  INTERFACE_INCLUDE_DIRECTORIES /opt/python/absent/include/python3)
ament_package()
"""
PRINT_ENVIRONMENT = "import json, zapp_bringup.messages as m; print(json.dumps(m.ros_environment()))"
ROUND_TRIP = """
from rclpy.serialization import deserialize_message, serialize_message
from zapp_msgs.msg import Probe
print(deserialize_message(serialize_message(Probe(count=7)), Probe).count)
"""


class Installation:
    """A copy of `zapp_core` outside the checkout, with a cache of its own."""

    def __init__(self, folder):
        shutil.copytree(Path(zapp_core.__file__).parent, folder / "site" / "zapp_core")
        self.share = folder / "site" / "zapp_core" / "share"
        self.sources = self.share / "zapp_msgs"
        (self.sources / "msg").mkdir(parents=True)
        (self.sources / "msg" / "Probe.msg").write_text("std_msgs/Header header\nint32 count\n")
        (self.sources / "CMakeLists.txt").write_text(CMAKE_LISTS)
        shutil.copy(ROOT / "src/zapp_msgs/package.xml", self.sources)

        self.builds = folder / "cache" / "zapp" / "messages"
        self.variables = os.environ | {"XDG_CACHE_HOME": str(folder / "cache"), "TMPDIR": str(folder)}
        for name in ("AMENT_PREFIX_PATH", "LD_LIBRARY_PATH", "PYTHONPATH"):
            entries = [entry for entry in os.environ.get(name, "").split(os.pathsep) if entry]
            kept = [entry for entry in entries if not any(Path(entry).glob("*zapp_msgs*"))]
            self.variables[name] = os.pathsep.join(kept)
        self.variables["PYTHONPATH"] = os.pathsep.join([str(folder / "site"), self.variables["PYTHONPATH"]])

    def start(self, script=PRINT_ENVIRONMENT, **variables):
        return subprocess.Popen(
            [sys.executable, "-P", "-c", script],
            env=self.variables | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def run(self, script=PRINT_ENVIRONMENT, **variables):
        return self.start(script, **variables).communicate(timeout=300)


@pytest.fixture
def installation(tmp_path):
    return Installation(tmp_path / "with space")


def test_checkout_resources():
    assert resources.config_dir() == ROOT / "config"
    assert resources.message_sources() == ROOT / "src" / "zapp_msgs"


def test_configurations_come_from_the_wheel_or_else_from_colcon(installation, tmp_path):
    script = "from zapp_core.runtime.resources import config_dir; print(config_dir(), end='')"
    prefixes = {"AMENT_PREFIX_PATH": os.pathsep.join([str(tmp_path / "other"), str(tmp_path)])}
    assert "colcon build" in installation.run(script, **prefixes)[1]
    for folder in (tmp_path / "share" / "zapp_bringup" / "config", installation.share / "config"):
        folder.mkdir(parents=True)
        assert installation.run(script, **prefixes)[0] == str(folder)


@pytest.mark.parametrize(("setting", "expected"), [("/fast", "/fast/zapp"), ("", "/me/.cache/zapp")])
def test_cache_follows_xdg(setting, expected, monkeypatch):
    monkeypatch.setenv("HOME", "/me")
    monkeypatch.setenv("XDG_CACHE_HOME", setting)
    assert cache_folders()[0] == Path(expected)


@needs_ros
def test_missing_tools_are_named_with_their_command(installation):
    _, errors = installation.run(PATH="", CXX="")
    assert "SetupError" in errors
    assert "sudo apt install cmake make g++" in errors


def test_missing_ros_names_the_extra(installation, tmp_path):
    script = f"import sys, numpy; sys.prefix = {str(tmp_path)!r}; {PRINT_ENVIRONMENT}"
    _, errors = installation.run(script, AMENT_PREFIX_PATH="")
    assert "SetupError: ROS 2 is missing" in errors
    assert "[ros]" in errors


@needs_ros
def test_build_recovers_is_shared_and_follows_the_sources(installation):
    killed = installation.start()
    deadline = time.monotonic() + 60
    while not any(installation.builds.glob("*/build/CMakeFiles")):
        assert killed.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)
    os.killpg(killed.pid, signal.SIGKILL)
    killed.communicate()

    processes = [installation.start(), installation.start()]
    results = [process.communicate(timeout=300) for process in processes]
    assert [process.returncode for process in processes] == [0, 0], results
    assert sum("building zapp_msgs" in errors for _, errors in results) == 1
    for output, _ in results:
        assert installation.run(ROUND_TRIP, **json.loads(output)) == ("7\n", "")
    assert installation.run(PATH="")[1] == ""

    (build,) = (marker.parent for marker in installation.builds.glob("*/complete"))
    build.chmod(0o777)
    assert "Building zapp_msgs needs" in installation.run(PATH="")[1], "anybody could have changed that build"
    script = f"import zapp_bringup.messages as m; m._installed_builds = lambda: m.Path({str(build.parent)!r})"
    assert installation.run(f"{script}; m.ros_environment()", PATH="", XDG_CACHE_HOME="/proc")[1] == ""
    build.chmod(0o755)

    (installation.sources / "msg" / "Probe.msg").write_text("not a field at all\n")
    _, errors = installation.run()
    assert "SetupError: Building zapp_msgs failed" in errors
    assert "build.log" in errors
