"""People who follow a recording or a script, and do not react."""

import numpy as np

from zapp_core.arrays import Array
from zapp_core.types.recording import Recording, Walk
from zapp_sim.crowds.crowd import SUBSTEP, SUBSTEPS, TICK, Crowd, People
from zapp_sim.scene import Scripted


class ReplayCrowd(Crowd):
    """Plays from time `start` on. Contact does not count for `grace` seconds after a person appears."""

    def __init__(self, recording: Recording, size: float, start: float = 0.0, grace: float = 0.0) -> None:
        self.size = size
        self._recording = recording
        self._start = start
        self._grace = grace
        self._ticks = 0
        self._advanced: tuple[str, ...] = ()
        self._people = self._look()

    @classmethod
    def from_script(cls, script: Scripted) -> "ReplayCrowd":
        tables = [np.array(waypoints) for waypoints in script.people]
        walks = tuple(Walk(str(index), table[:, 0], table[:, 1:]) for index, table in enumerate(tables))
        return cls(Recording("script", walks), script.size)

    def people(self) -> People:
        return self._people

    def advance(self, robot_path: Array) -> Array:
        times = self._start + self._ticks * TICK + SUBSTEP * np.arange(1, SUBSTEPS + 1)
        self._ticks += 1
        self._people = self._look()
        present, positions = self._recording.at(times)
        positions[times < self._recording.spans[present, :1] + self._grace] = np.nan
        self._advanced = tuple(self._recording.walks[index].id for index in present)
        return positions

    def advanced_ids(self) -> tuple[str, ...]:
        return self._advanced

    def _look(self) -> People:
        now = self._start + self._ticks * TICK
        present, positions = self._recording.at(np.array([now - SUBSTEP, now]))
        here = ~np.isnan(positions[:, 1, 0])
        velocities = np.nan_to_num(positions[here, 1] - positions[here, 0]) / SUBSTEP
        ids = tuple(self._recording.walks[index].id for index in present[here])
        return People(ids, positions[here, 1], velocities)
