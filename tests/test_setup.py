"""`./zapp` as a user meets it, and the step runner behind it."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tools"))

from enter import may_need_torch  # noqa: E402
from environment import Environment  # noqa: E402
from steps import Runner, SetupFailed, Step  # noqa: E402


def zapp(*arguments, **options):
    return subprocess.run([ROOT / "zapp", *arguments], capture_output=True, text=True, **options)


def test_exec_is_silent_and_keeps_directory_arguments_and_input(tmp_path):
    script = "import json, os, sys; print(json.dumps([os.getcwd(), sys.argv[1:], input()]))"
    result = zapp("exec", "python", "-c", script, "two words", "", cwd=tmp_path, input="typed\n")
    assert json.loads(result.stdout) == [str(tmp_path.resolve()), ["two words", ""], "typed"]
    assert result.stderr == ""


def test_exec_replaces_the_script_so_that_signals_reach_the_command():
    command = [ROOT / "zapp", "exec", "sh", "-c", "echo $$; exec sleep 30"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert int(process.stdout.readline()) == process.pid
        process.send_signal(signal.SIGPIPE)
        assert process.wait(timeout=10) == -signal.SIGPIPE


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["exec", "sh", "-c", "exit 7"], 7, ""),
        (["exec"], 2, "needs a command"),
        (["exec", "no-such-program"], 127, "cannot run no-such-program"),
    ],
)
def test_exit_status(arguments, status, message):
    result = zapp(*arguments)
    assert result.returncode == status
    assert message in result.stderr


def test_unusable_python_is_named():
    result = zapp("exec", "true", env=os.environ | {"ZAPP_PYTHON": "false"})
    assert result.returncode == 1
    assert "ZAPP_PYTHON=false is not Python 3.11" in result.stderr


def ros_layout(prefix, python):
    (prefix / "lib" / python / "site-packages" / "rclpy").mkdir(parents=True)
    marker = prefix / "share/ament_index/resource_index/packages/rclpy"
    marker.parent.mkdir(parents=True)
    marker.touch()


def test_sourced_ros_gets_an_environment_of_its_own(tmp_path, monkeypatch):
    ros_layout(tmp_path, f"python3.{sys.version_info.minor}")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    sourced = Environment.detect()
    (tmp_path / "pyvenv.cfg").touch()
    wheels = Environment.detect()
    assert sourced.sourced_ros
    assert not wheels.sourced_ros
    assert sourced.folder != wheels.folder


def test_ros_for_an_old_python_is_refused(tmp_path, monkeypatch):
    ros_layout(tmp_path, "python3.10")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    with pytest.raises(SetupFailed, match="Source Jazzy"):
        Environment.detect()


@pytest.mark.parametrize("line", ["train", "test", "run --config paper", "sim --config=config/paper.yaml"])
def test_commands_that_may_need_torch(line, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert may_need_torch(line.split())


@pytest.mark.parametrize(
    "line", ["", "--help", "train --help", "sim", "run --config config/hallway.yaml", "exec ls"]
)
def test_commands_that_never_fetch_cuda(line, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert not may_need_torch(line.split())


def test_step_runs_again_only_when_its_inputs_change(tmp_path):
    runs = []
    for pin in ["a==1", "a==1", "a==2"]:
        Runner(tmp_path / "lock").complete([Step(tmp_path / "stamp", [pin], lambda: runs.append(1))])
    assert len(runs) == 2


def test_interrupted_step_is_done_for_neither_old_nor_new_inputs(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    old, new = Step(tmp_path / "stamp", ["old"], lambda: None), Step(tmp_path / "stamp", ["new"], interrupt)
    Runner(tmp_path / "lock").complete([old])
    assert old.done
    with pytest.raises(KeyboardInterrupt):
        Runner(tmp_path / "lock").complete([new])
    assert not old.done
    assert not new.done


def test_concurrent_runners_share_one_run(tmp_path):
    runs = []

    def slow():
        runs.append(1)
        time.sleep(0.2)

    steps = [Step(tmp_path / "stamp", [], slow)]
    threads = [threading.Thread(target=Runner(tmp_path / "lock").complete, args=[steps]) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(runs) == 1


def test_failed_command_reports_its_output_and_the_advice(tmp_path):
    with pytest.raises(SetupFailed, match=r"(?s)disk full.*Free some space"):
        Runner(tmp_path / "lock").require(["sh", "-c", "echo disk $0 >&2; exit 1", "full"], "Free some space")
