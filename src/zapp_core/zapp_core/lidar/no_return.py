"""How a driver writes that a beam met nothing, and how far such a beam is then free."""

import math
from collections import Counter
from functools import cache

import numpy as np

from zapp_core.arrays import Array, Indices, Mask, lean_kernel
from zapp_core.lidar.surfaces import LEAST_RETURNS, Surfaces
from zapp_core.types.scan import Scan

HIT, TOO_NEAR, CLEAR, ZERO, NAN, SHORT, FILTERED = range(7)
"""What a beam reads. `CLEAR` is `range_max` or more, but for `FILTERED`, which is exactly 1 m more."""

BLANKS = (ZERO, NAN, SHORT)

LONGEST_THING = 2.5
"""A longer surface is a wall, and nothing that stands free or can be taken away, m."""

_LONGEST_CLAIM = 60.0
"""A larger `range_max` is a placeholder, m. ld08_driver writes 100 for a lidar that sees 8."""

_SHORTEST_REACH, _USUAL_REACH = 3.5, 6.0
"""Every lidar sees this far, m, and one that does not state its reach is expected to see this far."""

_AT_REACH = 0.95
"""A surface leaves the range where its next return would be at this share of the reach."""

_BEND = 0.1
"""Three returns lie on a line when the last is within this share of its range from it."""

_MOSTLY, _APART = 0.75, 0.2
"""Things stand in the open when this share of the beams miss, and this angle lies between two, rad."""


def states_reach(scan: Scan) -> bool:
    """Whether `range_max` says how far the lidar sees."""
    return scan.range_max <= _LONGEST_CLAIM


def beam_kinds(scan: Scan) -> Indices:
    """(N) what each beam reads."""
    kinds = np.empty(len(scan.ranges), int)
    _sort_readings(scan.ranges, scan.range_min, scan.range_max, kinds)
    return kinds


def is_among(kinds: Indices, chosen: tuple[int, ...]) -> Mask:
    """(N) which beams read one of the `chosen` kinds."""
    return _table_of(chosen)[kinds]


@cache
def _table_of(chosen: tuple[int, ...]) -> Mask:
    return np.array([kind in chosen for kind in range(FILTERED + 1)])


@lean_kernel
def _sort_readings(ranges: Array, range_min: float, range_max: float, kinds: Indices) -> None:
    for beam in range(len(ranges)):
        reading = ranges[beam]
        if math.isnan(reading):
            kinds[beam] = NAN
        elif reading == -math.inf:
            kinds[beam] = TOO_NEAR
        elif reading == 0:
            kinds[beam] = ZERO
        elif reading < range_min:
            kinds[beam] = SHORT
        elif abs(reading - (range_max + 1)) < 1e-6 * (range_max + 1):
            kinds[beam] = FILTERED
        else:
            kinds[beam] = CLEAR if reading >= range_max else HIT


