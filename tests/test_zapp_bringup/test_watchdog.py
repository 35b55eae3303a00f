"""What counts as a hang, on real processes, with limits that are cut to a fraction of a second."""

import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from zapp_bringup import watchdog
from zapp_bringup.nodes import NodeSpec
from zapp_bringup.processes import ending_with_parent

LIMIT = 0.2

NODE = """
import sys, time
sys.path[:0] = {path!r}
from zapp_ros.process.heartbeat import Heartbeat
from zapp_ros.node.memory import Memory
from zapp_ros.process.shared_file import open_shared_file

def compute(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass

heart, memory = Heartbeat(open_shared_file()), Memory(open_shared_file())
"""


@pytest.fixture
def new_dog(monkeypatch):
    for name, value in {"LOOK_PERIOD": 0.02, "IDLE_LIMIT": 2 * LIMIT, "BUSY_LIMIT": LIMIT}.items():
        monkeypatch.setattr(watchdog, name, value)
    with ExitStack() as made:

        def make():
            dog = watchdog.Watchdog(NodeSpec("planner", "", {}))
            made.callback(dog.close)
            return dog

        yield make


def live(dog, code):
    """One life of a node that runs `code`: how it hung, and its exit status."""
    command = [sys.executable, "-S", "-c", NODE.format(path=sys.path) + code]
    with subprocess.Popen(command, env=dog.variables, preexec_fn=ending_with_parent(signal.SIGKILL)) as node:
        symptom, deadline = "", time.monotonic() + 60
        while node.poll() is None and not symptom and time.monotonic() < deadline:
            symptom = dog.look(node.pid)
            time.sleep(0.02)
        if not symptom:
            node.kill()
    return symptom, node.returncode


@pytest.mark.parametrize(
    ("code", "word"),
    [
        ("heart.beat(); time.sleep(1000)", "blocked"),
        ("heart.beat(); compute(1000)", "computed"),
        ("heart.begin_preparing(); time.sleep(1000)", "blocked"),
        ("import signal; signal.raise_signal(signal.SIGSTOP)", "stopped"),
    ],
    ids=["deadlock", "endless loop", "deadlock at the start", "stopped while importing"],
)
def test_a_node_that_hangs_is_killed(new_dog, code, word):
    symptom, status = live(new_dog(), code)
    assert word in symptom
    assert status == -signal.SIGKILL


def test_importing_and_compiling_are_no_hangs(new_dog):
    code = f"compute({1.5 * LIMIT})\nwith heart.preparing(): compute({1.5 * LIMIT})"
    assert live(new_dog(), code) == ("", 0)


def test_long_work_gets_done_in_a_later_life(new_dog):
    dog, code = new_dog(), f"heart.beat(); compute({1.7 * LIMIT})"
    assert ("", 0) in (live(dog, code) for _ in range(2))


def test_the_memory_outlives_a_kill_during_a_write_and_is_not_the_next_launchs(new_dog):
    dog = new_dog()
    writing = (
        "heart.beat()\nfor n in range(10**9): memory.store('map', bytes([n % 2]) * (2**20 + n % 3 * 2**19))"
    )
    assert live(dog, "memory.store('limit', 0.3)\n" + writing)[1] == -signal.SIGKILL
    reading = "sys.exit((memory.recall('limit'), len(set(memory.recall('map', '')))) != {})"
    assert live(dog, reading.format((0.3, 1))) == ("", 0)
    assert live(new_dog(), reading.format((None, 0))) == ("", 0)
