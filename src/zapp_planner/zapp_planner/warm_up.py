"""Loading the kernels of scans, maps and routes, so that none is compiled while the robot moves."""

import numpy as np

from zapp_core.config.settings import Settings
from zapp_core.lidar.point_search import near_segments
from zapp_core.lidar.scanners import warm_up_scanners
from zapp_core.maps.clearance import ClearanceField, squared_distances
from zapp_core.maps.walkable import load_kernel
from zapp_core.robots import robot_model
from zapp_core.types.scan import blank_scan
from zapp_core.types.state import Goal
from zapp_planner.mapping.boxes import split_into_boxes
from zapp_planner.mapping.cloud_intake import warm_up_clouds
from zapp_planner.mapping.occlusion.hidden_people import HiddenPeople, Look
from zapp_planner.mapping.occlusion.hiding_places import nearest_by_sector
from zapp_planner.mapping.occlusion.line_of_sight import RAYS
from zapp_planner.mapping.occlusion.viewpoint import Viewpoint
from zapp_planner.mapping.possible_people import PossiblePeople
from zapp_planner.mapping.scan_intake import on_walls
from zapp_planner.mapping.scan_memory import ScanMemory
from zapp_planner.mapping.zones import warm_up_zones
from zapp_planner.mpc.costs.time_to_go import Line
from zapp_planner.progress import ProgressChecker
from zapp_planner.routing.floor import PricedWorld
from zapp_planner.routing.lattice.search import PoseSearch
from zapp_planner.routing.route import Route
from zapp_planner.routing.search import Search


def warm_up_scans(settings: Settings) -> None:
    warm_up_scanners(settings)
    memory = ScanMemory(settings.scan)
    memory.add(blank_scan())
    memory.boxes(np.zeros(2), 0.0)
    PossiblePeople(settings.people.size, settings.scan.range).warm_up()
    nowhere = np.zeros(0, complex)
    near_segments(nowhere, nowhere, nowhere, np.zeros(0))
    on_walls(nowhere, ClearanceField(np.zeros((1, 1), np.float32), 1.0, (0, 0, 0)), (0, 0, 0))


def warm_up_mapping(settings: Settings) -> None:
    """A robot without a checked stop needs none of the kernels that find hiding places."""
    load_kernel()
    squared_distances(np.ones((1, 1), bool), 1)
    split_into_boxes(np.zeros((1, 2), np.int64), np.ones((1, 1), bool), True)
    if settings.cloud.topics:
        warm_up_clouds(settings)
    if settings.checks_stop:
        warm_up_zones(settings)
        hidden = HiddenPeople(settings)
        wall = np.ones((1, 4, 2))
        hidden.observe(Viewpoint(0.0, (0, 0, 0), (0, 0), np.ones(RAYS), np.zeros((0, 2))), wall, wall)
        nearest_by_sector(hidden.places(Look(0.0, (0, 0, 0), 0j, 0.0)), 0j)


def warm_up_routing(settings: Settings) -> None:
    """A round robot that turns on the spot needs none of the lattice's kernels."""
    ends = np.array([(0.0, 0.0), (0.5, 0.5)])
    model = robot_model(settings.robot)
    floor = PricedWorld(settings).floor_round(ends, 1.0)
    Search(floor, *ends).way()
    progress = ProgressChecker()
    for _ in range(2):  # progress is measured from one cycle to the next
        progress.reason(0.0, (0, 0, 0), Line.of(Route(ends), 0.0, 0.1), 1.0)
    if model.swing or model.turning_radius:
        PoseSearch(settings, floor, np.zeros(3), Goal((0.5, 0.5), 0.0)).advance()
