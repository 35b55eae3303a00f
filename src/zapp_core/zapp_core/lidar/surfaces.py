"""Which returns of a scan lie on one surface."""

import math
from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.scan import Scan

_ROUGHNESS, _SPACINGS = 0.08, 3.0
"""Neighbouring returns of one surface are at most this far apart, m, plus this many beam spacings."""

LEAST_RETURNS = 3
"""Fewer returns in a row may be speckle."""


@dataclass(frozen=True)
class Surfaces:
    """The runs of returns in a scan, in the order of its beams. A missed beam or two do not break one.

    Attributes:
        labels: (N) each beam's surface, or -1 without a return.
        first, last: (S) the beams at the ends of each.
        counts: (S) its returns.
        lengths: (S) from end to end through its middle return, m.
    """

    labels: Indices
    first: Indices
    last: Indices
    counts: Indices
    lengths: Array

    @classmethod
    def of(cls, scan: Scan) -> "Surfaces":
        """Every finite range is a return."""
        beams = np.flatnonzero(np.isfinite(scan.ranges))
        ranges = scan.ranges[beams]
        places = ranges * np.exp(1j * scan.angles[beams])
        allowed = _ROUGHNESS + _SPACINGS * beam_spacing(scan) * np.minimum(ranges[1:], ranges[:-1])
        begins = np.ones(len(beams), bool)
        begins[1:] = np.abs(np.diff(places)) > allowed
        first = np.flatnonzero(begins)
        last = np.flatnonzero(np.roll(begins, -1))
        middle = places[(first + last) // 2]
        labels = np.full(len(scan.ranges), -1)
        labels[beams] = np.cumsum(begins) - 1
        lengths = np.abs(places[first] - middle) + np.abs(places[last] - middle)
        return cls(labels, beams[first], beams[last], last - first + 1, lengths)

    def of_beams(self, values: np.ndarray, default: float) -> np.ndarray:
        """(N) the value (S) of each beam's surface, and `default` for a beam without a return."""
        return np.append(values, np.array(default, values.dtype))[self.labels]


def beam_spacing(scan: Scan) -> float:
    """The mean angle between neighbouring beams, rad."""
    steps = np.remainder(np.diff(scan.angles) + math.pi, math.tau) - math.pi
    return float(np.abs(steps).sum()) / max(len(steps), 1)
