"""A predictor's errors and coverage on recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from zapp_core.arrays import Array, Indices
from zapp_core.confidence import principal_axes
from zapp_core.config.loading import override
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.tube_clipping import clip_tubes
from zapp_core.types.prediction import Prediction
from zapp_core.types.recording import Recording
from zapp_predictor.calibration import Calibration, horizon_steps, path_scores
from zapp_predictor.constant_velocity import ConstantVelocity
from zapp_predictor.coverage import CoverageMonitor
from zapp_predictor.cvae.spec import NOWHERE
from zapp_predictor.factory import make_monitor, make_predictor
from zapp_predictor.learned import LearnedPredictor
from zapp_predictor.moment import Moment
from zapp_predictor.recorded import annotated_moments
from zapp_predictor.ways.predictor import WaysPredictor
from zapp_predictor.weights_file import load_weights

NEAR_ROBOT = 2.0
"""A window is near the robot if the person comes within this distance of it during the future, m."""


@dataclass(frozen=True)
class Scores:
    """Errors, in metres, are means over the `windows` that hold a whole history and future.

    Coverage and area are over the `paths` of people who are seen for a step before and the planning horizon
    after. A mean over nothing is None.

    Attributes:
        ade, fde: of the most likely mode.
        best_ade, best_fde: of the best of the model's modes.
        coverage: the share of paths that stay in the planner's tubes, which widen on the way as on the robot.
        area: of a person's confidence zonotopes, summed over the distinct modes used and averaged over the
            horizon, m^2.
        fixed_coverage, fixed_area: the same without widening.
        clipped_coverage, clipped_area: the same, widened and then cut at the walls.
        cv_*: the same for constant velocity, calibrated on the same people.
        wall_crossings: the share of the windows whose most likely path enters a wall.
        newcomer_coverage: over the `newcomers`, who are seen for the first time.
        robot_*, near_*: over the windows with a robot, and those near it. `*_ade` is given its true path,
            and `*_blind_ade` without the robot.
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
    clipped_coverage: float
    clipped_area: float
    wall_crossings: float
    newcomers: int
    newcomer_coverage: float | None
    robot_windows: int
    robot_ade: float | None
    robot_blind_ade: float | None
    near_windows: int
    near_ade: float | None
    near_blind_ade: float | None

    @classmethod
    def mean(cls, parts: Sequence["Scores"]) -> "Scores":
        """Over several places, each counting once. The counts are summed."""
        values: dict[str, float | None] = {}
        for field in fields(cls):
            known = [value for part in parts if (value := getattr(part, field.name)) is not None]
            values[field.name] = sum(known) if field.type is int else float(np.mean(known)) if known else None
        return cls(**values)  # type: ignore[arg-type]


_COUNTED = {"windows": "ade", "paths": "coverage", "newcomers": "newcomer_coverage"}
_COUNTED |= {"robot_windows": "robot_ade", "near_windows": "near_ade"}

Columns = dict[str, np.ndarray]


