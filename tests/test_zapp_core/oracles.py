"""Answers about zonotopes that share nothing with the code under test."""

import itertools

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from zapp_core.geometry.zonotope import Zonotope

# On a grid of quarters, zero, parallel and touching cases are common, and the others are far from touching.
coordinates = st.integers(-8, 8).map(lambda quarters: quarters / 4)
points = st.tuples(coordinates, coordinates).map(np.array)
seeds = st.integers(0, 2**32 - 1)


@st.composite
def zonotopes(draw):
    columns = draw(st.lists(points, max_size=4))
    if columns:
        columns += [
            factor * columns[0] for factor in draw(st.lists(st.sampled_from([0, -1, 0.5]), max_size=2))
        ]
    return Zonotope(draw(points), np.reshape(columns, (-1, 2)).T)


def lp_gap(first, second):
    """The least distance, in the maximum norm, between two zonotopes of any dimension."""
    columns = np.hstack([first.generators, -second.generators])
    offset, ones = second.center - first.center, np.ones((len(columns), 1))
    result = linprog(
        [0] * columns.shape[1] + [1],
        np.block([[columns, -ones], [-columns, -ones]]),
        np.concatenate([offset, -offset]),
        bounds=[(-1, 1)] * columns.shape[1] + [(0, None)],
    )
    assert result.success
    return result.fun


def lp_intersects(first, second):
    return lp_gap(first, second) < 1e-7


def lp_contains(zonotope, point):
    return lp_intersects(zonotope, Zonotope(point, []))


def corners(zonotope):
    """The points (2^n, d) with every coefficient at a bound. The set is their convex hull."""
    signs = np.array(list(itertools.product((-1.0, 1.0), repeat=zonotope.order)))
    return zonotope.center + signs @ zonotope.generators.T


def directions(count):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1)


def sampled_distance(cloud):
    """The signed distance from the origin to the convex hull of points, never too large: the widest gap."""
    normals = directions(7200)
    return (normals @ cloud.T).min(axis=1).max()
