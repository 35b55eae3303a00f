"""Whatever it is fed, a Navigator's commands are finite and within limits."""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from test_zapp.navigator.driving import navigator
from test_zapp_core.maps.floors import door, floor
from zapp import InputError, Scan, Track, Zonotope
from zapp_core.geometry.plane import rotate
from zapp_core.runtime.resources import config_dir

CONFIGS = sorted({path.stem for path in config_dir().glob("*.yaml")} - {"paper"})

fair = st.integers(-30, 30).map(lambda tenths: tenths / 10)
wild = st.sampled_from([math.nan, math.inf, -math.inf, 1e300, -9e7, 1e5, 999.0, 1e-300, 10**400])
junk = st.sampled_from([None, "", "ab", (), (1,), 7, ("a", "b", "c")])


def mostly(good, bad):
    return st.integers(0, 7).flatmap(lambda roll: bad if roll == 7 else good)


def vectors(length):
    return mostly(st.tuples(*[fair] * length), st.tuples(*[fair | wild] * length) | junk)


tracks = st.builds(Track, st.sampled_from("abc"), vectors(2), st.none() | vectors(2), st.none() | vectors(2))
steps = st.tuples(
    st.just("step"),
    mostly(st.just(0.1), st.sampled_from([0.0, 1e-9, -5.0, 0.7, 100.0, 1e9, math.nan, math.inf])),
    mostly(st.none(), st.tuples(vectors(3))),
    mostly(st.none(), st.tuples(vectors(3))),
    mostly(st.lists(tracks, max_size=3), junk | st.lists(junk, max_size=1)),
)
changes = st.one_of(
    st.tuples(st.just("goal"), vectors(2) | vectors(3)),
    st.tuples(st.just("obstacles"), st.lists(st.tuples(vectors(2), vectors(2)), max_size=2)),
    st.tuples(st.just("scan"), mostly(st.just(0.0), fair), st.lists(fair | wild, max_size=12), fair | wild),
    st.tuples(st.just("map"), st.sampled_from([None, floor(*door(0.9), resolution=0.1)]), vectors(3)),
    st.tuples(st.just("path"), st.lists(vectors(2), max_size=3)),
)


def change(nav, now, pose, kind, *values):
    match kind:
        case "goal":
            nav.set_goal(*values)
        case "obstacles":
            nav.set_obstacles([Zonotope(center, [sides, (0, 0.3)]) for center, sides in values[0]])
        case "scan":
            ahead, ranges, reach = values
            nav.observe_scan(Scan(now + ahead, pose, np.linspace(-3, 3, len(ranges)), ranges, 0.0, reach))
        case "map":
            nav.set_map(*values)
        case "path":
            nav.set_path([*values[0], (6, 0)])


def assert_within_limits(robot, twist):
    vx, vy, turn = twist
    assert abs(turn) <= robot.max_turn_rate + 1e-9
    assert math.hypot(vx, vy) <= robot.max_speed * (math.sqrt(2) if robot.limits_per_axis else 1) + 1e-9
    if robot.model == "diffdrive":
        assert vy == 0 and vx >= -robot.max_reverse_speed - 1e-9


@pytest.mark.parametrize("config", CONFIGS)
@settings(max_examples=settings().max_examples // 2)
@given(st.lists(st.integers(0, 2).flatmap(lambda roll: steps if roll else changes), min_size=10, max_size=25))
def test_step_never_raises_and_never_breaks_a_limit(config, events):
    nav, now, pose, twist = navigator(config), 0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    nav.set_goal((6, 0))
    for kind, *values in events:
        if kind != "step":
            with contextlib.suppress(InputError):
                change(nav, now, pose, kind, *values)
            continue
        elapsed, other_pose, other_twist, people = values
        twist = nav.step(now + elapsed, *other_pose or [pose], *other_twist or [twist], people).twist
        assert_within_limits(nav.settings.robot, twist)
        now += elapsed if math.isfinite(elapsed) else 0.0
        pose = tuple(pose + 0.1 * np.array([*rotate(*twist[:2], pose[2]), twist[2]]))


def test_a_number_too_large_for_a_float_is_an_input_error():
    with pytest.raises(InputError):
        navigator("holonomic").set_goal((10**400, 0))
    with pytest.raises(InputError):
        Zonotope.box((10**400, 0), (1, 1))
