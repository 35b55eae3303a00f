"""Each text format gives the tracks of its plain equivalent."""

import numpy as np
import pytest

from test_zapp_core.readers.sample_crowd import (
    CSV,
    OBSMAT,
    PLAIN,
    ROWS,
    TIMED,
    TRAJNET,
    assert_is_the_crowd,
    table,
)
from zapp_core.readers import describe, read_recording, speed_warning

EPOCH = 1_717_164_000


@pytest.mark.parametrize("text", [PLAIN, OBSMAT, TRAJNET, CSV], ids=["plain", "obsmat", "trajnet", "csv"])
def test_every_format_gives_the_same_walks(read, text):
    assert_is_the_crowd(read(text))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("y,note,x,frame,id", lambda f, p, x, y: (y, '"left, then right"', x, f, p)),
        ("Track ID,Time (s),Pos X [m],Pos Y [m]", lambda f, p, x, y: (p, f / 25, x, y)),
        ("time_ms,ped_id,x_mm,y_mm", lambda f, p, x, y: (f * 40, p, round(x * 1000), round(y * 1000))),
        ("t,agent,x_cm,y_cm,x_vel,vx", lambda f, p, x, y: (f / 25, p, x * 100, y * 100, 7, 8)),
        ("frame_id,timestamp,id,position.x,position.y", lambda f, p, x, y: ("map", f / 25, p, x, y)),
        ("sec,nanosec,id,x,y", lambda f, p, x, y: (f // 25, f % 25 * 40_000_000, p, x, y)),
        (",frame,person,px,py", lambda f, p, x, y: (0, float(f), float(p), x, y)),
        ("time,id,x,y", lambda f, p, x, y: (f"0:00:{f / 25:04.1f}", p, x, y)),
    ],
)
def test_columns_are_found_by_name_with_their_units(read, header, row):
    assert_is_the_crowd(read(table([row(*each) for each in ROWS], header)))


def test_a_header_may_be_a_comment_over_blank_separated_columns(read):
    rows = [(p, f, x * 100, y * 100, 176) for f, p, x, y in ROWS]
    assert_is_the_crowd(read(table(rows, "# a corridor\n# id frame x/cm y/cm z/cm", "  ")))


def test_ids_may_be_text(read):
    rows = [(t, f"walker {p}", x, y) for t, p, x, y in TIMED]
    assert_is_the_crowd(read(table(rows, "t\tid\tx\ty", "\t")), prefix="walker ")


def test_the_spellings_of_a_number_are_one_person(read):
    spellings = ("{}", "{}.0", '"{}"', "{:.7e}")
    rows = [(f, spellings[f // 10 % 4].format(p), x, y) for f, p, x, y in ROWS]
    assert_is_the_crowd(read(table(rows)))


def test_long_ids_stay_apart(read):
    recording = read(f"t,id,x,y\n0,{2**62},0,0\n0,{2**62 + 1},1,1\n")
    assert [walk.id for walk in recording.walks] == [str(2**62), str(2**62 + 1)]


@pytest.mark.parametrize(
    "stamp",
    [
        lambda f: f"{EPOCH + f / 25:.1f}",
        lambda f: EPOCH * 10**3 + f * 40,
        lambda f: EPOCH * 10**6 + f * 40_000,
        lambda f: EPOCH * 10**9 + f * 40_000_000,
        lambda f: f"2024-05-31T16:00:{f / 25:04.1f}+02:00",
        lambda f: f"2024-05-31 14:00:{f / 25:04.1f}",
    ],
    ids=["s", "ms", "us", "ns", "zoned", "naive"],
)
def test_epoch_times_keep_their_precision_and_count_from_their_first_second(read, stamp):
    recording = read(table([(stamp(f), *rest) for f, *rest in ROWS], "timestamp,id,x,y"))
    assert recording.time_origin == EPOCH + 4
    assert_is_the_crowd(recording, shift=-4)


def test_obsmat_with_ten_frames_a_sample_runs_at_25(read):
    assert_is_the_crowd(read(table([(f, p, x, 0, y, 0, 0, 0) for f, p, x, y in ROWS], separator=" ")))


def test_trajnet_fps_counts_samples(read):
    assert read(TRAJNET.replace('"fps": 2.5', '"fps": 5')).sample_period == pytest.approx(0.2)


@pytest.mark.filterwarnings("ignore::zapp_core.runtime.input_warnings.InputWarning")
def test_the_frame_rate_applies_to_frames_and_not_to_times(read):
    assert_is_the_crowd(read(table([(f // 10, *rest) for f, *rest in ROWS]), 2.5))
    assert read(TRAJNET, 50).sample_period == pytest.approx(0.2)
    assert_is_the_crowd(read(CSV, 50))


@pytest.mark.parametrize(
    ("name", "people", "samples"),
    [
        ("biwi_eth.txt", 360, 5492),
        ("biwi_hotel.txt", 389, 6543),
        ("crowds_zara01.txt", 148, 5153),
        ("crowds_zara02.txt", 204, 9722),
        ("students001.txt", 415, 21813),
        ("students003.txt", 434, 17953),
        ("eth_obsmat.txt", 360, 8908),
        ("trajnetpp_biwi_hotel.ndjson", 263, 4621),
    ],
)
def test_the_public_recordings_keep_every_sample(shared_data, name, people, samples):
    recording = read_recording(shared_data / "crowds" / name)
    assert len(recording.walks) == people
    assert sum(len(walk.times) for walk in recording.walks) == samples
    np.testing.assert_allclose(np.concatenate([np.diff(walk.times) for walk in recording.walks]), 0.4)
    assert bool(speed_warning(recording)) == (name == "biwi_eth.txt")


def test_eth_walks_at_the_same_speed_in_both_of_its_forms(shared_data):
    assert "1.47 m/s" in describe(read_recording(shared_data / "crowds" / "eth_obsmat.txt"))
    assert "1.47 m/s" in describe(read_recording(shared_data / "crowds" / "biwi_eth.txt", 15))
