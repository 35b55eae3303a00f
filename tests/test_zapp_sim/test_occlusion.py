"""Tracks that walls and boxes hide."""

from dataclasses import replace

from test_zapp_core.maps.floors import floor, save
from zapp_core.config.loading import load_settings
from zapp_sim.scene import Box, Scene, Scripted
from zapp_sim.simulation import Simulation

SETTINGS = load_settings("holonomic")


def standing(*points):
    return Scripted(tuple(((0, x, y), (9, x, y)) for x, y in points))


def test_walls_and_boxes_hide_people_and_leave_the_other_tracks_as_they_were(tmp_path):
    people = {
        "before the wall": (2, 0),
        "behind the wall": (5, 0),
        "behind a known box": (0, 3),
        "behind an unmapped box": (0, -3),
        "with a shoulder past the wall's end": (6, 1.9),
        "behind a person": (2.6, 0),
    }
    scene = Scene(
        goal=(1.0, 0.0),
        map=save(floor((3, -1, 3.05, 1)), tmp_path),
        obstacles=(Box((0, 2)),),
        unmapped=(Box((0, -2)),),
        scripted=standing(*people.values()),
    )
    everybody = Simulation(scene, SETTINGS, 0).tracks()
    seen = Simulation(replace(scene, occlusion=True), SETTINGS, 0).tracks()
    assert len(everybody) == len(people)
    assert seen == [everybody[index] for index in (0, 4, 5)]


def test_a_track_returns_under_its_id_and_an_empty_floor_has_none():
    passing = Scripted((((0, 4, -3), (6, 4, 3)),))
    scene = Scene(goal=(1.0, 0.0), obstacles=(Box((2, 0)),), scripted=passing, occlusion=True)
    simulation, seen = Simulation(scene, SETTINGS, 0), []
    for _ in range(70):
        seen.append([track.id for track in simulation.tracks()])
        simulation.step((0.0, 0.0, 0.0))
    assert seen[::10] == [["0"], ["0"], [], [], [], ["0"], ["0"]] and seen[-1] == []
