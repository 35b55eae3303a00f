"""One list of the real and the simulated people round a robot that rehearses."""

from dataclasses import replace

import numpy as np

from zapp_core.runtime.timing import stamp_fault
from zapp_core.types.tracks import TrackSet

_MARK = "simulated-"
"""The ids of simulated people begin so, and thereby differ from a tracker's."""


def with_simulated(real: TrackSet | None, simulated: TrackSet) -> TrackSet:
    """Both lists, at the stamp of the `real` one. Only simulated people are moved to that time."""
    marked = replace(simulated, ids=tuple(_MARK + name for name in simulated.ids))
    if real is None:
        return marked
    lead = 0.0 if stamp_fault(simulated.stamp, real.stamp) else real.stamp - simulated.stamp
    return TrackSet(
        real.stamp,
        real.ids + marked.ids,
        np.concatenate([real.positions, marked.positions + lead * np.nan_to_num(marked.velocities)]),
        np.concatenate([real.velocities, marked.velocities]),
        np.concatenate([real.sizes, marked.sizes]),
    )
