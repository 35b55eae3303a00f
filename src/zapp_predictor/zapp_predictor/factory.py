"""The predictor that a configuration names."""

import numpy as np

from zapp_core.config.settings import PredictorSettings, Settings
from zapp_core.errors import InputError
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.runtime.optional import optional_imports
from zapp_core.tracking.tracker import Tracker
from zapp_core.types.tracks import Track, TrackSet
from zapp_predictor.calibration import Calibration, horizon_steps
from zapp_predictor.constant_velocity import ConstantVelocity
from zapp_predictor.coverage import CoverageMonitor
from zapp_predictor.learned import LearnedPredictor
from zapp_predictor.personal_coverage import PersonalCoverage
from zapp_predictor.predictor import Predictor
from zapp_predictor.ways.predictor import WaysPredictor
from zapp_predictor.ways.spec import ARCHITECTURE as WAYS_ARCHITECTURE
from zapp_predictor.weights_file import Weights, load_weights


def make_predictor(settings: Settings) -> Predictor:
    """A predictor that has run once, so that its kernels are compiled and its weights known to fit.

    Raises:
        InputError: the weights cannot be used.
    """
    options = settings.predictor
    planner = settings.planner
    if options.model == "constant_velocity":
        return ConstantVelocity(planner.step, planner.horizon_steps + 2, options.acceleration_noise)
    try:
        weights = load_weights(options.weights)
    except InputError as error:
        raise InputError(f"predictor.weights: {error}") from error
    tracker = Tracker(settings.people, 0.0)
    tracker.update(TrackSet.from_tracks(0.0, [Track("a", (1, 0)), Track("b", (0, 1))], 1.0))
    try:
        predictor = learned_predictor(weights, options)
        history = tracker.history(0.0, predictor.step, predictor.history_steps)
        predictor.predict(history, np.arange(2), Zonotope.stack([]), np.zeros((len(predictor.times), 2)))
    except (KeyError, ValueError, IndexError) as error:
        raise InputError(
            f"predictor.weights: {weights.source}: its tensors do not fit its header: {error}"
        ) from error
    if options.coverage:
        steps = horizon_steps(settings.horizon, predictor.step, predictor.future_steps)
        predictor.calibrated_scale = Calibration.stored_in(weights).scale(
            options.coverage, options.modes, steps
        )
    return predictor


def learned_predictor(weights: Weights, options: PredictorSettings) -> Predictor:
    """The predictor for the weights' architecture. Raises InputError if there is none."""
    if weights.architecture == "mats":
        with optional_imports("predictor.weights: a 'mats' model"):
            from zapp_predictor.mats.predictor import MatsPredictor

        return MatsPredictor(weights, options.modes, options.jacobians)
    if weights.architecture == WAYS_ARCHITECTURE:
        return WaysPredictor(weights, options.modes, options.heedless_probability, options.jacobians)
    if weights.architecture != "cvae":
        raise InputError(f"it holds a '{weights.architecture}', not a trained predictor")
    return LearnedPredictor(weights, options.modes, options.heedless_probability, options.jacobians)


def make_monitor(settings: Settings, predictor: Predictor) -> CoverageMonitor | None:
    """The monitor of a calibrated predictor's coverage."""
    if not predictor.calibrated_scale:
        return None
    steps = horizon_steps(settings.horizon, predictor.step, predictor.future_steps)
    kind = PersonalCoverage if isinstance(predictor, WaysPredictor) else CoverageMonitor
    return kind(settings.predictor.coverage, predictor.calibrated_scale, settings.planner.branches, steps)
