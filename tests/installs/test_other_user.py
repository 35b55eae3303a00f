"""Caches, logs and `./zapp`, for a user who may not write the installation."""

import importlib.util
import os
from pathlib import Path

import pytest

from zapp_core.runtime.user_folders import is_private, make_private

ROOT = Path(__file__).resolve().parents[2]

FOLDERS_BY_HOME = """
import os, sys
from zapp_core.runtime.user_folders import ros_log_variables, writable_cache
for home in {homes}:
    os.environ["HOME"] = home
    print(writable_cache(), *ros_log_variables().values())
"""
START_ROS = """
import os, rclpy
from zapp_bringup.messages import ros_environment
os.environ.update(ros_environment())
rclpy.init()
"""
COMPLETE = """
import sys
from pathlib import Path
sys.path.append({tools!r})
from steps import SetupFailed, Step, complete
try:
    complete([[Step(Path("packages"), [], print)]], Path("lock"))
except SetupFailed as error:
    print(error)
"""


def test_only_a_home_that_is_writable_takes_the_cache_and_the_logs(stranger):
    own = stranger.make("home", owner=stranger.uid)
    homes = [str(own), str(stranger.make("read-only")), str(stranger.folder / "missing"), ""]
    lines = stranger.python(FOLDERS_BY_HOME.format(homes=homes)).splitlines()
    assert lines == [f"{own}/.cache/zapp", *3 * [f"{stranger.fallback} {stranger.fallback}/ros-log"]]


@pytest.mark.parametrize(("mode", "private"), [(0o755, True), (0o1777, True), (0o777, False)])
def test_a_folder_is_not_private_if_others_can_replace_it(tmp_path, mode, private):
    (tmp_path / "above" / "cache").mkdir(mode=0o700, parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "above" / "cache")
    (tmp_path / "above").chmod(mode)
    assert is_private(tmp_path / "above" / "cache") == is_private(tmp_path / "link") == private
    assert make_private(tmp_path / "above" / "new") == private


def test_a_folder_of_another_user_or_group_is_not_private(stranger):
    assert not make_private(stranger.make("taken", 0o700, stranger.uid))
    shared = stranger.make("shared", 0o770)
    os.chown(shared, 0, stranger.uid)
    assert not make_private(shared)


@pytest.mark.skipif(importlib.util.find_spec("rclpy") is None, reason="ROS 2 is not installed")
def test_ros_starts_without_a_home(stranger):
    stranger.python(START_ROS, through=("unshare", "-n"), ROS_AUTOMATIC_DISCOVERY_RANGE="OFF")
    assert list((stranger.fallback / "ros-log").iterdir())


def test_a_read_only_checkout_runs_though_this_users_variables_ask_for_more_set_up(stranger):
    result = stranger.run(ROOT / "zapp", "--version", ZAPP_TORCH_INDEX="file:///absent")
    assert (result.returncode, result.stderr) == (0, "")


def test_a_read_only_checkout_that_is_not_set_up_says_who_must_do_that(stranger):
    said = stranger.python(COMPLETE.format(tools=str(ROOT / "tools")))
    assert "(packages)" in said
    assert "owner" in said
