"""A constant-velocity Kalman filter for each body, and the rules by which a track begins and ends."""

import math

import numpy as np

from zapp_core.arrays import Array, Mask, Places, kernel
from zapp_predictor.scan_tracking.bodies import BODY, LOST_TIME, find_bodies
from zapp_predictor.scan_tracking.kalman import begin, correct, predict

TRACK = np.dtype(
    [
        ("id", int),  # negative until it is reported
        ("confirmed", bool),
        ("lidar", int),  # the one that saw it last
        *((name, complex) for name in ("position", "velocity")),
        ("covariance", float, (4, 4)),
        ("width", float),  # the mean, while it moves
        ("object", float),  # the share of the time in which it looked like no person
        ("born", float),
        ("found", float),  # when it last came into view
        ("birthplace", complex),
        ("travelled", float),  # the furthest from there
        ("hits", int),
        ("whole", float),  # when it last showed all of its body
        ("seen", float),
        ("last_place", complex),
        ("changed", float),  # the newest scan that it has contradicted
        ("evidence", float),  # how often that has advanced, weighted, and fading
        ("moved", float),  # when it last did,
        ("moved_place", complex),  # and where
    ]
)

_LEAST_HITS, _LEAST_EVIDENCE, _LEAST_TRAVEL, _LEAST_SPEED = 3, 1.8, 0.15, 0.2
"""To be confirmed, a track needs this many scans, with motion in this many, and this travel and speed."""

_CLEAR_RETURNS = 3
"""Motion in fewer returns counts for less, by the square: chairs' legs flicker, and stray returns jump."""

_URGENT_RANGE, _URGENT_WIDTH, _URGENT_AGE = 4.0, 0.06, 0.5
"""A body this near and this wide, m, in space that was free this long ago, s, is reported before it is
confirmed. Somebody who steps round a corner leaves no time for more scans."""

_REST_TIME = 1.0
"""A track that has shown no motion for this long is at rest, s."""

_WALK, _SWAY = 0.6, 0.4
"""A person at rest has come this far, and is this near to where they last moved, m."""

_MOVING_MEMORY, _RESTING_MEMORY = 2.0, 10.0
"""How long a hidden track keeps its id, s."""

_PERSONAL_SPACE, _SAME_PERSON = 0.4, 1.0
"""No track is confirmed this near to one in view, and one this near to a lost one is that one, m."""

_SHAPE_GAIN, _OBJECT_SHARE = 0.15, 0.2
"""A track's shape follows each scan by this share. One that looks like an object more often is no person."""

_FIRST_WOBBLE, _WOBBLE_RANGE, _WOBBLE_STEP = 0.035, (0.01, 0.1), 1.02
"""The standard deviation of the legs' midpoint about the centre, m, and the factor by which it adapts."""

_MEDIAN_SURPRISE = 0.18
"""It adapts until half the squared, normalised innovations exceed this. That is less than white noise would
give, since the midpoint surges with each step, by more the nearer the lidar is to the floor."""


class Movers:
    """`tracks` has the layout `TRACK`, and holds at the time `stamp`."""

    def __init__(self) -> None:
        self.tracks = np.zeros(0, TRACK)
        self.stamp = -math.inf
        self._count = 0
        self._wobble = np.array([_FIRST_WOBBLE])

    def advance(self, stamp: float) -> Places:
        """Predict up to a time, unless it is past, and return where the confirmed tracks are then."""
        if stamp > self.stamp:
            predict(self.tracks, stamp - self.stamp)
            self.stamp = stamp
        return self.tracks["position"][self.tracks["confirmed"]]

    def in_view(self) -> Places:
        """Where the confirmed tracks are that are not lost."""
        tracks = self.tracks
        return tracks["position"][tracks["confirmed"] & (self.stamp - tracks["seen"] <= LOST_TIME)]

    def correct(self, segments: np.ndarray, lidar: int) -> Mask:
        """Take in one scan's segments, and return which of them belong to confirmed tracks."""
        known = len(self.tracks)
        bodies = np.zeros(len(segments) + 1, BODY)
        count, owners = find_bodies(segments, self.tracks, self.stamp, bodies)
        tracks = np.zeros(known + count, TRACK)
        tracks[:known] = self.tracks
        kept, self._count = _update(
            tracks, known, bodies[:count], self.stamp, lidar, self._count, self._wobble
        )
        self.tracks = tracks.compress(kept)
        return (kept & tracks["confirmed"])[bodies["track"][owners]]


@kernel
def _update(
    tracks: np.ndarray, known: int, bodies: np.ndarray, now: float, lidar: int, count: int, wobble: Array
) -> tuple[Mask, int]:
    """Corrects the `known` tracks and adds others. Returns which to keep, and the number of ids given out."""
    kept, hit = np.arange(len(tracks)) < known, np.zeros(len(tracks), np.bool_)
    for index, body in enumerate(bodies):
        if body.track < 0:
            body.track, kept[known + index] = known + index, True
            _begin(tracks[body.track], body, now)
        if body.track >= known or now - tracks[body.track].seen > LOST_TIME:  # that may be somebody else
            begin(tracks[body.track], body.center)
            tracks[body.track].found = now
        _measure(tracks[body.track], body, now, wobble)
        hit[body.track], tracks[body.track].lidar = True, lidar
        _note_motion(tracks[body.track], body, now)
    for row in range(known):
        kept[row] = _lasts(tracks[row], now, not hit[row] and tracks[row].lidar == lidar)
    for body in bodies:
        track = tracks[body.track]
        if kept[body.track] and not track.confirmed and _stands_apart(tracks, kept, body.track, now):
            if _is_moving(track):
                _confirm(tracks, kept, body.track, now)
            if track.id < 0 and (track.confirmed or _is_urgent(body, tracks, now)):
                track.id, count = count, count + 1
    return kept, count


