"""`./zapp` as a user meets it, and the step runner behind it."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from zapp_bringup.nodes import MODULES

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tools"))

from environment import Environment  # noqa: E402
from needs import Needs, may_need_torch  # noqa: E402
from packages import groups, name_of  # noqa: E402
from steps import SetupFailed, Step, complete, require  # noqa: E402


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


@pytest.mark.parametrize(
    "line",
    [
        "train",
        "test",
        "run --method mppi",
        "run --set predictor.weights=mats_hallway",
    ],
)
def test_commands_that_may_need_torch(line, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert may_need_torch(line.split())


@pytest.mark.parametrize(
    "line", ["", "--help", "train --help", "sim", "run --config config/hallway.yaml", "exec ls"]
)
def test_commands_that_never_fetch_cuda(line, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert not may_need_torch(line.split())


@pytest.mark.parametrize(
    ("line", "needs"),
    [
        ("sim --scene building", Needs(ros=True, kernels=True)),
        ("run --picture run.gif", Needs(kernels=True)),
        ("run --config paper", Needs(ros=True, kernels=True, everything=True)),
        ("robot --help", Needs()),
        ("exec python", Needs(ros=True, kernels=True, everything=True)),
    ],
)
def test_a_command_gets_what_it_needs_and_no_more(line, needs):
    assert Needs.of(line.split()) == needs


def test_the_core_holds_all_that_it_depends_on():
    pins = groups(ros_wheels=True)
    assert sum(map(len, pins.values())) == len({pin for group in pins.values() for pin in group})
    names = {name_of(pin) for pin in pins["core"]}
    for name in names & {canonicalize_name(each.name) for each in metadata.distributions()}:
        needed = (Requirement(line) for line in metadata.requires(name) or ())
        assert {
            canonicalize_name(r.name) for r in needed if not r.marker or r.marker.evaluate({"extra": ""})
        } - {"ir-sim"} <= names


def test_the_simulation_imports_nothing_beyond_its_groups():
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    modules = "zapp.commands.sim, zapp.commands.run, zapp.commands.robot, " + ", ".join(MODULES.values())
    script = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", script], text=True).split()
    owners = metadata.packages_distributions()
    used = {canonicalize_name(owner) for module in loaded for owner in owners.get(module, ())}
    pins = groups(ros_wheels=True)
    # numba takes up coverage where it finds it.
    assert used & {name_of(pin) for pin in pins["others"]} <= {"coverage"}
    assert "numba" in used


def test_steps_run_side_by_side_and_phases_in_turn(tmp_path):
    both, order = threading.Barrier(2, timeout=30), []
    steps = [Step(tmp_path / name, [], lambda name=name: (both.wait(), order.append(name))) for name in "ab"]
    complete([steps, [Step(tmp_path / "c", [], lambda: order.append("c"))]], tmp_path / "lock")
    assert order[2] == "c"


def test_a_failed_step_keeps_those_that_follow_it_from_running(tmp_path):
    def fail():
        raise SetupFailed("no network")

    steps = [Step(tmp_path / "a", [], fail), Step(tmp_path / "b", [], lambda: None)]
    with pytest.raises(SetupFailed, match="no network"):
        complete([steps[:1], steps[1:]], tmp_path / "lock")
    assert not steps[1].done


def test_step_runs_again_only_when_its_inputs_change(tmp_path):
    runs = []
    for pin in ["a==1", "a==1", "a==2"]:
        complete([[Step(tmp_path / "stamp", [pin], lambda: runs.append(1))]], tmp_path / "lock")
    assert len(runs) == 2


def test_interrupted_step_is_done_for_neither_old_nor_new_inputs(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    old, new = Step(tmp_path / "stamp", ["old"], lambda: None), Step(tmp_path / "stamp", ["new"], interrupt)
    complete([[old]], tmp_path / "lock")
    assert old.done
    with pytest.raises(KeyboardInterrupt):
        complete([[new]], tmp_path / "lock")
    assert not old.done
    assert not new.done


def test_concurrent_runners_share_one_run(tmp_path):
    runs = []

    def slow():
        runs.append(1)
        time.sleep(0.2)

    steps = [Step(tmp_path / "stamp", [], slow)]
    threads = [threading.Thread(target=complete, args=[[steps], tmp_path / "lock"]) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(runs) == 1


def test_failed_command_reports_its_output_and_the_advice(tmp_path):
    with pytest.raises(SetupFailed, match=r"(?s)disk full.*Free some space"):
        require(["sh", "-c", "echo disk $0 >&2; exit 1", "full"], "Free some space")
