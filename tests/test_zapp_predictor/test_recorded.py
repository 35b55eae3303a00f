from dataclasses import asdict, replace

import numpy as np
import pytest
from numpy.testing import assert_equal

from zapp_core.readers import read_recording
from zapp_core.types.recording import Recording, Walk
from zapp_predictor.recorded import annotated_moments


def test_changing_the_future_changes_no_history():
    rng, walks, changed = np.random.default_rng(0), [], []
    for person in range(6):
        times = rng.uniform(0, 5) + np.cumsum(rng.uniform(0.05, 0.6, 30))
        walks.append(Walk(str(person), times, np.cumsum(rng.normal(0, 0.2, (30, 2)), axis=0)))
        changed.append(replace(walks[-1], positions=walks[-1].positions + 5 * (times[:, None] > 7)))
    before, after = (list(annotated_moments(Recording("", tuple(w)), 0.4, 8, 12)) for w in (walks, changed))
    early = [(a, b) for a, b in zip(before, after, strict=True) if a.history.stamp <= 7]
    assert len(early) > 20
    for first, second in early:
        assert_equal(asdict(first.history), asdict(second.history))
    assert not np.array_equal(first.future, second.future, equal_nan=True)


@pytest.mark.parametrize(
    ("files", "windows", "ade", "fde"),
    [
        (["biwi_eth"], 364, 1.075, 2.282),
        (["biwi_hotel"], 1197, 0.319, 0.614),
        (["students001", "students003"], 24334, 0.524, 1.165),
        (["crowds_zara01"], 2356, 0.427, 0.952),
        (["crowds_zara02"], 5910, 0.324, 0.724),
    ],
    ids=["eth", "hotel", "univ", "zara1", "zara2"],
)
def test_the_public_recordings_give_the_known_windows_and_constant_velocity_errors(
    shared_data, files, windows, ade, fde
):
    errors, ahead = [], 0.4 * np.arange(1, 13)[:, None]
    for name in files:
        for moment in annotated_moments(
            read_recording(shared_data / "crowds" / f"{name}.txt", 25), 0.4, 8, 12
        ):
            history = moment.history
            missed = history.positions[:, :1] + ahead * history.velocities[:, :1] - moment.future
            errors += [*np.linalg.norm(missed, axis=-1)[history.seen.all(1) & ~np.isnan(missed[:, -1, 0])]]
    assert len(errors) == windows
    assert (np.mean(errors), np.mean(errors, axis=0)[-1]) == pytest.approx((ade, fde), abs=6e-4)
