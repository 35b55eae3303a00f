"""Telling the user what was understood of a recording."""

import numpy as np

from zapp_core.readers.samples import RecordedFile
from zapp_core.recording import Recording

PLAUSIBLE_SPEEDS = (0.2, 2.2)
_USUAL_SPEED = 1.3
_BASELINE = 0.4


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
    """One line: people, duration, rate and median speed, then the format and its frame rate."""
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
