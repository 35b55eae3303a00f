import numpy as np

from test_zapp_planner.scenarios import make_settings
from zapp_core.types.tracks import Track, TrackSet
from zapp_planner.safety.reach import VELOCITY_ERROR, VX
from zapp_planner.safety.tracked_people import TrackedPeople


def test_somebody_whose_velocity_is_withdrawn_may_walk_any_way_until_their_positions_tell():
    settings = make_settings()
    people, rows = TrackedPeople(settings), []
    for tick in range(20):
        track = Track("a", (tick / 10, 0.0), (1.0, 0.0) if tick < 10 else None)
        people.observe(TrackSet.from_tracks(tick / 10, [track], 0.5))
        rows.append(people.reach[0, [VX, VELOCITY_ERROR]])
    assert np.allclose(rows[9], (1.0, settings.safety.velocity_error))
    assert np.allclose(rows[10], (0.0, settings.safety.hidden_speed))
    assert np.allclose(rows[19], (1.0, 0.25), atol=0.1)
