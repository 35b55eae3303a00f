"""Solids and flat shapes as coloured triangles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array, Indices

_LIGHT, _SHADES = np.array([0.6, -0.8]), (0.72, 0.16)
"""A side's brightness is the first shade, plus the second times how much it faces this way."""


class Mesh(NamedTuple):
    """Vertices (V, 3), and triangles (T, 3) of their numbers, each with a colour (T, 3) from 0 to 1."""

    vertices: Array
    triangles: Indices
    colours: Array


def joined(meshes: Sequence[Mesh]) -> Mesh:
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    return Mesh(
        np.vstack([mesh.vertices for mesh in meshes]),
        np.vstack([mesh.triangles + start for mesh, start in zip(meshes, starts, strict=False)]),
        np.vstack([mesh.colours for mesh in meshes]),
    )


def fans(outlines: Array, heights: Array | float, colours: Array, centers: Array | None = None) -> Mesh:
    """Level polygons (N, P, 2), each seen whole from its centre (N, 2), by default that of its corners."""
    count, sides = outlines.shape[:2]
    centers = outlines.mean(axis=1) if centers is None else centers
    corner = np.arange(sides)
    triangles = np.stack([np.full(sides, sides), corner, np.roll(corner, -1)], axis=1)
    return Mesh(
        _raised(np.concatenate([outlines, centers[:, None]], axis=1), heights).reshape(-1, 3),
        ((sides + 1) * np.arange(count)[:, None, None] + triangles).reshape(-1, 3),
        np.broadcast_to(colours, (count, 3)).repeat(sides, axis=0),
    )


def solids(outlines: Array, profile: Sequence[tuple[float, float]], colours: Array) -> Mesh:
    """Upright solids on convex, anticlockwise outlines (N, P, 2), shaded as if lit.

    Args:
        profile: from the bottom up, each ring's height, m, and its size as a share of the outline's.
    """
    count, sides = outlines.shape[:2]
    heights, shares = np.transpose(profile)
    centers = outlines.mean(axis=1)[:, None, None]
    rings = centers + shares[:, None, None] * (outlines[:, None] - centers)
    low = sides * np.arange(len(profile) - 1)[:, None] + np.arange(sides)
    beside = np.roll(low, -1, axis=1)
    quads = np.stack([low, beside, beside + sides, low, beside + sides, low + sides], axis=-1)
    edges = np.roll(outlines, -1, axis=1) - outlines
    facing = edges @ (-_LIGHT[1], _LIGHT[0]) / np.maximum(np.linalg.norm(edges, axis=-1), 1e-9)
    shades = np.broadcast_to((_SHADES[0] + _SHADES[1] * facing)[:, None, :, None], (count, *low.shape, 2))
    sides_mesh = Mesh(
        _raised(rings.reshape(-1, sides, 2), np.tile(heights, count)).reshape(-1, 3),
        (len(profile) * sides * np.arange(count)[:, None] + quads.ravel()).reshape(-1, 3),
        (shades[..., None] * np.broadcast_to(colours, (count, 3))[:, None, None, None]).reshape(-1, 3),
    )
    return joined([sides_mesh, fans(rings[:, -1], heights[-1], colours)])


def ribbon(points: Array, width: float, height: float, colour: Array) -> Mesh:
    """A level band along points (P, 2)."""
    places = points @ np.array([1, 1j])
    places = places[np.abs(np.diff(places, prepend=np.inf)) > 1e-3]
    steps = np.diff(places)
    along = width / 2 * steps / np.abs(steps)
    first, last = places[:-1] - 0.3 * along, places[1:] + 0.3 * along  # the overlap closes the bends
    corners = np.stack([first - 1j * along, last - 1j * along, last + 1j * along, first + 1j * along], axis=1)
    return Mesh(
        _raised(np.stack([corners.real, corners.imag], axis=-1), height).reshape(-1, 3),
        (4 * np.arange(len(steps))[:, None] + (0, 1, 2, 0, 2, 3)).reshape(-1, 3),
        np.tile(colour, (2 * len(steps), 1)),
    )


def _raised(outlines: Array, heights: Array | float) -> Array:
    """(N, P, 3) for outlines (N, P, 2) and one height, or one each."""
    z = np.broadcast_to(np.reshape(heights, (-1, 1, 1)), (*outlines.shape[:2], 1))
    return np.concatenate([outlines, z], axis=-1)
