import subprocess
import sys

import numpy as np
import pytest

from test_zapp.navigator.driving import REST, navigator
from test_zapp_core.maps.floors import floor
from zapp import Status, Track

CAPPED = """
import resource
import numpy as np
from zapp import InputError, Navigator, Scan, Track
from zapp_core.maps.grid import OccupancyMap
from zapp_sim.scene import load_scene

nav = Navigator.from_config("diffdrive")
nav.set_goal((5, 0))
with open("/proc/self/statm") as usage:
    cap = int(usage.read().split()[0]) * resource.getpagesize() + 100_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
endless = np.broadcast_to(0.0, 10**9)
for attempt in (
    lambda: nav.set_map("6000.yaml"),
    lambda: nav.set_map("90000.yaml"),
    lambda: nav.set_map(OccupancyMap(np.broadcast_to(0, (10**5, 10**5)), 0.05, (0, 0, 0))),
    lambda: nav.set_path(endless.reshape(-1, 2)),
    lambda: Scan(0.0, (0, 0, 0), endless, endless, 0.0, 8.0),
    lambda: nav.set_map("huge.yaml"),
    lambda: load_scene("huge.yaml"),
    lambda: Navigator.from_config("huge.yaml"),
    lambda: Navigator.from_config("aliases.yaml"),
):
    try:
        attempt()
        print("accepted")
    except InputError as error:
        print(error)
print(nav.step(0.0, (0, 0, 0), (0, 0, 0), [Track("a", (9, 9))] * 1_000_000).reason)
"""


def test_a_map_of_4000_by_4000_cells_gives_a_route_round_a_distant_wall():
    nav = navigator("diffdrive")
    nav.set_map(floor((-100, 3, 60, 3.05), extent=(-100, -100, 100, 100)))
    nav.set_goal((-5, 90))
    assert nav.step(0.0, REST, REST, []).status == Status.DRIVING
    assert nav.last_cycle.trajectory.poses[0, -1, 0] > 1


@pytest.mark.parametrize("config", ["hallway", "diffdrive"])
@pytest.mark.parametrize("nearest", [1.0, 30.0])
def test_a_thousand_tracks_give_a_plan_or_a_reasoned_stop(config, nearest):
    nav = navigator(config)
    nav.set_goal((20, 0))
    places = np.random.default_rng(0).uniform((nearest, -15), (nearest + 30, 15), (1000, 2))
    for tick in range(3):
        command = nav.step(tick / 10, REST, REST, [Track(str(i), place) for i, place in enumerate(places)])
        assert command.status == Status.DRIVING or (nearest < 10 and command.reason.startswith("crowded"))


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is set from /proc")
def test_input_past_a_limit_is_refused_before_it_takes_memory(tmp_path):
    for side in (6000, 90_000):
        (tmp_path / f"{side}.pgm").write_text(f"P5 {side} {side} 255 ")
        (tmp_path / f"{side}.yaml").write_text(f"image: {side}.pgm\nresolution: 0.05\norigin: [0, 0, 0]")
    with (tmp_path / "huge.yaml").open("wb") as file:
        file.truncate(2**31)
    nests = [f"k{level}: &k{level} [{f'*k{level - 1}, ' * 9}]" for level in range(1, 12)]
    lines = [
        "other: {ros__parameters: {k0: &k0 [0],",
        ",".join(nests),
        "}}",
        "/**: {ros__parameters: {robot.size: *k11}}",
    ]
    (tmp_path / "aliases.yaml").write_text("\n".join(lines))
    finished = subprocess.run(
        [sys.executable, "-P", "-c", CAPPED], cwd=tmp_path, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr
    refusals = finished.stdout.splitlines()
    assert len(refusals) == 10
    assert [line for line in refusals if "limit" not in line and "needs 1 to" not in line] == []
