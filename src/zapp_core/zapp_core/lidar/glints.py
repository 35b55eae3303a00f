"""Patches of a scan that may be all that glass or polished metal shows: the part that is met head-on."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from zapp_core.lidar.beams import WIDEST_GAP
from zapp_core.lidar.surfaces import LEAST_RETURNS, Surfaces
from zapp_core.scan import Scan

_WIDEST_CONE = 0.7
"""A surface that answers over a wider angle to each side is matt, rad."""

FLATNESS = 0.04
"""A glint's ends lie this near its plane, m, plus `_NOISE` times the range."""

_NOISE = 0.01


class Glint(NamedTuple):
    """A flat surface that faces the sensor, in the odometry frame, as x + iy.

    Attributes:
        normal: the bearing of its middle, as a unit number.
        cone: the angle from there to either end, rad.
        bulge: how far its ends lie behind its mean depth, m.
        is_whole: it faces the sensor squarely, and the beams beside both its ends pass through its plane.
        gap: between those two beams, and so the most that it can be wide, m.
    """

    center: complex
    normal: complex
    cone: float
    half_length: float
    bulge: float
    is_whole: bool
    gap: float


def find_glints(scan: Scan, reach: float) -> list[Glint]:
    """The glints within `reach`, m, of a scan whose ranges are distances, +inf or NaN."""
    scan = _from_a_break(scan)
    surfaces = Surfaces.of(scan)
    hit = surfaces.labels >= 0
    labels = surfaces.labels[hit]
    rays = np.exp(1j * (scan.angles + scan.pose[2]))
    ends = np.where(hit, scan.ranges, 0.0) * rays
    turn = np.unwrap(scan.angles)
    half_turn = (turn[surfaces.last] - turn[surfaces.first]) / 2
    cone = np.abs(half_turn)
    normal = rays[surfaces.first] * np.exp(1j * half_turn)
    depth = np.bincount(labels, (ends[hit] / normal[labels]).real, len(normal)) / surfaces.counts

    first, last = ends[surfaces.first] / normal, ends[surfaces.last] / normal
    half_length = np.abs((last - first).imag) / 2
    tolerance = FLATNESS + _NOISE * depth
    bulge = (first + last).real / 2 - depth
    flat = np.abs(bulge) < tolerance
    slant = np.abs((last - first).real / 2)
    facing = slant < tolerance + cone * half_length
    beside = np.stack([surfaces.first - 1, (surfaces.last + 1) % len(rays)])
    behind = np.minimum(scan.ranges[beside], scan.range_max) * (rays[beside] / normal).real - depth
    is_whole = (slant < tolerance) & (behind > 2 * tolerance).all(axis=0)
    gap = depth * np.abs(rays[beside[0]] - rays[beside[1]])
    found = flat & facing & (cone < _WIDEST_CONE) & (surfaces.counts >= LEAST_RETURNS) & (depth < reach)
    columns = (complex(*scan.pose[:2]) + depth * normal, normal, cone, half_length, bulge, is_whole, gap)
    return [Glint(*values) for values in zip(*(column[found].tolist() for column in columns), strict=True)]


def _from_a_break(scan: Scan) -> Scan:
    """A scan of a full turn from its longest step in range on, so that no glint is cut where it begins."""
    if abs(math.remainder(scan.angles[-1] - scan.angles[0], math.tau)) > WIDEST_GAP:
        return scan
    ranges = np.where(np.isfinite(scan.ranges), scan.ranges, -1.0)
    start = int(np.abs(ranges - np.roll(ranges, 1)).argmax())
    return replace(scan, angles=np.roll(scan.angles, -start), ranges=np.roll(scan.ranges, -start))
