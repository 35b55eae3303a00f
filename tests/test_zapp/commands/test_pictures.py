from dataclasses import replace

import numpy as np
import pytest
from matplotlib.path import Path
from PIL import Image, ImageColor

from test_zapp_planner.scenarios import make_settings, walking
from zapp.drawing import distinct_modes
from zapp.learning.sample_pictures import Sample, draw_predictions
from zapp.tube_outlines import union_outline
from zapp_core.errors import InputError
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import Layer, Walls
from zapp_core.style import PEOPLE, ROBOT
from zapp_core.types.recording import Recording, Walk
from zapp_planner.mpc.visible_tubes import visible_tubes
from zapp_predictor.constant_velocity import ConstantVelocity
from zapp_predictor.recorded import annotated_moments


def test_a_drawn_tube_passes_a_door_but_not_the_wall_beside_it():
    wall = Zonotope.box([(-3.0, 1.05), (4.0, 1.05)], (6.0, 0.08))
    walls = Walls((Layer.of_shapes(wall, (0, 0), 8.0),))
    prediction = replace(walking((0.5, 0.0, 0.0, 0.0), std=1.0), confidence_scale=2.0)
    (outline,) = union_outline(visible_tubes(prediction, make_settings(), walls)[0, 0])
    places = [(0.5, 1.8), (-1.2, 0.8), (-1.2, 1.3), (0.5, -2.1), (0.5, -2.4)]
    assert Path(outline).contains_points(places).tolist() == [True, True, False, True, False]


def test_a_mode_that_repeats_a_likelier_one_is_drawn_once():
    paths = walking([(0, 0, 1, 0), (0, 0, 0, 1), (0, 0, 1, 0.01)]).means[0]
    assert distinct_modes(paths, np.array([0.2, 0.3, 0.5])) == [2, 1]


@pytest.mark.parametrize("with_robot", [True, False])
def test_samples_show_each_person_in_their_colour_and_a_robot_only_if_there_was_one(tmp_path, with_robot):
    times = 0.4 * np.arange(12)
    first, second, robot = (Walk(str(y), times, np.stack([times, 0 * times + y], axis=1)) for y in (0, 2, 4))
    recording = Recording("two", (first, second), robot=(robot,) * with_robot)
    moment, people = list(annotated_moments(recording, 0.4, 4, 6))[7], np.arange(2)
    coasting = ConstantVelocity(0.4, 6, 0.3).predict(
        moment.history, people, moment.obstacles, moment.ego_path
    )
    draw_predictions(tmp_path / "out.png", [Sample(recording, moment, people, coasting)], make_settings())
    with Image.open(tmp_path / "out.png") as image:
        pixels = np.asarray(image.convert("RGB"))
    shown = [(pixels == ImageColor.getrgb(colour)).all(axis=2).sum() > 100 for colour in (*PEOPLE[:3], ROBOT)]
    assert shown == [True, True, False, with_robot]


def test_no_samples_is_an_error_that_names_the_file(tmp_path):
    with pytest.raises(InputError, match=r"out\.png"):
        draw_predictions(tmp_path / "out.png", [], make_settings())


def test_a_prediction_of_nobody_has_no_tubes():
    walls = Walls((Layer.of_shapes(Zonotope.box([(0.0, 1.0)], (6.0, 0.1)), (0, 0), 8.0),))
    assert len(visible_tubes(walking(), make_settings(), walls)) == 0
