"""A predictor's errors and coverage on a recording."""

from dataclasses import dataclass, fields

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.errors import InputError
from zapp_core.recording import Recording
from zapp_core.settings import Settings
from zapp_predictor.calibration import Calibration, horizon_steps
from zapp_predictor.factory import make_monitor, make_predictor
from zapp_predictor.learned import LearnedPredictor
from zapp_predictor.recorded import annotated_moments
from zapp_predictor.weights_file import load_weights


@dataclass(frozen=True)
class Scores:
    """Means over the windows in which a person is seen for the whole history and future. Errors are in metres.

    Attributes:
        ade, fde: of the most likely mode.
        best_ade, best_fde: of the best of the model's modes.
        coverage: the share of paths that stay in the planner's tubes over its horizon, with the tubes widened
            on the way as on the robot. `fixed_coverage` is without that.
        area: of a person's confidence zonotopes, summed over the distinct modes used and averaged over the
            horizon, m^2. `fixed_area` is without widening.
        cv_coverage, cv_area: of constant velocity, calibrated on the same people, without widening.
    """

    windows: int
    ade: float
    fde: float
    best_ade: float
    best_fde: float
    cv_ade: float
    cv_fde: float
    coverage: float
    fixed_coverage: float
    cv_coverage: float
    area: float
    fixed_area: float
    cv_area: float

    @classmethod
    def pooled(cls, parts: list["Scores"]) -> "Scores":
        """The scores of several recordings taken as one."""
        counts = [part.windows for part in parts]
        means = (
            np.average([getattr(part, field.name) for part in parts], weights=counts)
            for field in fields(cls)[1:]
        )
        return cls(sum(counts), *map(float, means))


def score_recording(recording: Recording, settings: Settings) -> Scores:
    """Play the recording through the configured predictor, with no robot in the scene.

    Raises:
        InputError: the predictor is not calibrated, or nobody is seen for long enough.
    """
    planned = make_predictor(settings)
    monitor = make_monitor(settings, planned)
    if monitor is None:
        raise InputError("predictor.coverage: scoring needs a learned predictor and a coverage, such as 0.95")
    weights = load_weights(settings.predictor.weights)
    every_mode = LearnedPredictor(weights, modes=weights.spec["modes"], jacobians=False)
    steps = horizon_steps(settings.horizon, planned.step, planned.future_steps)
    cv_scale = Calibration.stored_in(weights, "cv_calibration").scale(monitor.stated, 1, steps)
    cv_half = cv_scale * weights.tensors["cv_growth"][:steps]
    # With no robot, the heedless mode is the most likely one over again.
    distinct = min(settings.predictor.modes, settings.planner.branches)

    def truth(keys: Indices, times: Array) -> Array:
        return np.array([recording.walks[key].at(times) for key in keys])

    rows = []
    for moment in annotated_moments(recording, planned.step, planned.history_steps, planned.future_steps):
        history = moment.history
        monitor.settle(history.stamp, truth)
        whole = np.flatnonzero(history.seen.all(axis=1) & ~np.isnan(moment.future[:, -1, 0]))
        if not len(whole):
            continue
        future = moment.future[whole]
        used, modes = (
            p.predict(history, whole, moment.obstacles, moment.ego_path) for p in (planned, every_mode)
        )
        monitor.promise(used, history.keys[whole])
        errors = np.linalg.norm(modes.means[:, :, 1:] - future[:, None], axis=-1)
        likeliest = errors[np.arange(len(whole)), modes.probabilities.argmax(axis=1)]
        missed = (
            future - history.positions[whole, :1] - planned.times[1:, None] * history.velocities[whole, :1]
        )
        coasting, needed = np.linalg.norm(missed, axis=-1), monitor.scores(used, future)
        unit_area = 4 * np.sqrt(np.linalg.det(used.covariances[:, :distinct, 1 : steps + 1])).mean(2).sum(1)
        columns = [
            *(likeliest.mean(1), likeliest[:, -1], errors.mean(2).min(1), errors[..., -1].min(1)),
            *(coasting.mean(1), coasting[:, -1], needed <= monitor.scale, needed <= monitor.calibrated),
            (np.abs(missed[:, :steps]).max(-1) <= cv_half).all(1),
            *(unit_area * monitor.scale**2, unit_area * monitor.calibrated**2),
            np.full(len(whole), 4 * (cv_half**2).mean()),
        ]
        rows.append(np.stack(columns, axis=1))
    if not rows:
        needed_time = planned.step * (planned.history_steps + planned.future_steps - 1)
        raise InputError(
            f"{recording.name}: nobody is seen for {needed_time:g} s on end; check its ids and --frame-rate"
        )
    table = np.concatenate(rows)
    return Scores(len(table), *table.mean(axis=0).tolist())