class Scorer:
    """Plays recordings through the configured predictor, with their walls and their robot.

    Raises:
        InputError: the predictor is not calibrated.
    """

    def __init__(self, settings: Settings) -> None:
        # The heedless mode is the likeliest over again where no robot is near, and would add no area.
        self._settings = override(
            settings, {"predictor.heedless_probability": 0, "predictor.jacobians": False}
        )
        self._predictor = predictor = make_predictor(self._settings)
        if not predictor.calibrated_scale:
            raise InputError(
                "predictor.coverage: scoring needs a learned predictor and a coverage, such as 0.95"
            )
        weights = load_weights(settings.predictor.weights)
        is_ways = isinstance(predictor, WaysPredictor)
        self._every_mode = (
            predictor if is_ways else LearnedPredictor(weights, weights.spec["modes"], jacobians=False)
        )
        self._coasting = ConstantVelocity(predictor.step, predictor.future_steps, 0.0)
        self._steps = horizon_steps(settings.horizon, predictor.step, predictor.future_steps)
        self._cv_scale = Calibration.stored_in(weights, "cv_calibration").scale(
            settings.predictor.coverage, 1, self._steps
        )
        self._cv_spread = np.append(0.0, weights.tensors["cv_growth"])[:, None, None] ** 2 * np.eye(2)

    def score(self, recordings: Sequence[Recording]) -> Scores:
        """Pooled over the recordings. Raises InputError if nobody is seen for long enough."""
        found: dict[str, list[np.ndarray]] = {field.name: [np.zeros(0)] for field in fields(Scores)}
        for recording in recordings:
            for columns in self._columns(recording):
                for name, column in columns.items():
                    found[name].append(column)
        pooled = {name: np.concatenate(parts) for name, parts in found.items()}
        if not len(pooled["ade"]):
            needed = self._predictor.step * (self._predictor.history_steps + self._predictor.future_steps - 1)
            names = ", ".join(recording.name for recording in recordings[:3])
            raise InputError(
                f"{names}: nobody is seen for {needed:g} s on end; check its ids and --frame-rate"
            )
        means = {name: float(column.mean()) if len(column) else None for name, column in pooled.items()}
        return Scores(**means | {count: len(pooled[of]) for count, of in _COUNTED.items()})  # type: ignore[arg-type]

    def moments(self, recording: Recording) -> Iterator[tuple[Moment, Indices]]:
        """Each moment, with the people in it whose future is known for the planning horizon."""
        predictor = self._predictor
        for moment in annotated_moments(
            recording, predictor.step, predictor.history_steps, predictor.future_steps
        ):
            if len(chosen := np.flatnonzero(~np.isnan(moment.future[:, self._steps - 1, 0]))):
                yield moment, chosen

    def predict(self, moment: Moment, people: Indices) -> Prediction:
        """With the tubes as calibrated."""
        found = self._predictor.predict(
            moment.history, people, moment.obstacles, moment.ego_path, moment.walls
        )
        return replace(found, confidence_scale=self._predictor.calibrated_scale)

    def _columns(self, recording: Recording) -> Iterator[Columns]:
        monitor = make_monitor(self._settings, self._predictor)
        assert monitor is not None
        cv_monitor = CoverageMonitor(monitor.stated, self._cv_scale, 1, self._steps)

        def truth(keys: Indices, times: Array) -> Array:
            return np.array([recording.walks[key].at(times) for key in keys])

        for moment, chosen in self.moments(recording):
            history = moment.history
            new = chosen[~history.established[chosen]]
            chosen = chosen[history.established[chosen]]
            if len(new):
                held = monitor.scores(self.predict(moment, new), moment.future[new]) <= monitor.scale
                yield {"newcomer_coverage": held}
            if not len(chosen):
                continue
            used = self.predict(moment, chosen)
            future = moment.future[chosen]
            cv = self._coasting.predict(history, chosen, moment.obstacles, moment.ego_path)
            cv = replace(cv, covariances=np.broadcast_to(self._cv_spread, cv.covariances.shape))
            for own, prediction, prefix in ((cv_monitor, cv, "cv_"), (monitor, used, "")):
                own.settle(history.stamp, truth)
                widened = own.publish(prediction, history.keys[chosen])
                yield self._tube_columns(prefix, widened, future)
                yield self._tube_columns(
                    f"{prefix}fixed_", replace(prediction, confidence_scale=own.calibrated), future
                )
            yield self._clipped_columns(widened, moment, future)
            if (whole := history.seen[chosen].all(axis=1) & ~np.isnan(future[:, -1, 0])).any():
                yield self._error_columns(moment, chosen[whole], used.means[whole, 0], cv.means[whole, 0])

    def _tube_columns(self, prefix: str, prediction: Prediction, future: Array) -> Columns:
        within = slice(1, self._steps + 1)
        scale = prediction.confidence_scale
        covariances = prediction.covariances[:, :, within]
        needed = path_scores(prediction.means[:, :, within], covariances, future[:, : self._steps])[
            ..., -1
        ].min(1)
        area = 4 * scale**2 * np.sqrt(np.linalg.det(covariances)).mean(2).sum(1)
        return {f"{prefix}coverage": needed <= scale, f"{prefix}area": area}

    def _clipped_columns(self, prediction: Prediction, moment: Moment, future: Array) -> Columns:
        within = slice(1, self._steps + 1)
        axes = prediction.confidence_scale * principal_axes(prediction.covariances[:, :, within])
        centers, axes = clip_tubes(prediction.means[:, :, within], axes, moment.walls)
        along = ((future[:, None, : self._steps] - centers)[..., None] * axes).sum(-2)
        held = (np.abs(along) <= (axes * axes).sum(-2)).all(axis=(2, 3)).any(axis=1)
        return {"clipped_coverage": held, "clipped_area": 4 * np.abs(np.linalg.det(axes)).mean(2).sum(1)}

    def _error_columns(self, moment: Moment, people: Indices, likeliest: Array, coasted: Array) -> Columns:
        history = moment.history
        future = moment.future[people]
        predictor = self._every_mode
        if isinstance(predictor, WaysPredictor):
            others = predictor.guesses(history, people, moment.ego_path, moment.walls)
        else:
            others = predictor.predict(history, people, moment.obstacles, moment.ego_path).means[:, 1:]
        columns: Columns = {}
        every = np.concatenate([likeliest[:, None], others], axis=1)
        for prefix, paths in (("", likeliest[:, None]), ("best_", every), ("cv_", coasted[:, None])):
            errors = np.linalg.norm(paths[:, :, 1:] - future[:, None], axis=-1)
            columns |= {f"{prefix}ade": errors.mean(2).min(1), f"{prefix}fde": errors[..., -1].min(1)}
        crossed = moment.walls.crossed(likeliest[:, :-1].reshape(-1, 2), likeliest[:, 1:].reshape(-1, 2))
        columns["wall_crossings"] = np.asarray(crossed.reshape(len(people), -1).any(axis=1))
        if np.abs(moment.ego_path[0] - history.positions[0, 0]).max() < NOWHERE / 2:
            alone = self.predict(replace(moment, ego_path=moment.ego_path + NOWHERE), people).means[:, 0, 1:]
            blind = np.linalg.norm(alone - future, axis=-1).mean(1)
            near = np.linalg.norm(future - moment.ego_path[1:], axis=-1).min(1) < NEAR_ROBOT
            columns |= {"robot_ade": columns["ade"], "robot_blind_ade": blind}
            columns |= {"near_ade": columns["ade"][near], "near_blind_ade": blind[near]}
        return columns
