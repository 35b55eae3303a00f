"""Which package may import which."""

import ast
import functools
import re
import subprocess
import sys
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[1] / "src"
PARTS = {"zapp_planner", "zapp_predictor", "zapp_sim"}


@functools.cache
def imports(package):
    """For each module of a package, by its path there, the top-level names that it imports anywhere."""
    found = {}
    for path in (SOURCE / package / package).rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
        found[path.relative_to(SOURCE / package).as_posix()] = {name.split(".")[0] for name in names}
    assert found
    return found


def importers(package, is_banned):
    return {module for module, names in imports(package).items() if any(map(is_banned, names))}


def is_ros(name):
    return name in ("rclpy", "zapp_ros", "tf2_ros") or name.endswith(("_msgs", "_interfaces", "_srvs"))


def loaded_by(code):
    """The top-level modules that a fresh interpreter holds after running `code`."""
    listing = f"{code}\nimport sys\nprint(*sys.modules)"
    output = subprocess.run(
        [sys.executable, "-P", "-c", listing], stdout=subprocess.PIPE, text=True, check=True
    )
    return {name.split(".")[0] for name in output.stdout.split()}


@pytest.mark.parametrize("part", sorted(PARTS))
def test_predictor_planner_and_simulator_import_neither_one_another_nor_what_lies_above(part):
    banned = (PARTS - {part}) | {"zapp", "zapp_bringup"}
    assert importers(part, banned.__contains__) == set()


@pytest.mark.parametrize(
    ("folder", "banned"),
    [("safety", "mpc|control|mapping|routing"), ("control", "mpc|mapping|routing"), ("mpc", "control")],
)
def test_within_the_planner_safety_stands_alone_and_the_two_processes_stay_apart(folder, banned):
    files = list((SOURCE / "zapp_planner/zapp_planner" / folder).rglob("*.py"))
    assert files
    assert [path.name for path in files if re.search(rf"zapp_planner\.({banned})\b", path.read_text())] == []


def test_the_core_imports_no_ros_no_torch_and_no_other_package():
    banned = PARTS | {"zapp", "zapp_bringup", "torch"}
    assert importers("zapp_core", lambda name: name in banned or is_ros(name)) == set()


@pytest.mark.parametrize("package", [*sorted(PARTS), "zapp", "zapp_bringup"])
def test_outside_zapp_ros_only_node_modules_import_rclpy(package):
    assert {
        module for module in importers(package, "rclpy".__eq__) if not module.endswith("node.py")
    } == set()


def test_the_default_stack_and_so_the_controller_runs_without_torch_ipopt_or_ros():
    loaded = loaded_by(
        "from zapp import Navigator, Track\n"
        "nav = Navigator.from_config('hallway')\n"
        "nav.set_goal((40, 0))\n"
        "nav.step(0.0, (0, 0, 0), (2, 0, 0), [Track('a', (5, 0))])\n"
        "from zapp_core.config import load_settings\n"
        "from zapp_planner.control.controller import Controller\n"
        "Controller(load_settings('paper')).command(0.0)"
    )
    assert {"zapp_planner", "zapp_predictor"} <= loaded
    assert {name for name in loaded if name in ("torch", "cyipopt") or is_ros(name)} == set()
