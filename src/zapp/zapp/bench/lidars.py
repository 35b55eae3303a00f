"""Goals, contacts and false tracks of the `turtlebot` configuration, with each of its lidars."""

import argparse
from dataclasses import asdict, dataclass, replace

import numpy as np

from zapp.bench.report import markdown_table, publish
from zapp.bench.tracking import FOUND
from zapp.bench.tracking_trips import chairs
from zapp.commands.overrides import add_override_argument
from zapp.console import progress_bar, whole_number
from zapp.episode import Frame, run_episode
from zapp.navigator import Navigator
from zapp_core.config.loading import load_settings
from zapp_core.config.settings import Settings
from zapp_sim.scene import Scene, load_scene
from zapp_sim.shortest_route import shortest_route
from zapp_sim.simulation import Result, Simulation

_SCENES = ("lds01", "lds02")

_CHAIRS_ASIDE = 0.6
"""No chair's leg is this near the shortest route, m, so that none closes the only door."""


@dataclass(frozen=True)
class Trip:
    """How a trip went, and how many tracks began with nobody near."""

    result: Result
    false_tracks: int


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--count", type=whole_number(1), default=20, help="trips for each scene")
    parser.add_argument("--scene", nargs="+", default=_SCENES, help="scenes with a map and a lidar")
    add_override_argument(parser)


def execute(args: argparse.Namespace) -> int:
    rows: dict[str, list[Trip]] = {name: [] for name in args.scene}
    with progress_bar("Driving", len(rows) * args.count) as report:
        for name, trips in rows.items():
            scene = load_scene(name)
            overrides = {"planner.time_limit": 600} | scene.parameters | dict(args.set)
            settings = load_settings(scene.config, overrides)
            for seed in range(args.first_seed, args.first_seed + args.count):
                trips.append(drive(furnished(scene, settings, seed), settings))
                report(sum(map(len, rows.values())), "")
    headings = ("scene", "goals", "minutes", "obstacles hit", "contacts", "at fault", "false tracks a minute")
    table = markdown_table(headings, ([name, *_cells(trips)] for name, trips in rows.items()))
    results = {name: [asdict(trip) for trip in trips] for name, trips in rows.items()}
    publish(args.out, "lidars", {"trips": results}, table, args.json)
    return 0


def furnished(scene: Scene, settings: Settings, seed: int) -> Simulation:
    """The scene with chairs along its walls, which are on no map."""
    bare = Simulation(scene, settings, seed)
    ends = np.array([bare.start[:2], bare.goal.position])
    route = shortest_route(scene, bare.floor, ends, bare.model.outer_radius + _CHAIRS_ASIDE / 4)
    if route is None or not scene.has_map:
        return bare
    way = np.linspace(route[:-1], route[1:], 200).reshape(-1, 2)
    legs = chairs(bare, np.random.default_rng([seed, 1]))
    aside = tuple(leg for leg in legs if np.hypot(*(way - leg.center).T).min() > _CHAIRS_ASIDE)
    scene = replace(scene, start=bare.start, goal=bare.goal.position, floor_plan=None)
    return Simulation(replace(scene, unmapped=scene.unmapped + aside), settings, seed, bare.map)


def drive(world: Simulation, settings: Settings) -> Trip:
    navigator = Navigator(settings)
    is_false: dict[str, bool] = {}

    def note_tracks(_: Frame) -> None:
        people = world.crowd.people().positions
        for track in navigator.people:
            is_false.setdefault(track.id, bool((np.hypot(*(people - track.position).T) > FOUND).all()))

    result = run_episode(world, navigator, note_tracks).result
    return Trip(result, sum(is_false.values()))


def _cells(trips: list[Trip]) -> list[str]:
    results = [trip.result for trip in trips]
    minutes = sum(result.time for result in results) / 60
    return [
        f"{sum(result.outcome == 'goal' for result in results)} of {len(results)}",
        f"{minutes:.1f}",
        str(sum(result.hit == "obstacle" for result in results)),
        str(sum(result.contacts or 0 for result in results)),
        str(sum(result.contacts_at_fault or 0 for result in results)),
        f"{sum(trip.false_tracks for trip in trips) / minutes:.2f}",
    ]
