from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from zapp.episode import run_episode
from zapp.methods import METHODS
from zapp_core.config.loading import load_settings
from zapp_core.types.state import Status
from zapp_sim.scene import Box, Lidar, Scene, Scripted, load_scene
from zapp_sim.simulation import Simulation

WHEELS = load_settings("diffdrive")


@pytest.fixture(params=["orca", "mppi"])
def drive(request):
    if request.param == "mppi":
        pytest.importorskip("pytorch_mppi", reason="MPPI needs the [baselines] extra")

    def run(scene, seed=0):
        return run_episode(Simulation(scene, WHEELS, seed), METHODS[request.param].driver(WHEELS, seed))

    return run


@pytest.fixture
def two_rooms(tmp_path):
    """A floor of 8 by 6 m, with a wall at x = 4 m that has a door from y = 4 m to 5 m."""
    pixels = np.full((120, 160), 254, np.uint8)
    pixels[:, 78:82] = 0
    pixels[20:40, 78:82] = 254
    Image.fromarray(pixels).save(tmp_path / "rooms.png")
    (tmp_path / "rooms.yaml").write_text(
        "{image: rooms.png, resolution: 0.05, origin: [0, 0, 0], occupied_thresh: 0.65, free_thresh: 0.2}"
    )
    return Scene(map=str(tmp_path / "rooms.yaml"), start=(2.0, 1.0, -1.5), goal=(6.0, 1.0, 0.0), settle=True)


def test_it_turns_round_takes_the_door_and_settles_at_the_goal(drive, two_rooms):
    result = drive(two_rooms).result
    assert result.outcome == "goal"
    assert result.path_ratio < 1.4 and result.reversed_distance < 2


def test_it_leaves_the_route_for_a_person_on_it(drive, two_rooms):
    stands = Scripted((((0.0, 1.6, 3.1), (99.0, 1.6, 3.1)),))
    scene = replace(two_rooms, start=(1.5, 0.8, 1.57), goal=(1.5, 5.2), scripted=stands)
    assert drive(scene).result.outcome == "goal"


def test_it_goes_round_a_box_that_only_the_lidar_shows(drive):
    scene = Scene(goal=(6.0, 0.0), unmapped=(Box((3.0, 0.0), (0.5, 2.0)),), lidar=Lidar())
    assert drive(scene).result.outcome == "goal"


def test_it_stands_and_says_why_where_no_route_leads_to_the_goal(drive, two_rooms):
    episode = drive(replace(two_rooms, goal=(4.0, 1.0), timeout=0.5))
    assert (episode.command.status, episode.result.path_length) == (Status.REFUSED, 0)
    assert "inside an obstacle" in episode.command.reason


def test_it_crosses_an_empty_generated_floor(drive):
    assert drive(replace(load_scene("busy_floor"), walkers=None, timeout=30.0)).result.outcome == "goal"
