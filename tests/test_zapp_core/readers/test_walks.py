"""Gaps, the cache, and what the user is told."""

import numpy as np
import pytest

from test_zapp_core.readers.sample_crowd import CSV, PLAIN, ROWS, TIMED, table
from zapp_core.errors import InputError
from zapp_core.readers import describe, median_speed, read_recording, speed_warning
from zapp_core.types.recording import Recording


def walking(times):
    return table([(t, 7, t, 0) for t in times], "t,id,x,y")


def test_a_dropout_is_bridged_and_a_long_absence_starts_another_walk(read):
    recording = read(walking([0, 0.4, 0.8, 2.0, 2.4, 9.0, 9.4]))
    assert [(walk.id, walk.times.tolist()) for walk in recording.walks] == [
        ("7", [0, 0.4, 0.8, 2.0, 2.4]),
        ("7", [9.0, 9.4]),
    ]
    assert "1 person," in describe(recording)


def test_slow_sampling_is_no_absence(read):
    assert len(read(walking([0, 2, 4, 8, 10])).walks) == 1


def test_a_file_is_read_once_for_each_content_and_rate(tmp_path):
    path = tmp_path / "crowd.txt"
    path.write_text(PLAIN)
    first = read_recording(path)
    assert read_recording(str(path)) is first
    assert read_recording(path, 50).sample_period == pytest.approx(0.2)
    path.write_text(PLAIN + "300 99 0 0\n")
    assert len(read_recording(path).walks) == 4


def test_callers_cannot_change_what_they_share(read):
    walk = read(PLAIN).walks[0]
    for array in (walk.times, walk.positions):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize("rate", [0, -1, float("nan"), float("inf")])
def test_the_frame_rate_must_be_positive(read, rate):
    with pytest.raises(InputError, match="frame rate"):
        read(PLAIN, rate)


def test_the_description_says_whether_the_frame_rate_is_assumed(read):
    facts = "crowd: 3 people, 4.4 s, 2.5 Hz, median speed 1.21 m/s"
    assert describe(read(PLAIN)) == f"{facts} (frame/id/x/y text, 25 frames a second assumed)"
    assert describe(read(PLAIN, 25)) == f"{facts} (frame/id/x/y text, 25 frames a second)"
    assert describe(read(CSV)) == f"{facts} (columns time, id, x, y)"
    assert describe(Recording("crowd", read(CSV).walks)) == facts
    assert speed_warning(read(PLAIN)) == ""


@pytest.mark.parametrize(
    ("text", "rate", "phrases"),
    [
        (table([(f // 10, *rest) for f, *rest in ROWS]), None, ["too fast", "--frame-rate; about 2.6"]),
        (PLAIN, 2.5, ["too slow", "frame rate is not 2.5"]),
        (table([(t, p, x * 100, y * 100) for t, p, x, y in TIMED], "t,id,x,y"), None, ["not in metres"]),
        (table([(t * 1000, *rest) for t, *rest in TIMED], "t,id,x,y"), None, ["too slow", "time_ms"]),
        ("t,id,x,y\n0,1,0,0\n1,2,0,0\n", None, ["nobody is seen twice"]),
    ],
    ids=["samples as frames", "low rate", "centimetres", "milliseconds", "ids never repeat"],
)
def test_an_implausible_speed_names_its_likely_cause(read, text, rate, phrases):
    warning = speed_warning(read(text, rate))
    assert all(phrase in warning for phrase in phrases), warning


def test_tracker_jitter_at_30_hz_does_not_pass_for_speed(read):
    noise = np.random.default_rng(0).normal(0, 0.05, (300, 2))
    rows = [(k / 30, 1, k / 30 + dx, dy) for k, (dx, dy) in enumerate(noise)]
    assert median_speed(read(table(rows, "t,id,x,y"))) == pytest.approx(1.0, abs=0.05)