@kernel
def _begin(track: np.record, body: np.record, now: float) -> None:
    track.id, track.born, track.changed, track.moved = -1, now, -math.inf, now
    track.whole = -math.inf
    track.birthplace, track.width = body.center, body.width


@kernel
def _measure(track: np.record, body: np.record, now: float, wobble: Array) -> None:
    """Correct a track by a body, and adapt `wobble` (1) to a walker who is all in view."""
    for direction, hidden in ((body.ray, body.along), (1j * body.ray, body.across)):
        surprise = correct(track, body.center, now - body.time, direction, math.hypot(hidden, wobble[0]))
        if not hidden and track.confirmed and abs(track.velocity) > _LEAST_SPEED:
            step = _WOBBLE_STEP if surprise > _MEDIAN_SURPRISE else 1 / _WOBBLE_STEP
            wobble[0] = min(max(wobble[0] * step, _WOBBLE_RANGE[0]), _WOBBLE_RANGE[1])


@kernel
def _note_motion(track: np.record, body: np.record, now: float) -> None:
    """Count new motion. What jumped once contradicts the same scans ever after, and a mover newer ones."""
    track.hits, track.seen, track.last_place = track.hits + 1, now, track.position
    if not body.along:
        track.whole = now
    if body.changed > track.changed:
        track.evidence *= math.exp((track.moved - now) / _REST_TIME)
        track.changed, track.moved, track.moved_place = body.changed, now, track.position
        track.evidence += min(body.count / _CLEAR_RETURNS, 1.0) ** 2
        track.travelled = max(track.travelled, abs(track.position - track.birthplace))
        track.width += _SHAPE_GAIN * (body.width - track.width)
        track.object += _SHAPE_GAIN * (body.object - track.object)


@kernel
def _is_moving(track: np.record) -> bool:
    proven = track.hits >= _LEAST_HITS and track.evidence >= _LEAST_EVIDENCE and track.changed >= track.born
    return proven and track.travelled > _LEAST_TRAVEL and abs(track.velocity) > _LEAST_SPEED


@kernel
def _is_urgent(body: np.record, tracks: np.ndarray, now: float) -> bool:
    """Whether a body must be reported at once: it is near and plainly new, and no track in view covers it."""
    for other in tracks:
        if (
            other.id >= 0
            and now - other.seen <= LOST_TIME
            and abs(other.position - body.center) < _SAME_PERSON
        ):
            return False
    new = body.entered and now - body.changed < _URGENT_AGE
    # Each return stands for one beam spacing, and `width` spans one fewer than there are.
    wide = body.width * body.count > _URGENT_WIDTH * (body.count - 1)
    return new and wide and body.range < _URGENT_RANGE


@kernel
def _lasts(track: np.record, now: float, missed: bool) -> bool:
    """Whether a track goes on. At rest only a person's does; a door or a trolley is an obstacle again."""
    resting, unseen = track.seen - track.moved > _REST_TIME, now - track.seen
    if not track.confirmed:
        return not (missed or resting or unseen > LOST_TIME)
    if not resting:
        return unseen < _MOVING_MEMORY
    walked_here = track.travelled > _WALK and abs(track.last_place - track.moved_place) < _SWAY
    return walked_here and track.object < _OBJECT_SHARE and unseen < _RESTING_MEMORY


@kernel
def _halves(old: np.record, new: np.record) -> bool:
    """Whether two tracks may each have followed one leg of the same person."""
    return bool(old.whole < new.born)


@kernel
def _stands_apart(tracks: np.ndarray, kept: Mask, row: int, now: float) -> bool:
    """Whether a track is no part of a reported one that is in view."""
    track = tracks[row]
    for index, other in enumerate(tracks):
        older = other.confirmed or (other.id >= 0 and (track.id < 0 or other.id < track.id))
        if kept[index] and older and other.seen == now:
            room = _SAME_PERSON if _halves(other, track) and track.whole < now else _PERSONAL_SPACE
            if abs(other.position - track.position) < room:
                return False
    return True


@kernel
def _confirm(tracks: np.ndarray, kept: Mask, row: int, now: float) -> None:
    """Confirm a track, in the place of the nearest lost one if there is one."""
    track, lost, least = tracks[row], -1, _SAME_PERSON
    for index, other in enumerate(tracks):
        apart = min(abs(other.position - track.position), abs(other.last_place - track.birthplace))
        gone = other.seen <= track.born or (_halves(other, track) and other.seen < now)
        if kept[index] and other.confirmed and gone and apart < least:
            lost, least = index, apart
    track.confirmed = True
    if lost >= 0:
        track.id, kept[lost] = tracks[lost].id, False
        track.travelled = max(track.travelled, tracks[lost].travelled)
