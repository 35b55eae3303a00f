"""A robot's installation lacks the simulator, pyrvo, torch and IPOPT, and its kernels are warmed once."""

import importlib.util
import subprocess
import sys

import pytest

from zapp import warmup
from zapp.methods import METHODS
from zapp_core.config.loading import load_settings
from zapp_core.errors import SetupError
from zapp_core.runtime.optional import optional_imports
from zapp_sim.scene import load_scene
from zapp_sim.simulation import Simulation

WITHOUT = "import sys; sys.modules.update(dict.fromkeys({!r}))\n"
ROBOT_MODULES = [
    "zapp_planner.controller_node",
    "zapp_planner.planner_node",
    "zapp_predictor.node",
    "zapp_ros.adapter_node",
    "zapp_ros.recorder_node",
]

# The simulator is let in after the warm-up, to supply a robot's inputs. pyrvo never is.
WARM_THEN_DRIVE = """
import importlib
from dataclasses import replace
from numba.core.dispatcher import Dispatcher
import zapp.warmup

def signatures():
    modules = [module for name, module in sys.modules.items() if module and name.startswith("zapp_")]
    kernels = {each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
    robots = [each for each in kernels if not each.__module__.startswith("zapp_sim")]
    return {(each.__name__, signature) for each in robots for signature in each.signatures}

for module in MODULES:
    importlib.import_module(module)
zapp.warmup.main()
warmed = signatures()
assert warmed

del sys.modules["zapp_sim"]
from zapp.episode import run_episode
from zapp.methods import METHODS
from zapp_core.config.loading import load_settings
from zapp_sim.scene import load_scene
from zapp_sim.simulation import Simulation

for name, config in [("building", "diffdrive"), ("building", "holonomic"), ("rush", "hallway")]:
    scene = replace(load_scene(name), walkers=None, timeout=1.5)
    settings = load_settings(config, scene.parameters)
    assert run_episode(Simulation(scene, settings, 0), METHODS["default"].driver(settings, 0)).cycle_times
assert signatures() == warmed, signatures() - warmed
"""


def test_a_robot_warms_every_kernel_that_it_drives_with_and_needs_nothing_optional():
    modules = ROBOT_MODULES if importlib.util.find_spec("rclpy") else []
    script = (
        WITHOUT.format(["cyipopt", "pyrvo", "torch", "zapp_sim"]) + f"MODULES = {modules}{WARM_THEN_DRIVE}"
    )
    result = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("name", ["circle_visible", "doorway"])
def test_a_scene_with_orca_people_names_pyrvo(name, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyrvo", None)
    scene = load_scene(name)
    with pytest.raises(SetupError, match=r"needs pyrvo.*pip install pyrvo"):
        Simulation(scene, load_settings(scene.config, scene.parameters), 0)


@pytest.mark.parametrize(("method", "package"), [("orca", "pyrvo"), ("mppi", "torch")])
def test_a_baseline_names_the_package_that_it_lacks(method, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.delitem(sys.modules, f"zapp.baselines.{method}", raising=False)
    with pytest.raises(SetupError, match=f"'{method}' needs {package}.*pip install {package}"):
        METHODS[method].driver(load_settings("hallway"), 0)


def test_the_warm_up_takes_a_bare_folder_for_no_simulator(tmp_path, monkeypatch):
    (tmp_path / "zapp_sim").mkdir()
    for name in [name for name in sys.modules if name.startswith("zapp_sim")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(sys, "path", [str(tmp_path)])
    warmup.main(["--quick"])


def test_any_other_import_error_is_not_disguised():
    with pytest.raises(ModuleNotFoundError), optional_imports("this"):
        importlib.import_module("zapp_core.absent")
