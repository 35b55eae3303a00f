"""What can be checked of the image without a Docker engine: its files, and the entrypoint itself."""

import json
import re
import subprocess
from pathlib import Path

import pytest
import yaml

DOCKER = Path(__file__).resolve().parents[2] / "docker"
DOCKERFILE = (DOCKER / "Dockerfile").read_text()
SERVICES = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]
LAUNCH_ESCALATION = 5 + 5
"""Seconds from SIGINT until `ros2 launch` kills a node."""


def entrypoint(folder, set_up=""):
    """The command that runs the entrypoint, with `set_up` as the workspace's setup.bash."""
    (folder / "setup.bash").write_text(set_up)
    script = (DOCKER / "entrypoint.sh").read_text().replace("/opt/zapp/install", str(folder))
    return ["bash", "-c", script, "entrypoint"]


def test_the_image_can_read_detections():
    assert re.search(r"apt-get install .*ros-jazzy-vision-msgs", DOCKERFILE)


def test_docker_stop_reaches_the_nodes_at_once_and_waits_for_them():
    assert re.findall(r"^STOPSIGNAL (\w+)", DOCKERFILE, re.MULTILINE) == ["SIGINT"]
    assert "--noninteractive" in json.loads(DOCKERFILE.rpartition("\nCMD ")[2])
    for service in SERVICES.values():
        assert service["stop_signal"] == "SIGINT"
        assert "--noninteractive" in service["command"]
        assert int(service["stop_grace_period"].removesuffix("s")) > LAUNCH_ESCALATION


@pytest.mark.parametrize(("name", "status"), [("INT", 130), ("TERM", 143)])
def test_as_process_1_the_entrypoint_starts_nothing_once_it_is_stopped(tmp_path, name, status):
    as_first = ["unshare", "-rpf", "env", "--default-signal"]
    if subprocess.run([*as_first, "true"], capture_output=True).returncode != 0:
        pytest.skip("a process namespace is not permitted here")
    command = [*as_first, *entrypoint(tmp_path, f"kill -{name} $$"), "echo", "started"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (status, "")


def test_the_entrypoint_finds_a_log_folder_for_a_user_without_a_home(stranger):
    command = [*entrypoint(stranger.folder), "printenv", "ROS_LOG_DIR"]
    logs = Path(stranger.run(*command, HOME="/").stdout.strip())
    assert (logs.parent, logs.stat().st_uid) == (stranger.temporary, stranger.uid)
    assert stranger.run(*command, HOME="/", ROS_LOG_DIR="/chosen").stdout == "/chosen\n"
    assert stranger.run(*command, HOME=stranger.make("home", owner=stranger.uid)).stdout == ""
