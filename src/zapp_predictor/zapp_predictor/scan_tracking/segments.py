"""Groups the returns that may belong to something that moves: a leg, a body or a trolley."""

import cmath
import math

import numpy as np

from zapp_core.arrays import Array, Indices, Places, kernel, lean_kernel
from zapp_core.types.scan import mean_spacing
from zapp_predictor.scan_tracking.motion_cues import ENTERED, STATIC, TRACKED, UNKNOWN
from zapp_predictor.scan_tracking.range_images import Sweep

SEGMENT = np.dtype(
    [
        ("center", complex),
        ("ray", complex),
        ("range", float),
        ("width", float),
        ("count", int),
        ("time", float),
        ("changed", float),
        ("tracked", bool),
        ("entered", bool),
        ("cut", bool),
        ("object", bool),
    ]
)
"""`width` is between the end returns, and `changed` is as in `classify`. `cut` says that an end is hidden,
and `object` that it is too wide or too flat for a person."""

WIDEST_PERSON, _WIDEST_MOVER = 0.65, 2.5
_THINNEST_LEG, _LEG_RADIUS, WIDEST_LEG = 0.05, 0.06, 0.17

_BULGE = 0.05
"""A body's returns lie on average at least this far before the line between its ends, m. Two legs' do not."""

_PANEL, _FLATNESS = 0.45, 0.04
"""No person shows a longer line that is straight within this distance, m."""

_ROUGHNESS, _SPACINGS = 0.08, 2.0
"""Neighbouring returns of one surface are at most this far apart, m, plus this many beam spacings."""

_MOST_SKIPPED = 2
"""Blank or stray beams in a row that do not break a surface."""

_WALL_LENGTH = 1.5
"""A longer surface is static, m, but for the returns that show it to move."""


@kernel
def find_segments(
    sweep: Sweep, kinds: Indices, changed: Array, expected: Places, segments: np.ndarray
) -> tuple[int, Indices]:
    """Fills `segments`, and returns their number, and each beam's segment or -1.

    `UNKNOWN` returns of a static surface become `STATIC` in `kinds`.

    Args:
        expected: where the confirmed tracks should be. They divide a segment that is too wide for one person.
    """
    count, owners, spacing = 0, np.full(len(kinds), -1), mean_spacing(sweep.angles)
    beams, starts = _surfaces(sweep, spacing)
    for number in range(len(starts) - 1):
        surface = beams[starts[number] : starts[number + 1]]
        long = abs(sweep.places[surface[0]] - sweep.places[surface[-1]]) > _WALL_LENGTH
        if long or (kinds[surface] == STATIC).any():
            kinds[surface[kinds[surface] == UNKNOWN]] = STATIC
        moving = surface[kinds[surface] != STATIC]
        for part in _parts(sweep, moving, spacing, expected):
            if _describe(sweep, part, spacing, segments[count]):
                segments[count].changed = changed[part].max()
                segments[count].tracked = (kinds[part] == TRACKED).any()
                segments[count].entered = (kinds[part] == ENTERED).any()
                owners[part], count = count, count + 1
    return count, owners


@lean_kernel
def _joined(sweep: Sweep, one: int, other: int, spacing: float) -> bool:
    nearer, offset = min(sweep.ranges[one], sweep.ranges[other]), sweep.places[one] - sweep.places[other]
    return offset.real**2 + offset.imag**2 < (_ROUGHNESS + _SPACINGS * spacing * nearer) ** 2


@kernel
def _surfaces(sweep: Sweep, spacing: float) -> tuple[Indices, Indices]:
    """The beams with a return, surface by surface, and where each surface starts in them, then their end."""
    count = len(sweep.places)
    first = 0
    while first < count - 1 and _joined(sweep, first - 1, first, spacing):
        first += 1  # so that no surface is cut where a full turn begins
    beams, starts, taken = np.empty(count, np.int64), [0], np.isnan(sweep.places.real)
    for offset in range(count):
        end, at = starts[-1], offset
        while not taken[(first + at) % count]:
            beam = (first + at) % count
            beams[end], taken[beam], end = beam, True, end + 1
            for ahead in range(at + 1, min(at + _MOST_SKIPPED + 2, count)):
                other = (first + ahead) % count
                if not taken[other] and _joined(sweep, beam, other, spacing):
                    at = ahead
                    break
        if end > starts[-1]:
            starts.append(end)
    return beams, np.array(starts)


@kernel
def _parts(sweep: Sweep, beams: Indices, spacing: float, expected: Places) -> list[Indices]:
    """One surface's moving returns, split at gaps, and between the tracks that share a wide one."""
    parts, start = [beams[:0] for _ in range(0)], 0
    wide = len(beams) > 0 and abs(sweep.places[beams[0]] - sweep.places[beams[-1]]) > WIDEST_PERSON
    for end in range(1, len(beams) + 1):
        if end < len(beams) and _joined(sweep, beams[end - 1], beams[end], spacing):
            one, other = sweep.places[beams[end - 1]], sweep.places[beams[end]]
            if not (wide and len(expected)) or _nearest(expected, one) == _nearest(expected, other):
                continue
        parts.append(beams[start:end])
        start = end
    return parts


@kernel
def _nearest(places: Places, place: complex) -> int:
    return int(np.abs(places - place).argmin())


@kernel
def _describe(sweep: Sweep, beams: Indices, spacing: float, segment: np.record) -> bool:
    """Fills in a segment's shape, and returns whether it can be a mover's.

    The returns from a cylinder lie on average pi / 4 of its radius before its axis. The ends of the two
    sides that a box shows lie on its diagonal.
    """
    places, distance = sweep.places[beams], sweep.ranges[beams].mean()
    width, mean = abs(places[0] - places[-1]), places.mean()
    ray = cmath.exp(1j * cmath.phase(mean - sweep.origin))
    radius = (abs(((places[0] - places[-1]) / ray).imag) + spacing * distance) / 2
    middle = (places[0] + places[-1]) / 2
    if width > WIDEST_PERSON:
        segment.center = middle
    elif width > WIDEST_LEG and ((middle - mean) / ray).real < _BULGE:
        segment.center = complex((mean / ray).real + math.pi / 4 * _LEG_RADIUS, (middle / ray).imag) * ray
    else:
        segment.center = mean + math.pi / 4 * radius * ray
    flat = (
        width > _PANEL
        and np.abs(((places - middle) / (places[0] - middle)).imag).max() * width / 2 < _FLATNESS
    )
    segment.ray, segment.object = ray, flat or width > WIDEST_PERSON
    segment.width, segment.count, segment.time = width, len(beams), sweep.times[beams].mean()
    segment.range, segment.cut = distance, False
    for end, beside in ((beams[0], beams[0] - 1), (beams[-1], (beams[-1] + 1) % len(sweep.ranges))):
        segment.cut |= sweep.ranges[beside] < sweep.ranges[end] + _ROUGHNESS
    return 2 * radius >= _THINNEST_LEG and width < _WIDEST_MOVER
