"""Which segments make up which track's body: a pair of legs, or one segment alone."""

import math

import numpy as np

from zapp_core.arrays import Indices, kernel
from zapp_predictor.scan_tracking.segments import WIDEST_PERSON

BODY = np.dtype(
    [
        ("track", int),
        ("center", complex),
        ("variance", float),
        ("width", float),
        ("count", int),
        ("time", float),
        ("changed", float),
    ]
)
"""A measurement: `track` is its row, or -1 for a newcomer, and `width` is that of its widest segment."""

_WIDEST_LEG, _WIDEST_PAIRED, _LONGEST_STEP, _USUAL_STEP = 0.2, 0.3, 0.8, 0.35

_WHOLE, _PARTIAL = 0.035, 0.14
"""Standard deviation of the centre of a body that is all in view, and of one that shows a part, m."""

_GATE, _FURTHEST = 14.0, 1.0
"""No track takes a body beyond this squared Mahalanobis distance, or this distance, m."""

_PAIR_CREDIT, _STILL_COST, _UNCONFIRMED_COST = 4.0, 3.0, 100.0
"""In the same unit: for explaining two segments, for each that shows no motion, and for choosing last."""

_BODY_RADIUS = 0.3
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
    for _, track, one, other in _matches(segments, tracks, now, bodies[0]):
        if not matched[track] and owners[one] < 0 and owners[other] < 0:
            _combine(segments[one], segments[other], one != other, bodies[count])
            bodies[count].track, matched[track], owners[one], owners[other] = track, True, count, count
            count += 1
    pairs = [(0.0, 0, 0) for _ in range(0)]
    for one in np.flatnonzero(owners < 0):
        for body in range(count):
            if abs(segments[one].center - bodies[body].center) < max(_BODY_RADIUS, bodies[body].width / 2):
                owners[one] = body
        pairs.append((math.inf, one, one))
        pairs.extend([(_step(segments[one], segments[other]), one, other) for other in range(one)])
    pairs = [pair for pair in pairs if pair[0] < _LONGEST_STEP or pair[1] == pair[2]]
    for _, one, other in sorted(pairs):
        if owners[one] < 0 and owners[other] < 0:
            _combine(segments[one], segments[other], one != other, bodies[count])
            bodies[count].track, owners[one], owners[other], count = -1, count, count, count + 1
    return count, owners


@kernel
def _step(one: np.record, other: np.record) -> float:
    """The distance between two segments, if both can be legs; else infinity."""
    return abs(one.center - other.center) if max(one.width, other.width) < _WIDEST_PAIRED else math.inf


@kernel
def _combine(one: np.record, other: np.record, paired: bool, body: np.record) -> None:
    body.center, body.time = (one.center + other.center) / 2, (one.time + other.time) / 2
    body.width, body.changed = max(one.width, other.width), max(one.changed, other.changed)
    body.count = one.count + paired * other.count
    whole = paired or (_WIDEST_LEG < one.width < WIDEST_PERSON and not one.cut)
    body.variance = (_WHOLE if whole else _PARTIAL) ** 2


@kernel
def _matches(
    segments: np.ndarray, tracks: np.ndarray, now: float, body: np.record
) -> list[tuple[float, int, int, int]]:
    """Each possible (cost, track, segment, segment), cheapest first. `body` is scratch space."""
    found = [(0.0, 0, 0, 0) for _ in range(0)]
    for row, track in enumerate(tracks):
        reach = _FURTHEST + _LONGEST_STEP / 2
        near = [at for at in range(len(segments)) if abs(segments[at].center - track.position) < reach]
        for index, one in enumerate(near):
            for other in near[index:]:
                paired, step = one != other, _step(segments[one], segments[other])
                if paired and step > _LONGEST_STEP:
                    continue
                _combine(segments[one], segments[other], paired, body)
                error = abs(body.center - track.position - (body.time - now) * track.velocity)
                spread = track.pp + body.variance
                if error > _FURTHEST or error**2 > _GATE * spread:
                    continue
                still = _is_still(segments[one]) + paired * _is_still(segments[other])
                lost = now - track.seen > LOST_TIME
                if lost and still > paired and abs(body.center - track.last_place) > _BODY_RADIUS:
                    continue
                cost = error**2 / spread + 2 * math.log(spread) + _STILL_COST * still
                cost += (step / _USUAL_STEP) ** 2 - _PAIR_CREDIT if paired else 0.0
                found.append((cost + _UNCONFIRMED_COST * (track.id < 0), row, one, other))
    return sorted(found)


@kernel
def _is_still(segment: np.record) -> int:
    return int(segment.changed == -math.inf and not segment.tracked)
