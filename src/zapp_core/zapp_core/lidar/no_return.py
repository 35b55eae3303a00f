"""How a driver writes that a beam met nothing, and how far such a beam is then free."""

import math
from collections import Counter

import numpy as np
from scipy.ndimage import binary_opening

from zapp_core.arrays import Array, Indices, Mask
from zapp_core.lidar.surfaces import LEAST_RETURNS, Surfaces, beam_spacing
from zapp_core.scan import Scan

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
    ranges = scan.ranges
    readings = {
        NAN: np.isnan(ranges),
        TOO_NEAR: np.isneginf(ranges),
        ZERO: ranges == 0,
        SHORT: ranges < scan.range_min,
        FILTERED: np.isfinite(ranges) & np.isclose(ranges, scan.range_max + 1, rtol=1e-6),
        CLEAR: ranges >= scan.range_max,
    }
    return np.select(list(readings.values()), list(readings), HIT)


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
        solid = surfaces.of_beams(surfaces.counts >= LEAST_RETURNS, False)
        self._furthest = min(float(scan.ranges[solid].max(initial=self._furthest)), _LONGEST_CLAIM)
        self.reach = scan.range_max if states_reach(scan) else self._furthest
        self.open_range = self.reach if states_reach(scan) else max(self.reach, _USUAL_REACH)

    def learn(self, scan: Scan, kinds: Indices, surfaces: Surfaces, mapped: Array) -> None:
        """Count a scan's evidence. `mapped` (N) is the map's range for each miss, as `MapRanges` gives it."""
        self._writes_clear |= bool((scan.ranges[kinds == CLEAR] > scan.range_max + 1).any())
        self._evidence.update(_after_receding_surfaces(scan, kinds, self.open_range))
        if self._writes_clear:
            return
        for kind in (*BLANKS, FILTERED):
            reads = binary_opening(kinds == kind, np.ones(LEAST_RETURNS))
            on_open_floor = np.isposinf(mapped[reads]).sum() > np.isfinite(mapped[reads]).sum()
            if on_open_floor or (reads.mean() > _MOSTLY and _stand_free(scan, surfaces, kind)):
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
        return np.isin(kinds, [CLEAR, *proven]) | (np.isin(kinds, likely) & has_returned)


def _after_receding_surfaces(scan: Scan, kinds: Indices, reach: float) -> list[int]:
    """The kind of each two misses that follow where a straight surface recedes out of `reach`.

    Along a line, the inverse of the range is nearly linear in the angle.
    """
    inverse = reach / np.where(kinds == HIT, scan.ranges, np.nan)
    found = []
    for way in (1, -1):
        ordered, after = inverse[::way], kinds[::way][3:]
        first, second, third = ordered[:-4], ordered[1:-3], ordered[2:-2]
        straight = np.abs(first - 2 * second + third) < _BEND * third
        leaves = straight & (third + (third - first) / 2 <= 1 / _AT_REACH)
        found += after[:-1][leaves & (after[:-1] == after[1:]) & (after[1:] >= CLEAR)].tolist()
    return found


def _stand_free(scan: Scan, surfaces: Surfaces, kind: int) -> bool:
    """Whether a scan shows only short things, and so is no view through one opening in a cover or mask."""
    if (surfaces.lengths > LONGEST_THING).any():
        return False
    if kind == FILTERED:
        return True
    spacing, solid = beam_spacing(scan), surfaces.counts >= LEAST_RETURNS
    gaps = spacing * (surfaces.first[solid][1:] - surfaces.last[solid][:-1])
    return spacing * len(scan.angles) > math.pi and bool(
        ((gaps > _APART) & (gaps < _MOSTLY * math.tau)).any()
    )
