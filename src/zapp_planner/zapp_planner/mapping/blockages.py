"""What stands in the way and may go: people who stand, and things that only the lidars have seen."""

import math
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import Pose, pairs, place
from zapp_core.maps.walls import Walls
from zapp_core.types.prediction import Prediction

STANDING_SPEED = 0.3
"""Somebody slower than this, in m/s, stands."""

_SHORTEST_WAIT, _LONGEST_WAIT = 1.0, 2048.0
"""The range of the wait that a blockage is priced at, s."""

_PERMANENCE = 6.0
"""A thing that has stayed for t seconds is expected to stay for this many times t^2, s."""

PLAIN_VIEW = math.pi / 4
"""Any tracker is taken to see this far to each side of the robot's heading, rad."""

_PERSON = np.dtype(
    [
        ("place", complex),
        ("origin", complex),
        *((name, float) for name in ("radius", "first", "last", "sightings", "distance", "bearing")),
    ]
)
"""The origin is where somebody stopped. The last two are the means, over the sightings, of how far off and
how far to the side the robot saw them.
"""


class Blockages(NamedTuple):
    """Discs (N, 2) with `radii` (N), m, and the `waits` (N) to expect until each has gone, s.

    The last so many are `people`.
    """

    places: Array
    radii: Array
    waits: Array
    people: int = 0

    @classmethod
    def of(cls, things: Array, ages: Array, padding: float, people: "StandingPeople") -> "Blockages":
        """Lidar returns (M, 2) that have been seen for `ages` (M) seconds, and the people who stand.

        Somebody is expected to stand for as long again, so a robot that waits for them and then goes round
        loses at most twice the time that it would with hindsight. Waits are rounded down to powers of two,
        so that the price of the floor seldom changes.
        """
        known = people.standing[people.standing["last"] - people.standing["first"] >= _SHORTEST_WAIT / 2]
        waits = np.append(_PERMANENCE * ages**2, known["last"] - known["first"])
        return cls(
            np.concatenate([things, pairs(known["place"])]),
            np.append(np.full(len(things), padding), known["radius"]),
            np.exp2(np.floor(np.log2(np.clip(waits, _SHORTEST_WAIT, _LONGEST_WAIT)))),
            len(known),
        )

    def placed(self, frame: Pose) -> "Blockages":
        """These, given in `frame`, expressed in that frame's parent."""
        return self._replace(places=place(self.places, frame))


NO_BLOCKAGES = Blockages(np.zeros((0, 2)), np.zeros(0), np.zeros(0))


class StandingPeople:
    """Remembers where people stand, until they are seen to walk off or their place is seen empty.

    A tracker does not say where it looks. So a place counts as seen only from as near, and as squarely, as
    its person usually was. People are matched by position, since many trackers give no ids.

    Attributes:
        stood: (N) for how long each person of the last prediction has stood, s.
    """

    def __init__(self) -> None:
        self.standing = np.zeros(0, _PERSON)
        self.stood: Array = np.zeros(0)

    def observe(self, pose: Pose, prediction: Prediction, walls: Walls) -> None:
        """Take in everybody whom a robot at `pose` has a track of."""
        places, soon = (prediction.means[:, 0, :2] @ (1, 1j)).T
        stands = np.abs(soon - places) < STANDING_SPEED * prediction.step
        self.stood = np.zeros(len(places))
        if not (stands.any() or len(self.standing)):
            return
        old = self.standing
        here = complex(*pose[:2])
        ahead = np.exp(-1j * pose[2])
        new = np.zeros(len(places), _PERSON)
        new["place"] = places
        new["radius"] = prediction.sizes.max(axis=1, initial=0.0) / 2
        new["origin"] = places
        new["first"] = prediction.stamp
        new["last"] = prediction.stamp
        new["sightings"] = 1
        new["distance"] = np.abs(places - here)
        new["bearing"] = np.abs(np.angle((places - here) * ahead))

        same = np.abs(old["place"][:, None] - places) < 2 * old["radius"][:, None]
        before, again = np.nonzero(same)
        new["first"][again] = old["first"][before]
        shuffles = np.abs(old["origin"][before] - places[again]) < 2 * old["radius"][before]
        new["origin"][again[shuffles]] = old["origin"][before[shuffles]]
        stands[again[shuffles]] = True
        new["sightings"][again] = old["sightings"][before] + 1
        for mean in ("distance", "bearing"):
            new[mean][again] = (
                old[mean][before] + (new[mean][again] - old[mean][before]) / new["sightings"][again]
            )

        self.stood = (new["last"] - new["first"]) * stands
        missed = old[~same.any(axis=1)]
        offsets = (missed["place"] - here) * ahead
        in_view = np.abs(offsets) < missed["distance"] + 4 * missed["radius"]
        in_view &= np.abs(np.angle(offsets)) < np.maximum(missed["bearing"], PLAIN_VIEW)
        if in_view.any():
            in_view &= ~walls.crossed(np.tile(pose[:2], (len(missed), 1)), pairs(missed["place"]))
        self.standing = np.concatenate([new[stands], missed[~in_view]])

    def forget_before(self, time: float) -> None:
        """Drop those who were last seen before that time."""
        self.standing = self.standing[self.standing["last"] >= time]
