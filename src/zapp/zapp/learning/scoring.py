"""A predictor's errors and coverage on a recording."""

from dataclasses import dataclass, fields, replace

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.errors import InputError
from zapp_core.prediction import Prediction
from zapp_core.recording import Recording
from zapp_core.settings import Settings
from zapp_predictor.calibration import Calibration, horizon_steps
from zapp_predictor.constant_velocity import ConstantVelocity
from zapp_predictor.coverage import CoverageMonitor
from zapp_predictor.factory import make_monitor, make_predictor
from zapp_predictor.learned import LearnedPredictor
from zapp_predictor.recorded import annotated_moments
from zapp_predictor.weights_file import load_weights


@dataclass(frozen=True)
class Scores:
    """Errors, in metres, are means over the `windows` that hold a whole history and future.

    Coverage and area are over the `paths` of people who are seen for a step before and the planning horizon
    after.

    Attributes:
        ade, fde: of the most likely mode.
        best_ade, best_fde: of the best of the model's modes.
        coverage: the share of paths that stay in the planner's tubes, which widen on the way as on the robot.
        area: of a person's confidence zonotopes, summed over the distinct modes used and averaged over the
            horizon, m^2.
        fixed_coverage, fixed_area: the same without widening.
        cv_*: the same for constant velocity, calibrated on the same people.
    """

    windows: int
    paths: int
    ade: float
    fde: float
    best_ade: float
    best_fde: float
    cv_ade: float
    cv_fde: float
    coverage: float
    area: float
    fixed_coverage: float
    fixed_area: float
    cv_coverage: float
    cv_area: float
    cv_fixed_coverage: float
    cv_fixed_area: float

    @classmethod
    def mean(cls, parts: list["Scores"], *, pooled: bool) -> "Scores":
        """Over several recordings, each counting once, or `pooled` as if they were one."""
        windows, paths = [part.windows for part in parts], [part.paths for part in parts]
        means = []
        for field in fields(cls)[2:]:
            counts = windows if field.name.endswith(("ade", "fde")) else paths
            means.append(
                float(
                    np.average(
                        [getattr(part, field.name) for part in parts], weights=counts if pooled else None
                    )
                )
            )
        return cls(sum(windows), sum(paths), *means)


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
    coasting = ConstantVelocity(planned.step, planned.future_steps, 0.0)
    steps = horizon_steps(settings.horizon, planned.step, planned.future_steps)
    cv_scale = Calibration.stored_in(weights, "cv_calibration").scale(monitor.stated, 1, steps)
    cv_monitor = CoverageMonitor(monitor.stated, cv_scale, 1, steps)
    cv_spread = np.append(0.0, weights.tensors["cv_growth"])[:, None, None] ** 2 * np.eye(2)

    def truth(keys: Indices, times: Array) -> Array:
        return np.array([recording.walks[key].at(times) for key in keys])

    errors, tubes = [], []
    for moment in annotated_moments(recording, planned.step, planned.history_steps, planned.future_steps):
        history = moment.history
        chosen = np.flatnonzero(history.established & ~np.isnan(moment.future[:, steps - 1, 0]))
        if not len(chosen):
            continue
        used, modes, cv = (
            p.predict(history, chosen, moment.obstacles, moment.ego_path)
            for p in (planned, every_mode, coasting)
        )
        cv = replace(cv, covariances=np.broadcast_to(cv_spread, cv.covariances.shape))
        future, columns = moment.future[chosen], []
        for own, prediction in ((monitor, used), (cv_monitor, cv)):
            own.settle(history.stamp, truth)
            own.promise(prediction, history.keys[chosen])
            # With no robot, the heedless mode is the most likely one over again, and adds no area.
            columns += _tube_columns(own, prediction, future, settings.predictor.modes, steps)
        tubes.append(np.stack(columns, axis=1))
        errors.append(
            _error_columns(modes, cv, future)[history.seen[chosen].all(axis=1) & ~np.isnan(future[:, -1, 0])]
        )
    if not sum(map(len, errors)):
        needed = planned.step * (planned.history_steps + planned.future_steps - 1)
        raise InputError(
            f"{recording.name}: nobody is seen for {needed:g} s on end; check its ids and --frame-rate"
        )
    windows, paths = np.concatenate(errors), np.concatenate(tubes)
    return Scores(len(windows), len(paths), *windows.mean(axis=0).tolist(), *paths.mean(axis=0).tolist())


def _error_columns(modes: Prediction, cv: Prediction, future: Array) -> Array:
    errors, coasted = (np.linalg.norm(p.means[:, :, 1:] - future[:, None], axis=-1) for p in (modes, cv))
    likeliest = errors[np.arange(len(future)), modes.probabilities.argmax(axis=1)][:, None]
    return np.stack(
        [part.min(1) for e in (likeliest, errors, coasted) for part in (e.mean(2), e[..., -1])], axis=1
    )


def _tube_columns(
    monitor: CoverageMonitor, prediction: Prediction, future: Array, modes: int, steps: int
) -> list[np.ndarray]:
    needed = monitor.scores(prediction, future)
    unit_area = 4 * np.sqrt(np.linalg.det(prediction.covariances[:, :modes, 1 : steps + 1])).mean(2).sum(1)
    return [
        column
        for scale in (monitor.scale, monitor.calibrated)
        for column in (needed <= scale, unit_area * scale**2)
    ]
