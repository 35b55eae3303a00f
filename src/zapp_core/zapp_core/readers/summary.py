"""Telling the user what was understood of a recording."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.config.settings import MapSettings
from zapp_core.geometry.plane import rotation
from zapp_core.maps.grid import UNKNOWN, OccupancyMap
from zapp_core.readers.samples import RecordedFile
from zapp_core.types.recording import Recording

PLAUSIBLE_SPEEDS = (0.2, 2.2)
_USUAL_SPEED = 1.3
_BASELINE = 0.4

_MISPLACED_SHARE = 0.1
"""A map does not fit when more of the samples than this are off its free floor."""


def median_speed(recording: Recording) -> float | None:
    """In m/s, or None when nobody is seen twice. It is taken over about 0.4 s, so that jitter adds little."""
    if not recording.walks or not recording.sample_period:
        return None
    stride = max(1, round(_BASELINE / recording.sample_period))
    speeds = []
    for walk in recording.walks:
        if lag := min(stride, len(walk.times) - 1):
            distances = np.linalg.norm(walk.positions[lag:] - walk.positions[:-lag], axis=1)
            speeds.append(distances / (walk.times[lag:] - walk.times[:-lag]))
    return float(np.median(np.concatenate(speeds)))


def describe(recording: Recording) -> str:
    """One line: people, duration, rate and median speed, the format and its frame rate, robot and map."""
    return "; ".join([_describe_people(recording), *_robot_and_map([recording])])


def describe_many(name: str, recordings: Sequence[Recording]) -> str:
    """One line for several recordings: their number, people, duration, typical speed, robot and map."""
    people = sum(len({walk.id for walk in each.walks}) for each in recordings)
    duration = sum(np.ptp(each.spans) for each in recordings if each.walks)
    facts = [f"{len(recordings)} recordings", f"{people} people", f"{duration / 60:.1f} min"]
    if speeds := [speed for speed in map(median_speed, recordings) if speed is not None]:
        facts.append(f"median speed {np.median(speeds):.2f} m/s")
    files = [each for each in recordings if isinstance(each, RecordedFile)]
    if assumed := sorted({each.frame_rate or 0.0 for each in files if each.rate_assumed}):
        facts.append(f"{' or '.join(f'{rate:g}' for rate in assumed)} frames a second assumed")
    return "; ".join([f"{name}: {', '.join(facts)}", *_robot_and_map(recordings)])


def _robot_and_map(recordings: Sequence[Recording]) -> list[str]:
    """Each distinct remark on a robot's path or a map, with a count unless it holds for all."""
    remarks = Counter("with the robot's path" for each in recordings if each.robot)
    for each in recordings:
        if isinstance(each, RecordedFile) and each.map_fault:
            remarks[f"no map, since {each.map_fault}"] += 1
        elif each.map is not None:
            source = each.map_source if isinstance(each, RecordedFile) else ""
            remarks[f"map: {source}" if source else "with a map"] += 1
    return [
        text if count == len(recordings) else f"{text} ({count} of them)" for text, count in remarks.items()
    ]


def _describe_people(recording: Recording) -> str:
    people = len({walk.id for walk in recording.walks})
    facts = [f"{people} {'person' if people == 1 else 'people'}"]
    if people:
        facts.append(f"{np.ptp(recording.spans):.1f} s")
    if (speed := median_speed(recording)) is not None:
        facts += [f"{1 / recording.sample_period:.3g} Hz", f"median speed {speed:.2f} m/s"]
    line = f"{recording.name}: {', '.join(facts)}"
    if not isinstance(recording, RecordedFile):
        return line
    if recording.frame_rate is None:
        return f"{line} ({recording.source})"
    assumed = " assumed" if recording.rate_assumed else ""
    return f"{line} ({recording.source}, {recording.frame_rate:g} frames a second{assumed})"


def speed_warning(recording: Recording) -> str:
    """The likely cause of a median speed that no walking crowd has. Empty when the speed is plausible."""
    speed = median_speed(recording)
    if speed is None:
        return f"{recording.name}: nobody is seen twice. Each person must keep one id from row to row"
    if PLAUSIBLE_SPEEDS[0] <= speed <= PLAUSIBLE_SPEEDS[1]:
        return ""
    fast = speed > PLAUSIBLE_SPEEDS[1]
    finding = (
        f"{recording.name}: a median speed of {speed:.3g} m/s is too {'fast' if fast else 'slow'} for walking"
    )
    units = (
        "the positions are not in metres (name the columns x_cm and y_cm, or x_mm and y_mm; project "
        "pixels onto the ground first)"
        if fast
        else "most people stand still"
    )
    rate = recording.frame_rate if isinstance(recording, RecordedFile) else None
    if rate is None:
        return (
            f"{finding}. Either the times are in other units than seconds (name the column time_ms, or name "
            f"it frame and give --frame-rate), or {units}"
        )
    fitting = f"; about {rate * _USUAL_SPEED / speed:.3g} would give {_USUAL_SPEED} m/s" if speed else ""
    return f"{finding}. Either the frame rate is not {rate:g} (set it with --frame-rate{fitting}), or {units}"


def map_warning(name: str, recordings: Sequence[Recording]) -> str:
    """The finding that many positions lie in walls or off the map. Empty when there is no such map."""
    misplaced = [
        _is_misplaced(each.map, np.concatenate([walk.positions for walk in each.walks]))
        for each in recordings
        if each.map is not None and each.walks
    ]
    if not misplaced or (share := np.concatenate(misplaced).mean()) <= _MISPLACED_SHARE:
        return ""
    return (
        f"{name}: {share:.0%} of the positions lie in walls, in unknown cells or off the map. Either it is "
        "the map of another place (give the right one with --map), or the positions are in another frame"
    )


def _is_misplaced(grid: OccupancyMap, positions: Array) -> Mask:
    """(n) whether each of the positions (n, 2) is anywhere but on a free cell."""
    cells = np.floor((positions - grid.origin[:2]) @ rotation(grid.origin[2]) / grid.resolution).astype(int)
    inside = ((cells >= 0) & (cells < grid.values.shape[::-1])).all(axis=1)
    values = np.full(len(cells), UNKNOWN)
    values[inside] = grid.values[cells[inside, 1], cells[inside, 0]]
    return (values == UNKNOWN) | (values >= MapSettings().occupied_threshold)
