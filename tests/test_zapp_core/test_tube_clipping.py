import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from zapp_core.geometry.plane import rotation
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.maps.walls import NO_WALLS, Layer, Walls
from zapp_core.tube_clipping import clip_tubes

MEAN = np.array([0.02, 0.03])


def walls_of(*boxes, yaw=0.0):
    """Boxes, each (centre, size), turned about the origin."""
    shapes = Zonotope.stack([Zonotope.box(*box) for box in boxes]).placed((0.0, 0.0, yaw))
    return Walls((Layer.of_shapes(shapes, (0.0, 0.0), 8.0),))


def bounds(walls, axes, yaw=0.0, inset=0.0):
    """The clipped box's lowest and highest (x, y), in the frame of the walls."""
    corners = Zonotope(*clip_tubes(MEAN, axes, walls, inset)).vertices() @ rotation(yaw)
    return corners.min(axis=0), corners.max(axis=0)


def test_without_walls_the_boxes_are_handed_back():
    axes = np.eye(2)
    assert clip_tubes(MEAN, axes, NO_WALLS)[1] is axes


@pytest.mark.parametrize("inset", [0.0, 0.25])
def test_a_corridor_cuts_both_flanks_and_leaves_the_length(inset):
    corridor = walls_of(((0, 0.65), (14, 0.08)), ((0, -1.05), (14, 0.08)))
    low, high = bounds(corridor, np.diag([2.0, 1.5]), inset=inset)
    assert_allclose([low, high], [(-1.98, -1.0 + inset), (2.02, 0.6 - inset)], atol=0.02)


@pytest.mark.parametrize("box_yaw", [0.0, 0.4, np.pi / 4, 2.0])
@pytest.mark.parametrize("wall_yaw", [0.0, 0.3, 0.8, 2.5])
def test_no_box_reaches_past_a_thin_wall_at_any_angle_and_the_open_floor_stays(box_yaw, wall_yaw):
    axes = rotation(box_yaw) @ np.diag([1.8, 1.2])
    walls = walls_of(((0, 0.65), (14, 0.08)), yaw=wall_yaw)
    assert bounds(walls, axes, wall_yaw)[1][1] < 0.69 + 0.05  # half a cell, for the steps of a slanting wall
    angles = np.linspace(0, 2 * np.pi, 100)
    ellipse = MEAN + 0.999 * np.stack([np.cos(angles), np.sin(angles)], axis=1) @ axes.T
    this_side = ellipse[(ellipse @ rotation(wall_yaw))[:, 1] < 0.4]
    assert Zonotope(*clip_tubes(MEAN, axes, walls)).contains(this_side).all()


@pytest.mark.parametrize(
    "boxes",
    [
        pytest.param([((0.8, 0), (0.4, 0.4))], id="pillar"),
        pytest.param([((0.4, 0), (0.5, 0.6))], id="chair at the mean"),
        pytest.param([((-3, 0.65), (7, 0.08)), ((4.4, 0.65), (6, 0.08))], id="open door"),
        pytest.param([((0, 0), (3, 3))], id="mean deep in a wall"),
        pytest.param([((0, 4), (14, 0.1))], id="far wall"),
    ],
)
def test_floor_that_one_can_walk_round_to_is_not_cut_off(boxes):
    axes = rotation(0.3) @ np.diag([1.5, 1.2])
    centers, clipped = clip_tubes(MEAN, axes, walls_of(*boxes))
    assert_array_equal(centers, MEAN)
    assert_array_equal(clipped, axes)


def test_every_mean_of_a_batch_stays_in_its_box_whatever_its_size():
    random = np.random.default_rng(0)
    means = random.uniform(-2, 2, (5, 3, 8, 2))
    axes = rotation(random.uniform(0, 7, (5, 3, 8))) * random.choice([0.0, 0.1, 2.0, 1e5], (5, 3, 8, 1, 2))
    centers, clipped = clip_tubes(means, axes, walls_of(((0, 1), (14, 0.1)), ((1, 0), (0.1, 14))), 0.25)
    assert (centers != means).any()
    assert Zonotope(centers, clipped).distance(means).max() < 1e-6
    assert clip_tubes(means[:0], axes[:0], walls_of(((0, 1), (14, 0.1))))[1].shape == (0, 3, 8, 2, 2)
