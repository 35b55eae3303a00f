import numpy as np
import pytest

from test_zapp_planner.scenarios import walking
from zapp.learning.calibrating import calibrated
from zapp_core.confidence import principal_axes
from zapp_core.config.loading import load_settings
from zapp_core.errors import InputError
from zapp_core.geometry.zonotope import Zonotope
from zapp_predictor.calibration import Calibration, horizon_steps, path_scores
from zapp_predictor.coverage import WINDOW, CoverageMonitor
from zapp_predictor.factory import make_predictor
from zapp_predictor.moment import Moment
from zapp_predictor.recorded import history_from_samples
from zapp_predictor.weights_file import load_weights


def test_a_score_is_the_least_scale_whose_zonotopes_hold_the_whole_path():
    rng = np.random.default_rng(0)
    means, roots, future = (rng.normal(size=shape) for shape in ((30, 2, 5, 2), (30, 2, 5, 2, 2), (30, 5, 2)))
    covariances = roots @ roots.mT + 0.01 * np.eye(2)
    scores = path_scores(means, covariances, future)
    for steps in (1, 3, 5):
        for factor, held in ((1.001, True), (0.999, False)):
            scale = factor * scores[:, :, steps - 1, None, None, None]
            inside = Zonotope(means, scale * principal_axes(covariances)).contains(future[:, None])
            assert (inside[..., :steps].all(axis=-1) == held).all()


def test_a_score_is_unknown_from_the_first_unknown_step():
    future = np.array([[(1, 0), (np.nan, np.nan), (0, 0)]])
    scores = path_scores(np.zeros((1, 1, 3, 2)), np.tile(np.eye(2), (1, 1, 3, 1, 1)), future)
    assert scores[0, 0] == pytest.approx([1, np.nan, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("count", "coverage", "rank"), [(19, 0.95, 19), (99, 0.9, 90), (100, 0.9, 91), (100, 0.9001, 92)]
)
def test_the_scale_is_the_conformal_rank_of_the_known_scores(count, coverage, rank):
    scores = np.random.default_rng(0).permutation([*range(1, count + 1), np.nan, np.nan])
    assert Calibration.from_scores(scores[:, None, None]).scale(coverage, 1, 1) == rank


@pytest.mark.parametrize("modes", [1, 2])
def test_over_many_small_calibrations_new_people_are_covered_as_stated(modes):
    rng = np.random.default_rng(0)
    scales = [Calibration.from_scores(rng.random((29, 2, 1))).scale(0.9, modes, 1) for _ in range(1500)]
    assert np.mean(1 - (1 - np.array(scales)) ** modes) == pytest.approx(0.9, abs=0.005)


def test_a_coverage_that_the_data_cannot_support_is_refused_with_one_that_they_can():
    calibration = Calibration.from_scores(np.ones((9, 1, 1)))
    with pytest.raises(InputError, match=r"too few people for 0\.95.*choice is 0\.9$"):
        calibration.scale(0.95, 1, 1)


def test_a_coverage_needs_calibrated_weights():
    with pytest.raises(InputError, match="holds no calibration"):
        make_predictor(load_settings("hallway", {"predictor.coverage": 0.9}))


def test_the_steps_scored_cover_the_horizon():
    assert [horizon_steps(horizon, 0.4, 12) for horizon in (12 * 0.2, 2.5, 9.0)] == [6, 7, 12]


def watch(monitor, errors, start=0):
    """Ten people a second stand at the origin give or take 1 m, and turn out to be `errors` (T, 10) away."""
    scales = []
    for second, row in enumerate(errors, start):
        monitor.promise(
            walking(*[(0, 0, 0, 0)] * 10, stamp=second, step=0.5, knots=3, std=1.0), np.arange(10)
        )
        truth = np.tile(row[:, None, None] * (1, 0), (1, 2, 1))
        monitor.settle(second + 1.0, lambda keys, times, truth=truth: truth)
        scales.append(monitor.scale)
    return scales


def test_the_monitor_widens_until_the_coverage_is_met_and_returns_when_people_do():
    monitor, rng, rounds = CoverageMonitor(0.9, 1.0, 1, 2), np.random.default_rng(0), WINDOW // 10
    watch(monitor, rng.uniform(0, 2, (3, 10)))
    assert monitor.achieved < 0.7
    watch(monitor, rng.uniform(0, 2, (2 * rounds, 10)), 3)
    assert (monitor.scale, monitor.achieved) == pytest.approx((1.8, 0.9), rel=0.05)
    scales = watch(monitor, np.zeros((rounds + 5, 10)), 1000)
    assert min(scales) == scales[-1] == 1.0


def test_the_monitor_widens_within_bounds_and_leaves_out_people_who_were_lost():
    monitor = CoverageMonitor(0.9, 1.0, 1, 2)
    watch(monitor, np.full((10, 10), np.nan))
    assert (monitor.achieved, monitor.scale) == (None, 1.0)
    assert 1 < watch(monitor, np.full((10, 10), 1000.0), 10)[-1] < 10
    assert monitor.achieved == 0


def test_tubes_are_calibrated_for_the_hardest_site_and_not_for_the_average():
    def site(seed, stray):
        rng, moments = np.random.default_rng(seed), []
        for _ in range(12):
            steps = 0.4 * np.arange(-7, 13)[:, None] * (1.0, 0.0) + rng.uniform(-50, 50, (100, 1, 2))
            history = history_from_samples(0.0, np.arange(100), steps[:, 7::-1], 0.4)
            future = steps[:, 8:] + stray * rng.normal(size=(100, 1, 2)) * np.arange(1, 13)[:, None]
            moments.append(Moment(history, Zonotope.stack([]), np.full((13, 2), 1e6), future))
        return moments

    def scale(*sites):
        return Calibration.stored_in(calibrated(load_weights("pedestrians"), sites)).scale(0.95, 1, 9)

    easy, hard = site(0, 0.02), site(1, 0.2)
    assert scale(easy, hard) == scale(hard) > 1.05 * scale(easy + hard)
