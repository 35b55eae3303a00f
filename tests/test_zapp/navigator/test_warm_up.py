import subprocess
import sys

import pytest

DRIVE = """
import gc, sys
from dataclasses import replace
from zapp import Navigator
from zapp.episode import run_episode
from zapp_core.config.loading import load_settings
from zapp_sim.scene import load_scene
from zapp_sim.simulation import Simulation

def loaded():
    kernels = [item for item in gc.get_objects() if type(item).__name__ == "CPUDispatcher"]
    own = [kernel for kernel in kernels if not kernel.py_func.__module__.startswith(("zapp_sim", "numba"))]
    return {(kernel.py_func.__name__, str(types)) for kernel in own for types in kernel.signatures}

scene = replace(load_scene(sys.argv[1]), timeout=3.0)
settings = load_settings(scene.config, scene.parameters)
navigator = Navigator(settings)
before = loaded()
run_episode(Simulation(scene, settings, 0), navigator)
assert before and loaded() == before, loaded() - before
"""


@pytest.mark.parametrize("scene", ["hallway", "building", "lds02"])
def test_no_kernel_is_compiled_or_loaded_while_the_robot_moves(scene):
    """In a new process, since other tests have loaded every kernel into this one."""
    done = subprocess.run([sys.executable, "-P", "-c", DRIVE, scene], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
