"""What a predictor tells the planner."""

from dataclasses import dataclass

import numpy as np

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.types.state import MAX_COORDINATE


@dataclass(frozen=True)
class Prediction:
    """M possible futures for each of A people, at K times: `stamp`, `stamp + step`, ...

    Everything is in the odometry frame, in metres and seconds.

    Attributes:
        ego_path: (K, 2) the robot's positions that the futures assume.
        sizes: (A, 2) full widths.
        probabilities: (A, M).
        means: (A, M, K, 2) positions.
        covariances: (A, M, K, 2, 2) of the positions.
        jacobians: (A, M, K, 2, K, 2), d means[a, m, k, i] / d ego_path[l, j]; None when nobody reacts.
        confidence_scale: a tube's half-widths in standard deviations; 0 leaves that to the planner.
    """

    stamp: float
    step: float
    ego_path: Array
    ids: tuple[str, ...]
    sizes: Array
    probabilities: Array
    means: Array
    covariances: Array
    jacobians: Array | None = None
    confidence_scale: float = 0.0

    def validate(self) -> None:
        """Raise InputError unless the shapes agree and every number is usable. A zero covariance is."""
        if not (1e-3 <= self.step < 1e3 and 0 <= self.confidence_scale < 1e6 and np.isfinite(self.stamp)):
            raise InputError(
                f"stamp {self.stamp}, step {self.step} or scale {self.confidence_scale} is unusable"
            )
        agents = len(self.ids)
        modes = self.probabilities.shape[-1]
        knots = len(self.ego_path)
        if knots < 2 or modes < 1:
            raise InputError(f"{knots} times and {modes} modes are too few")
        for name, shape in (
            ("ego_path", (knots, 2)),
            ("sizes", (agents, 2)),
            ("probabilities", (agents, modes)),
            ("means", (agents, modes, knots, 2)),
            ("covariances", (agents, modes, knots, 2, 2)),
            ("jacobians", (agents, modes, knots, 2, knots, 2)),
        ):
            values = getattr(self, name)
            if values is None:
                continue
            if values.shape != shape:
                raise InputError(f"{name} has shape {values.shape}, where {shape} is expected")
            if not -MAX_COORDINATE < values.min(initial=0.0) <= values.max(initial=0.0) < MAX_COORDINATE:
                raise InputError(f"{name} holds NaN, infinity or an absurd number")
        if (self.probabilities < 0).any() or (self.sizes < 0).any():
            raise InputError("a probability or a size is negative")
        xx = self.covariances[..., 0, 0]
        xy = self.covariances[..., 0, 1]
        yy = self.covariances[..., 1, 1]
        indefinite = np.sqrt((xx - yy) ** 2 + 4 * xy**2) > (xx + yy) * (1 + 1e-5) + 1e-9
        if indefinite.any():
            raise InputError(
                f"a covariance of track '{self.ids[np.argwhere(indefinite)[0, 0]]}' is indefinite"
            )
