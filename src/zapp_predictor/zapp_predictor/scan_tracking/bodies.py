"""Which segments make up which track's body: a pair of legs, or one segment alone."""

import math

import numpy as np

from zapp_core.arrays import Indices, kernel
from zapp_predictor.scan_tracking.kalman import innovation
from zapp_predictor.scan_tracking.segments import WIDEST_LEG, WIDEST_PERSON

BODY = np.dtype(
    [
        ("track", int),
        ("center", complex),
        ("ray", complex),
        ("range", float),
        ("along", float),
        ("across", float),
        ("width", float),
        ("count", int),
        ("time", float),
        ("changed", float),
        ("object", bool),
        ("entered", bool),
    ]
)
"""A measurement, for the row `track`, or -1 for a newcomer. `along` and `across` are the standard deviations
that hidden parts add to `center`, about the unit `ray` from the sensor,
and `width` is that of its widest segment."""

_SINGLE, _ECLIPSE, _PAIR = range(3)
"""A body is one segment, or a leg that hides the other, or two legs."""

_WIDEST_PAIRED, _LONGEST_STEP = 0.3, 0.85

_STANCE_WIDTH, _STEP_TIME = 0.2, 0.14
"""Two legs are usually this far apart, m, plus the way that their owner walks in this time, s."""

_PARTIAL = 0.3
"""Standard deviation of the centre of a body that shows only a part, m."""

_ECLIPSE_DEPTH, _ECLIPSE_ALONG, _ECLIPSE_ACROSS = 0.15, 0.2, 0.1
"""Where one leg hides the other, the centre is this far behind it, with these standard deviations, m."""

_LIMP = 0.08
"""A match allows this standard deviation besides, m: a real gait now and then throws the midpoint off."""

_SWERVE = 0.6
"""It also allows this much for each second since the last match, m/s, for somebody who turns sharply."""

_GATE, _FURTHEST = 14.0, 1.0
"""No track takes a body beyond this squared Mahalanobis distance, or this distance, m."""

_PAIR_CREDIT, _STILL_COST, _UNCONFIRMED_COST = 4.0, 3.0, 100.0
"""In the same unit: for explaining two segments, for each that shows no motion, and for choosing last."""

BODY_RADIUS = 0.3
"""A further segment this near a body's centre is part of it, m."""

LOST_TIME = 0.45
"""A track that has not been seen for longer, s, must not settle on whatever comes into view."""


@kernel
def find_bodies(
    segments: np.ndarray, tracks: np.ndarray, now: float, bodies: np.ndarray
) -> tuple[int, Indices]:
    """Fills `bodies`, and returns their number, and each segment's body.

    The likeliest match of a track with one or two segments is taken first. The rest are paired by distance.
    """
    owners, matched, count = np.full(len(segments), -1), np.zeros(len(tracks), np.bool_), 0
    for _, track, one, other, shape in _matches(segments, tracks, now, bodies[0]):
        if not matched[track] and owners[one] < 0 and owners[other] < 0:
            _combine(segments[one], segments[other], shape, bodies[count])
            bodies[count].track, matched[track], owners[one], owners[other] = track, True, count, count
            count += 1
    pairs = [(0.0, 0, 0) for _ in range(0)]
    for one in [at for at in range(len(segments)) if owners[at] < 0]:
        for body in range(count):
            if abs(segments[one].center - bodies[body].center) < max(BODY_RADIUS, bodies[body].width / 2):
                owners[one] = body
        pairs.append((math.inf, one, one))
        pairs.extend([(_step(segments[one], segments[other]), one, other) for other in range(one)])
    pairs = [pair for pair in pairs if pair[0] < _LONGEST_STEP or pair[1] == pair[2]]
    for _, one, other in sorted(pairs):
        if owners[one] < 0 and owners[other] < 0:
            _combine(segments[one], segments[other], _PAIR if one != other else _SINGLE, bodies[count])
            bodies[count].track, owners[one], owners[other], count = -1, count, count, count + 1
    return count, owners


@kernel
def _step(one: np.record, other: np.record) -> float:
    """The distance between two segments, if both can be legs; else infinity."""
    return abs(one.center - other.center) if max(one.width, other.width) < _WIDEST_PAIRED else math.inf


@kernel
def _combine(one: np.record, other: np.record, shape: int, body: np.record) -> None:
    body.center, body.time, body.ray = (one.center + other.center) / 2, (one.time + other.time) / 2, one.ray
    body.range, body.entered = min(one.range, other.range), one.entered or other.entered
    body.width, body.changed = max(one.width, other.width), max(one.changed, other.changed)
    body.count, body.object = one.count + other.count if shape == _PAIR else one.count, one.object
    whole = shape == _PAIR or (WIDEST_LEG < one.width < WIDEST_PERSON and not one.cut)
    body.along = body.across = 0.0 if whole else _PARTIAL
    if shape == _ECLIPSE:
        body.center += _ECLIPSE_DEPTH * one.ray
        body.along, body.across = _ECLIPSE_ALONG, _ECLIPSE_ACROSS


@kernel
def _can_be(one: np.record, other: np.record, shape: int) -> bool:
    if shape == _PAIR:
        return _step(one, other) < _LONGEST_STEP
    return shape == _SINGLE or (one.width <= WIDEST_LEG and not one.cut)


@kernel
def _matches(
    segments: np.ndarray, tracks: np.ndarray, now: float, body: np.record
) -> list[tuple[float, int, int, int, int]]:
    """Each possible (cost, track, segment, segment, shape), cheapest first. `body` is scratch space."""
    found = [(0.0, 0, 0, 0, 0) for _ in range(0)]
    for row, track in enumerate(tracks):
        reach = _FURTHEST + _LONGEST_STEP / 2
        near = [at for at in range(len(segments)) if abs(segments[at].center - track.position) < reach]
        for index, one in enumerate(near):
            for other in near[index:]:
                for shape in range(_PAIR) if one == other else range(_PAIR, _PAIR + 1):
                    if _can_be(segments[one], segments[other], shape):
                        _combine(segments[one], segments[other], shape, body)
                        cost = _cost(track, body, segments[one], segments[other], shape == _PAIR, now)
                        if cost < math.inf:
                            found.append((cost, row, one, other, shape))
    return sorted(found)


@kernel
def _cost(
    track: np.record, body: np.record, one: np.record, other: np.record, pair: bool, now: float
) -> float:
    """Twice the negative log-likelihood that a body of one or two segments is a track's, or infinity."""
    surprise = spread = 0.0
    for direction, noise in ((body.ray, body.along), (1j * body.ray, body.across)):
        error, variance = innovation(track, body.center, now - body.time, direction)
        variance += noise**2 + _LIMP**2 + (_SWERVE * (now - track.seen)) ** 2
        surprise, spread = surprise + error**2 / variance, spread + math.log(variance)
    still = _is_still(one) + pair * _is_still(other)
    strayed = now - track.seen > LOST_TIME and abs(body.center - track.last_place) > BODY_RADIUS
    if surprise > _GATE or abs(body.center - track.position) > _FURTHEST or (strayed and still > pair):
        return math.inf
    usual = _STANCE_WIDTH + _STEP_TIME * math.sqrt(abs(track.velocity) ** 2 + track.covariance[2, 2])
    prior = (_step(one, other) / usual) ** 2 - _PAIR_CREDIT if pair else 0.0
    return surprise + spread + prior + _STILL_COST * still + _UNCONFIRMED_COST * (not track.confirmed)


@kernel
def _is_still(segment: np.record) -> int:
    return int(segment.changed == -math.inf and not segment.tracked)
