"""Loading the kernels of maps and routes, so that none is compiled while the robot moves."""

import numpy as np

from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.roadmap import Roadmap
from zapp_core.maps.smoothing import pull_taut
from zapp_core.robots import robot_model
from zapp_core.settings import Settings
from zapp_core.state import Goal
from zapp_planner.mapping.boxes import split_into_boxes
from zapp_planner.mapping.occlusion.hidden_people import HiddenPeople, Look
from zapp_planner.mapping.occlusion.hiding_places import nearest_by_sector
from zapp_planner.mapping.occlusion.line_of_sight import RAYS
from zapp_planner.mapping.occlusion.lookout import Lookout
from zapp_planner.routing.lattice.search import PoseSearch
from zapp_planner.routing.router import DiscSearch


def warm_up_world(settings: Settings) -> None:
    """Run each kernel once. A round robot that turns on the spot needs none of the lattice's."""
    pull_taut(np.zeros((2, 2)), np.ones((1, 1), np.float32), 1.0, 1.0)
    split_into_boxes(np.zeros((1, 2), np.int64), np.ones((1, 1), bool), True)
    if settings.checks_stop:
        _look_round(settings)
    model = robot_model(settings.robot)
    if model.swing or model.turning_radius:
        roadmap = Roadmap(ClearanceField.open(np.zeros(2), np.ones(2)), 0.1, 0.2)
        disc = DiscSearch(roadmap, np.full(2, 0.5), *roadmap.tree((0.5, 0.5)))
        PoseSearch(settings, roadmap.field, disc, np.zeros(3), Goal((0.5, 0.5), 0.0)).advance()


def _look_round(settings: Settings) -> None:
    hidden, wall = HiddenPeople(settings), np.ones((1, 4, 2))
    hidden.observe(Lookout(0.0, (0, 0, 0), (0, 0), np.ones(RAYS), np.zeros((0, 2))), wall, wall)
    nearest_by_sector(hidden.places(Look(0.0, (0, 0, 0), 0j, 0.0)), 0j)