class NoReturnCode:
    """Learns which kind of reading is one driver's way of writing that nothing is in range.

    `CLEAR` always is. A blank comes from a covered lidar too, and `FILTERED` from a filter's mask, so one of
    those counts only if it is the kind that is most often read where there is evidence of open floor.

    Attributes:
        reach: how far the lidar sees, m: as it states, or else as far as it has seen a surface.
    """

    def __init__(self, blanks: str) -> None:
        self._blanks = blanks
        self._evidence: Counter[int] = Counter()
        self._writes_clear = False
        self._furthest = _SHORTEST_REACH
        self.reach = _SHORTEST_REACH
        self.open_range = _USUAL_REACH

    @property
    def is_proven(self) -> bool:
        """Whether there has been any evidence."""
        return bool(self._evidence)

    def measure(self, scan: Scan, surfaces: Surfaces) -> None:
        """Update `reach`, and `open_range`, beyond which a surface is not expected to return."""
        self._furthest = min(float(scan.ranges[surfaces.solid].max(initial=self._furthest)), _LONGEST_CLAIM)
        self.reach = scan.range_max if states_reach(scan) else self._furthest
        self.open_range = self.reach if states_reach(scan) else max(self.reach, _USUAL_REACH)

    def learn(self, scan: Scan, kinds: Indices, surfaces: Surfaces, mapped: Array) -> None:
        """Count a scan's evidence. `mapped` (N) is the map's range for each miss, as `MapRanges` gives it."""
        counts = np.bincount(kinds, minlength=FILTERED + 1).tolist()
        if counts[CLEAR] and not self._writes_clear:
            self._writes_clear = bool((scan.ranges[kinds == CLEAR] > scan.range_max + 1).any())
        found = np.empty(2 * len(kinds), int)
        count = _after_receding_surfaces(scan.ranges, kinds, self.open_range, found)
        if count:
            self._evidence.update(found[:count].tolist())
        if self._writes_clear:
            return
        for kind in (*BLANKS, FILTERED):
            if counts[kind] < LEAST_RETURNS:
                continue
            behind = mapped[_in_runs(kinds == kind)]
            on_open_floor = np.count_nonzero(behind == math.inf) > np.count_nonzero(behind < math.inf)
            if on_open_floor or (len(behind) / len(kinds) > _MOSTLY and _stand_free(scan, surfaces, kind)):
                self._evidence[kind] += 1

    def means_open(self, scan: Scan, kinds: Indices, has_returned: Mask) -> Mask:
        """(N) the beams that read what this driver writes for no return.

        Args:
            has_returned: (N) the beams at whose angle there has ever been a return. No mask lies there, and
                a lidar that does not state its reach may have no other evidence to give.
        """
        proven = [kind for kind, _ in self._evidence.most_common(1)]
        likely = [] if self._writes_clear or proven else [FILTERED, *([] if states_reach(scan) else [NAN])]
        if self._blanks != "auto":
            proven = [kind for kind in proven if kind not in BLANKS]
            proven += BLANKS if self._blanks == "free" else []
            likely = [kind for kind in likely if kind not in BLANKS]
        surely = is_among(kinds, (CLEAR, *proven))
        return surely | (is_among(kinds, tuple(likely)) & has_returned) if likely else surely


def _in_runs(beams: Mask) -> Mask:
    """(N) those of some beams that are among at least `LEAST_RETURNS` in a row."""
    window = np.ones(LEAST_RETURNS)
    return np.correlate(np.correlate(beams, window) == LEAST_RETURNS, window, "full") > 0


@lean_kernel
def _after_receding_surfaces(ranges: Array, kinds: Indices, reach: float, found: Indices) -> int:
    """Lists in `found` the kind of each two misses that follow where a straight surface recedes out of
    `reach`, and returns their number.

    Along a line, the inverse of the range is nearly linear in the angle.
    """
    count = 0
    for way in (1, -1):
        for step in range(3, len(kinds) - 1):
            miss = step if way > 0 else len(kinds) - 1 - step
            if kinds[miss] < CLEAR or kinds[miss] != kinds[miss + way]:
                continue
            if not kinds[miss - way] == kinds[miss - 2 * way] == kinds[miss - 3 * way] == HIT:
                continue
            first = reach / ranges[miss - 3 * way]
            second = reach / ranges[miss - 2 * way]
            third = reach / ranges[miss - way]
            straight = abs(first - 2 * second + third) < _BEND * third
            if straight and third + (third - first) / 2 <= 1 / _AT_REACH:
                found[count] = kinds[miss]
                count += 1
    return count


def _stand_free(scan: Scan, surfaces: Surfaces, kind: int) -> bool:
    """Whether a scan shows only short things, and so is no view through one opening in a cover or mask."""
    if (surfaces.lengths > LONGEST_THING).any():
        return False
    if kind == FILTERED:
        return True
    spacing = scan.spacing
    solid = surfaces.counts >= LEAST_RETURNS
    gaps = spacing * (surfaces.first[solid][1:] - surfaces.last[solid][:-1])
    return spacing * len(scan.angles) > math.pi and bool(
        ((gaps > _APART) & (gaps < _MOSTLY * math.tau)).any()
    )
