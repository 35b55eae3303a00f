"""Scripted incidents get the right cause and time."""

import math

import pytest

from test_zapp.explain.incidents import DOOR, TWO_ROOMS, Trip, events
from test_zapp.navigator.driving import boxes
from zapp import Cause, Track


def test_a_clear_trip_has_its_start_and_its_arrival_and_no_stop(tmp_path):
    found = events(Trip().record(tmp_path / "bag"))
    start, end = (each for each in found if each.kind == "trip")
    assert start.text == "sets off for (9.0, 0.0)" and end.text.startswith("arrives")
    assert {each.kind for each in found} <= {"trip", "slowdown"}
    assert [each.start for each in found] == sorted(each.start for each in found)


def test_a_dead_lidar(tmp_path):
    def script(trip):
        trip.has_lidar = not 2 <= trip.world.time < 6

    (stop,) = events(Trip().record(tmp_path / "bag", script), "stop")
    assert stop.reason.cause == Cause.STALE_SCAN
    assert 2.2 <= stop.start <= 2.6 and 5.9 <= stop.end <= 6.3
    assert stop.reason.since == pytest.approx(stop.start)


def test_a_person_in_a_door(tmp_path):
    stood = []

    def script(trip):
        trip.tracks = [Track("porter", DOOR)] * (trip.world.time < 14)
        if trip.world.time > 1 and max(map(abs, trip.world.state.twist)) < 0.02:
            stood.append(trip.world.time)

    stops = events(Trip().record(tmp_path / "bag", script, 30), "stop")
    assert {(each.reason.cause, each.reason.subject) for each in stops} == {(Cause.BLOCKED, "porter")}
    assert math.dist(stops[0].reason.place, DOOR) < 0.1
    assert stops[0].start == pytest.approx(stood[0], abs=0.3) and 14 <= stops[-1].end < 16


def test_a_jump_in_localisation(tmp_path):
    def script(trip):
        if trip.world.time == 3.0:
            trip.recorder.set_map(TWO_ROOMS, (-2.6, 1.0, 0.0))

    found = events(Trip().record(tmp_path / "bag", script, 8))
    (jump,) = (each for each in found if each.kind == "jump")
    assert jump.start == pytest.approx(3.0) and "localisation jumps by 2.79 m" in jump.text
    assert found[-2] is jump and found[-1].text.endswith("is off the map (after the jump at 0:00:03.0)")


def test_a_pause_and_a_speed_limit(tmp_path):
    def script(trip):
        if (limit := {2.0: 0.0, 5.0: 0.3, 9.0: math.inf}.get(trip.world.time)) is not None:
            trip.recorder.set_speed_limit(limit)

    found = {each.reason.cause: each for each in events(Trip().record(tmp_path / "bag", script))}
    pause, slow = found[Cause.PAUSED], found[Cause.SPEED_LIMIT]
    assert (pause.kind, pause.start, pause.end) == ("stop", pytest.approx(2.0), pytest.approx(4.9))
    assert slow.kind == "slowdown" and 5 <= slow.start < 6 and slow.end == pytest.approx(8.9)


def test_a_blocked_route(tmp_path):
    found = events(Trip(unmapped=boxes((4.9, -0.5, 5.2, 0.5))).record(tmp_path / "bag", seconds=16))
    stops = [each for each in found if each.kind == "stop"]
    assert {each.reason.cause for each in stops} == {Cause.BLOCKED}
    assert "on no map" in stops[-1].text and math.dist(stops[-1].reason.place, DOOR) < 0.6
    assert stops[-1].end > 15.5 and "still under way" in found[-1].text


def test_a_near_miss_names_the_person_and_the_least_gap(tmp_path):
    def script(trip):
        trip.recorder.set_speed_limit(0.0)
        trip.tracks = [Track("runner", (trip.world.time - 3, 0.6))]

    (miss,) = events(Trip().record(tmp_path / "bag", script, 6), "near miss")
    assert miss.start < 3 < miss.end and "track 'runner' comes within 0.05 m" in miss.text
