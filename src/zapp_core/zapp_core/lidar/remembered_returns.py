"""What a new scan adds to the returns of earlier ones, and which of those it clears."""

import math

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, Places, lean_kernel
from zapp_core.geometry.plane import length
from zapp_core.lidar.beams import ends_of, flanking_beams
from zapp_core.lidar.lone_returns import lone_returns
from zapp_core.lidar.point_search import nearest_within
from zapp_core.types.scan import Scan

_DEPTH = 0.1
"""A beam that ends less than this before a remembered return replaces it, m."""

_THINNEST = 0.01
"""The thinnest pole that is not to be lost between beams, m."""

_SAME_RETURN, _BEARING_ERROR = 0.03, 0.02
"""Two scans place one thing this near each other, m, plus this angle, rad."""

_MOST_CREDIT = 10.0
"""A lone return gains a credit of 1 with each hit, up to this."""

RETURN = np.dtype(
    [
        ("place", complex),
        ("stamp", float),
        ("first_stamp", float),  # of the first of the returns that have replaced one another here
        ("sightings", int),  # their number
        ("mean_place", complex),  # and their mean
        ("lidar", int),
        ("credit", float),
        ("furthest", float),  # the longest range from which its surface has answered here
        ("lone", bool),
        ("confirmed", bool),
    ],
    align=True,
)


def renew(
    remembered: np.ndarray, current: Mask, scan: Scan, lidar: int, reach: float, is_first: bool
) -> np.ndarray:
    """A scan's returns within `reach`, m, followed by the `current` remembered ones that it does not clear.

    A new return continues the sightings whose mean place is nearest, within `_DEPTH`. The mean is free of
    noise, and falls behind something that creeps along, which so stays young.

    Args:
        remembered: with the layout `RETURN`, like the result.
        is_first: the lidar has sent no scan before, so its lone returns count at once.
    """
    old = remembered.compress(current)
    sensor = complex(*scan.pose[:2])
    furthest = scan.ranges.copy()
    flanks = flanking_beams(scan, old["place"] - sensor)
    _weigh(old, lidar, sensor, scan.ranges, scan.range_max, *flanks, furthest)

    beams = (scan.ranges < reach).nonzero()[0]
    places = ends_of(scan, scan.pose)[beams]
    lone = lone_returns(scan, beams)
    radii = np.where(lone, _SAME_RETURN + _BEARING_ERROR * scan.ranges[beams], 0.0)
    repeated = nearest_within(places, remembered["place"], radii)
    returns = np.empty(len(beams) + len(old), RETURN)
    _begin(returns, places, furthest[beams], lone, scan.stamp, lidar, is_first)
    _carry_over(returns, remembered, repeated, old, nearest_within(places, old["mean_place"], _DEPTH))
    kept = old.compress(old["credit"] > 0)
    returns[len(beams) : len(beams) + len(kept)] = kept
    return returns[: len(beams) + len(kept)]


@lean_kernel
def _begin(
    returns: np.ndarray, places: Places, furthest: Array, lone: Mask, stamp: float, lidar: int, is_first: bool
) -> None:
    """Fills in the first `returns`, as if nothing had been seen at their places before."""
    for index in range(len(places)):
        new = returns[index]
        new.place = new.mean_place = places[index]
        new.sightings = 1
        new.stamp = new.first_stamp = stamp
        new.lidar = lidar
        new.credit = 1.0
        new.furthest = furthest[index]
        new.lone = lone[index]
        new.confirmed = is_first or not lone[index]


@lean_kernel
def _carry_over(
    returns: np.ndarray, remembered: np.ndarray, repeated: Indices, old: np.ndarray, replaced: Indices
) -> None:
    """Gives new returns the credit of the `remembered` ones that they repeat, and the sightings of the
    `old` ones that they replace. An index of -1 stands for none.
    """
    for index in range(len(repeated)):
        new = returns[index]
        if repeated[index] >= 0:
            new.confirmed = True
            new.credit = min(remembered[repeated[index]].credit + 1, _MOST_CREDIT)
        if replaced[index] >= 0:
            before = old[replaced[index]]
            new.first_stamp = min(before.first_stamp, new.stamp)
            new.sightings = before.sightings + 1
            new.mean_place = before.mean_place + (new.place - before.mean_place) * (1 / new.sightings)


@lean_kernel
def _weigh(
    returns: np.ndarray,
    lidar: int,
    sensor: complex,
    ranges: Array,
    range_max: float,
    beams: Indices,
    in_view: Mask,
    gaps: Array,
    furthest: Array,
) -> None:
    """Hold a lidar's remembered returns against the `flanking_beams` of its new scan.

    One that both beams reach loses the chance that they had of an answer from its credit. Each beam's
    `furthest` rises to the longest range from which the place where it ends has answered.
    """
    for index in range(len(returns)):
        old = returns[index]
        if old.lidar != lidar or not in_view[index]:
            continue
        distance = length(old.place - sensor)
        reached = range_max > distance - _DEPTH
        too_dark = old.confirmed and distance > old.furthest + 1e-3
        for beam in (beams[0, index], beams[1, index]):
            reached &= ranges[beam] > distance - _DEPTH
            too_dark &= ranges[beam] == math.inf
            if abs(ranges[beam] - distance) < _DEPTH:
                furthest[beam] = max(furthest[beam], old.furthest)
        if reached and not too_dark:
            old.credit -= _THINNEST / max(gaps[index] * distance, _THINNEST) if old.lone else 1.0
