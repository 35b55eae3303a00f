"""A constant-velocity Kalman filter for each body, and the rules by which a track begins and ends."""

import math

import numpy as np

from zapp_core.arrays import Mask, Places, kernel
from zapp_predictor.scan_tracking.bodies import BODY, LOST_TIME, find_bodies
from zapp_predictor.scan_tracking.segments import WIDEST_PERSON

TRACK = np.dtype(
    [
        ("id", int),  # negative until it is confirmed
        ("lidar", int),  # the one that saw it last
        *((name, complex) for name in ("position", "velocity")),
        *((name, float) for name in ("pp", "pv", "vv")),  # the covariance, which both axes share
        ("width", float),  # the mean, while it moves
        ("born", float),
        ("birthplace", complex),
        ("travelled", float),  # the furthest from there
        ("hits", int),
        ("seen", float),
        ("last_place", complex),
        ("changed", float),  # the newest scan that it has contradicted
        ("evidence", float),  # how often that has advanced, weighted
        ("moved", float),  # when it last did,
        ("moved_place", complex),  # and where
    ]
)

_AGILITY = 0.6
"""Spectral density of a body's acceleration, m^2/s^3."""

_NEW_VELOCITY_STD = 1.2

_LEAST_HITS, _LEAST_EVIDENCE, _LEAST_TRAVEL, _LEAST_SPEED = 3, 2.0, 0.15, 0.2
"""To be confirmed, a track needs this many scans, with motion in this many, and this travel and speed."""

_LONE_EVIDENCE = 0.25
"""What motion counts for when it is seen in a single return."""

_REST_TIME = 1.0
"""A track that has shown no motion for this long is at rest, s."""

_WALK, _SWAY = 0.6, 0.4
"""A person at rest has come this far, and is this near to where they last moved, m."""

_MOVING_MEMORY, _RESTING_MEMORY = 2.0, 10.0
"""How long a hidden track keeps its id, s."""

_PERSONAL_SPACE, _SAME_PERSON = 0.4, 1.0
"""No track is confirmed this near to one in view, and one this near to a lost one is that one, m."""

_WIDTH_GAIN = 0.2


class Movers:
    """`tracks` has the layout `TRACK`, and holds at the time `stamp`."""

    def __init__(self) -> None:
        self.tracks, self.stamp, self._count = np.zeros(0, TRACK), -math.inf, 0

    def advance(self, stamp: float) -> Places:
        """Predict up to a time, unless it is past, and return where the confirmed tracks are then."""
        if stamp > self.stamp:
            _predict(self.tracks, stamp - self.stamp)
            self.stamp = stamp
        return self.tracks["position"][self.tracks["id"] >= 0]

    def correct(self, segments: np.ndarray, lidar: int) -> Mask:
        """Take in one scan's segments, and return which of them belong to confirmed tracks."""
        known, bodies = len(self.tracks), np.zeros(len(segments) + 1, BODY)
        count, owners = find_bodies(segments, self.tracks, self.stamp, bodies)
        tracks = np.zeros(known + count, TRACK)
        tracks[:known] = self.tracks
        kept, self._count = _update(tracks, known, bodies[:count], self.stamp, lidar, self._count)
        self.tracks = tracks[kept]
        return (kept & (tracks["id"] >= 0))[bodies["track"][owners]]


@kernel
def _predict(tracks: np.ndarray, t: float) -> None:
    for track in tracks:
        track.position += t * track.velocity
        track.pp += 2 * t * track.pv + t * t * track.vv + _AGILITY * t**3 / 3
        track.pv += t * track.vv + _AGILITY * t**2 / 2
        track.vv += _AGILITY * t


