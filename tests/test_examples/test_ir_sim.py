"""The example that bridges to ir-sim."""

import importlib.util
import sys
from pathlib import Path

import pytest
import yaml

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "ir_sim"


@pytest.mark.parametrize(("world_file", "config"), [("world", "robot"), ("car_world", "car")])
def test_zapp_robot_drives_round_a_desk_that_only_ir_sims_lidar_sees(graph, tmp_path, world_file, config):
    if not (importlib.util.find_spec("irsim") and graph.own_network):
        pytest.skip("it needs ir-sim, and a network namespace in which to choose a domain")
    world = yaml.safe_load((EXAMPLE / f"{world_file}.yaml").read_text())
    world["robot"][0]["goal"] = [4.5, 5.0, 0.0]
    world["obstacle"][0] |= {"number": 1, "distribution": {"name": "manual"}, "state": [15.0, 1.0, 0.0]}
    (tmp_path / "short.yaml").write_text(yaml.safe_dump(world))
    files = ["--world", tmp_path / "short.yaml", "--config", EXAMPLE / f"{config}.yaml"]
    run = graph.start([sys.executable, EXAMPLE / "run.py", *files, "--first-seed", "4"])
    assert graph.exit_status(run) == 0
    assert run.stdout.startswith("seed 4: arrived after")
    assert "1 of 1 runs arrived" in run.stdout
