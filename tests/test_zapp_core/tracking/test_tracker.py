import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from zapp_core.config.settings import PeopleSettings
from zapp_core.tracking.tracker import Tracker
from zapp_core.types.tracks import Track, TrackSet

PEOPLE = PeopleSettings(position_noise=0.02, max_speed=4.0, coast_time=1.0)
STARTS = np.array([(0.0, 0.0), (5.0, 0.6), (2.0, -3.0), (2.5, 2.0)])
VELOCITIES = np.array([(1.3, 0.0), (-1.3, 0.0), (0.0, 0.5), (0.0, 0.0)])

NAMINGS = {
    "steady": lambda frame: ["a", "b", "c", "d"],
    "new each frame": lambda frame: [f"{frame}/{index}" for index in range(4)],
    "swapping": lambda frame: np.roll(["a", "b", "c", "d"], frame // 3).tolist(),
    "twice": lambda frame: ["a", "a", "b", "b"],
    "blank": lambda frame: [""] * 4,
}


def report(tracker, time, *tracks):
    tracker.update(TrackSet.from_tracks(time, tracks, 0.5))
    return tracker.history(tracker.stamp, 0.1, 6)


def walked(until):
    """A tracker that has seen one person walk along x at 1 m/s, from time 0."""
    tracker = Tracker(PEOPLE, 0.6)
    for time in np.arange(round(until * 10) + 1) / 10:
        report(tracker, time, Track("a", (time, 0.0)))
    return tracker


@pytest.mark.parametrize("naming", NAMINGS)
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), rate=st.sampled_from([2.5, 10, 30]))
def test_noisy_uneven_positions_give_everybodys_velocity_whatever_the_ids(naming, seed, rate):
    rng, tracker = np.random.default_rng(seed), Tracker(PEOPLE, 0.6)
    for frame, time in enumerate(np.cumsum(rng.uniform(0.7, 1.3, int(3 * rate))) / rate):
        truth, ids = STARTS + time * VELOCITIES, NAMINGS[naming](frame)
        tracks = [Track(ids[index], truth[index] + rng.normal(0, 0.02, 2)) for index in rng.permutation(4)]
        history = report(tracker, time, *tracks)
        distances = np.linalg.norm(truth[:, None] - history.positions[:, 0], axis=-1)
        assert distances.min(axis=1).max() < 0.15
        assert np.linalg.norm(history.velocities, axis=-1).max() < 2.5
    assert len(history) == 4
    assert_allclose(history.velocities[distances.argmin(axis=1), 0], VELOCITIES, atol=0.45)


@pytest.mark.parametrize("rate", [2.5, 7, 30])
def test_a_history_is_evenly_sampled_at_any_input_rate(rate):
    tracker = Tracker(PEOPLE, 0.6)
    for time in 1.7e9 + np.arange(int(4 * rate)) / rate:
        history = report(tracker, time, Track("a", (time - 1.7e9, 2.0)))
    assert_allclose(history.positions[0, :, 0], time - 1.7e9 - 0.1 * np.arange(6), atol=0.01)
    assert history.seen.all()


def test_a_person_seen_once_stands_still_with_an_unsure_velocity():
    newcomer = report(walked(2.0), 2.1, Track("a", (2.1, 0)), Track("b", (9, 9)))
    assert newcomer.ids.tolist() == ["a", "b"]
    assert_allclose(newcomer.positions[1], 9.0)
    assert not newcomer.velocities[1].any()
    assert newcomer.seen[1].tolist() == [True] + [False] * 5
    assert newcomer.velocity_std[1] > 2 * newcomer.velocity_std[0]


def test_a_person_who_drops_out_coasts_and_is_then_forgotten():
    tracker = walked(2.0)
    sure, coasting = report(tracker, 2.1), report(tracker, 2.9)
    assert_allclose(coasting.positions[:, 0], [(2.9, 0.0)], atol=0.02)
    assert coasting.position_std > sure.position_std
    assert len(report(tracker, 3.1)) == 0


def test_a_person_who_returns_under_a_new_id_keeps_their_past():
    tracker = walked(2.0)
    report(tracker, 2.3)
    history = report(tracker, 2.6, Track("other", (2.6, 0.0)))
    assert history.ids.tolist() == ["other"]
    assert_allclose(history.velocities[0], [(1.0, 0.0)] * 6, atol=0.05)


def test_an_id_that_jumps_is_somebody_else_and_both_are_kept():
    history = report(walked(2.0), 2.1, Track("a", (8.0, 5.0)))
    assert_allclose(history.positions[:, 0], [(2.1, 0.0), (8.0, 5.0)], atol=0.02)
    assert_allclose(history.velocities[:, 0], [(1.0, 0.0), (0.0, 0.0)], atol=0.05)


def test_a_person_with_a_corrupt_position_is_not_lost():
    tracker = walked(2.0)
    for time in np.arange(2.1, 4.05, 0.1):
        history = report(tracker, time, Track("a", (np.nan, 0.0)))
    assert_allclose(history.positions[:, 0], [(4.0, 0.0)], atol=0.05)


def test_a_reported_velocity_is_taken_at_once_up_to_the_speed_limit():
    history = report(Tracker(PEOPLE, 0.6), 0.0, Track("a", (0, 0), (1, -1)), Track("b", (5, 0), (30, 40)))
    assert_allclose(history.velocities[:, 0], [(1, -1), (2.4, 3.2)])
    assert_allclose(history.positions[0, -1], (-0.5, 0.5))


def test_late_and_repeated_messages_do_no_harm():
    tracker = walked(2.0)
    report(tracker, 1.5, Track("a", (1.5, 0.0)))
    history = report(tracker, 2.0, Track("a", (2.0, 0.0)))
    assert history.stamp == 2.0
    assert_allclose(history.velocities[:, 0], [(1.0, 0.0)], atol=0.02)


def test_what_happens_later_changes_nothing_about_an_earlier_time():
    straight, turning = walked(2.0), walked(2.0)
    present = turning.history(2.0, 0.1, 6)
    kept = present.positions.copy(), present.velocities.copy()
    for time in (2.1, 2.2):
        one = report(straight, time, Track("a", (time, 0.0)))
        other = report(turning, time, Track("a", (time, time - 2.0)))
    assert other.velocities[0, 0, 1] > 0.3
    assert_allclose([present.positions, present.velocities], kept, atol=0)
    assert_allclose(other.positions[:, 2:], one.positions[:, 2:], atol=1e-9)
    assert_allclose(other.velocities[:, 2:], one.velocities[:, 2:], atol=1e-9)