@kernel
def _update(
    tracks: np.ndarray, known: int, bodies: np.ndarray, now: float, lidar: int, count: int
) -> tuple[Mask, int]:
    """Corrects the `known` tracks and adds others. Returns which to keep, and the number of ids given out."""
    kept, hit = np.arange(len(tracks)) < known, np.zeros(len(tracks), np.bool_)
    for index, body in enumerate(bodies):
        if body.track < 0:
            body.track, kept[known + index] = known + index, True
            _begin(tracks[body.track], body, now)
        else:
            _correct(tracks[body.track], body, now)
        hit[body.track], tracks[body.track].lidar = True, lidar
        _note_motion(tracks[body.track], body, now)
    for row in range(known):
        kept[row] = _lasts(tracks[row], now, not hit[row] and tracks[row].lidar == lidar)
    for row in np.flatnonzero(kept & hit):
        if tracks[row].id < 0 and _is_moving(tracks[row]):
            count = _confirm(tracks, kept, row, now, count)
    return kept, count


@kernel
def _begin(track: np.record, body: np.record, now: float) -> None:
    track.id, track.born, track.changed, track.moved = -1, now, -math.inf, now
    track.position, track.birthplace, track.width = body.center, body.center, body.width
    lead, track.vv = now - body.time, _NEW_VELOCITY_STD**2
    track.pp, track.pv = body.variance + lead**2 * track.vv, lead * track.vv


@kernel
def _correct(track: np.record, body: np.record, now: float) -> None:
    """The Kalman update for a position that was measured at `body.time`."""
    lag = now - body.time
    error = body.center - track.position + lag * track.velocity
    with_position, with_velocity = track.pp - lag * track.pv, track.pv - lag * track.vv
    total = with_position - lag * with_velocity + body.variance
    track.position += with_position / total * error
    track.velocity += with_velocity / total * error
    track.pp -= with_position**2 / total
    track.pv -= with_position * with_velocity / total
    track.vv -= with_velocity**2 / total


@kernel
def _note_motion(track: np.record, body: np.record, now: float) -> None:
    """Count new motion. What jumped once contradicts the same scans ever after, and a mover newer ones."""
    track.hits, track.seen, track.last_place = track.hits + 1, now, track.position
    if body.changed > track.changed:
        track.changed, track.moved, track.moved_place = body.changed, now, track.position
        track.evidence += 1.0 if body.count > 1 else _LONE_EVIDENCE
        track.travelled = max(track.travelled, abs(track.position - track.birthplace))
        track.width += _WIDTH_GAIN * (body.width - track.width)


@kernel
def _is_moving(track: np.record) -> bool:
    proven = track.hits >= _LEAST_HITS and track.evidence >= _LEAST_EVIDENCE and track.changed >= track.born
    return proven and track.travelled > _LEAST_TRAVEL and abs(track.velocity) > _LEAST_SPEED


@kernel
def _lasts(track: np.record, now: float, missed: bool) -> bool:
    """Whether a track goes on. At rest only a person's does; a door or a trolley is an obstacle again."""
    resting, unseen = track.seen - track.moved > _REST_TIME, now - track.seen
    if track.id < 0:
        return not (missed or resting or unseen > LOST_TIME)
    if not resting:
        return unseen < _MOVING_MEMORY
    walked_here = track.travelled > _WALK and abs(track.last_place - track.moved_place) < _SWAY
    return walked_here and track.width < WIDEST_PERSON and unseen < _RESTING_MEMORY


@kernel
def _confirm(tracks: np.ndarray, kept: Mask, row: int, now: float, count: int) -> int:
    """Give a track the id of a lost one near it, or else the next. Returns the number of ids given out."""
    track, heir, least = tracks[row], -1, _SAME_PERSON
    for index in np.flatnonzero(kept):
        other = tracks[index]
        if other.id < 0:
            continue
        apart = abs(other.position - track.position)
        if other.seen == now and apart < _PERSONAL_SPACE:
            return count
        apart = min(apart, abs(other.last_place - track.birthplace))
        if other.seen <= track.born and apart < least:
            heir, least = index, apart
    if heir < 0:
        track.id = count
        return count + 1
    track.id, track.travelled, kept[heir] = (
        tracks[heir].id,
        max(track.travelled, tracks[heir].travelled),
        False,
    )
    return count
