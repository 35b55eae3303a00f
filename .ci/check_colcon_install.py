"""Check that a sourced colcon install space, given as the argument, needs nothing from the checkout."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

from zapp_core.runtime.resources import config_dir

ROOT = Path(__file__).resolve().parent.parent
EXECUTABLES = {
    "zapp/bin/zapp": "zapp.cli",
    "zapp/lib/zapp/zapp": "zapp.cli",
    "zapp_planner/lib/zapp_planner/controller": "zapp_planner.controller_node",
    "zapp_planner/lib/zapp_planner/planner": "zapp_planner.planner_node",
    "zapp_predictor/lib/zapp_predictor/predictor": "zapp_predictor.node",
    "zapp_predictor/lib/zapp_predictor/scan_tracker": "zapp_predictor.scan_tracker_node",
    "zapp_ros/lib/zapp_ros/adapter": "zapp_ros.adapter_node",
    "zapp_ros/lib/zapp_ros/recorder": "zapp_ros.recorder_node",
    "zapp_sim/lib/zapp_sim/rehearsal": "zapp_sim.rehearsal_node",
    "zapp_sim/lib/zapp_sim/simulator": "zapp_sim.node",
}


def folder_of(module: str) -> Path:
    return Path(str(importlib.import_module(module).__file__)).parent


def files_in(folder: Path) -> set[Path]:
    files = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in files}


def main(install: Path) -> None:
    share = install / "zapp_bringup" / "share" / "zapp_bringup"
    assert config_dir() == share / "config", f"configurations come from {config_dir()}"

    for executable, module in EXECUTABLES.items():
        assert os.access(install / executable, os.X_OK), f"{executable} is not installed"
        assert folder_of(module).is_relative_to(install), f"{module} comes from {folder_of(module)}"
    subprocess.run([install / "zapp/lib/zapp/zapp", "--version"], check=True)
    assert folder_of("zapp_msgs.msg").is_relative_to(install), "zapp_msgs comes from elsewhere"

    copies = {ROOT / "config": share / "config", ROOT / "launch": share / "launch"}
    for package in (path.parent.name for path in ROOT.glob("src/*/setup.py")):
        copies[ROOT / "src" / package / package] = folder_of(package)
    for source, copy in copies.items():
        assert copy.is_relative_to(install), f"{source.name} comes from {copy}"
        missing = files_in(source) - files_in(copy)
        assert not missing, f"{copy} lacks {sorted(map(str, missing))}"
    print(f"The install space holds {len(EXECUTABLES)} executables and every file of {len(copies)} folders.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
