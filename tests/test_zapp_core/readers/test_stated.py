"""Frame rates and units that a file states, and the column names of public archives."""

import numpy as np
import pytest

from zapp.cli import main
from zapp_core.errors import InputError
from zapp_core.readers import describe, median_speed, speed_warning
from zapp_core.runtime.input_warnings import InputWarning

pytestmark = pytest.mark.filterwarnings("error::zapp_core.runtime.input_warnings.InputWarning")

HEADER = "# id frame x y z"


def walk(*above, rate=16.0, per_metre=1, row="7 {frame} {x} {y} 1.7"):
    """One person who walks along y = 2 m at 1 m/s, for 40 frames."""
    rows = [row.format(frame=n, x=per_metre * n / rate, y=2 * per_metre) for n in range(0, 41, 4)]
    return "\n".join([*above, *rows])


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("#framerate: 16", 16),
        ("#framerate:\t16.00", 16),
        ("# framerate: 50 fps", 50),
        ("# Frame Rate (Hz) = 12,5", 12.5),
        ("% frame_rate 8", 8),
        ("FPS=30000/1001", 30000 / 1001),
        ("frame-rate;16;;;", 16),
        ('"frames per second: 16"', 16),
        ("# the frame rate is 16", 16),
        ("Entrance, filmed at 16fps.", 16),
        ("# 16 frames/s", 16),
        ("# filmed at 50 fps\n# framerate: 16", 16),
    ],
)
def test_a_stated_frame_rate_is_used(read, line, rate):
    recording = read(walk(line, HEADER, rate=rate))
    assert (recording.frame_rate, median_speed(recording)) == pytest.approx((rate, 1))
    assert "assumed" not in describe(recording)


@pytest.mark.parametrize(
    "text",
    [
        walk("# frame rate: 16", row="{frame} 7 {x} {y}"),
        walk("# frame rate: 16 fps", row="{frame} 7 {x} {y}"),
        walk("# fps: 16", row="{frame} 7 {x} 0 {y} 0 0 0"),
        walk(HEADER, "# fps: 16"),
        walk("fps,16", "frame,id,x,y", row="{frame},7,{x},{y}"),
    ],
    ids=["no header", "as wide as the rows", "obsmat", "below the header", "csv"],
)
def test_it_holds_in_every_kind_of_table(read, text):
    assert median_speed(read(text)) == pytest.approx(1)


@pytest.mark.parametrize(
    "line",
    ["# raw file: hall_60fps.trc", "# annotated at 2.5 fps", "# the frame rate is not known", "# 2.5 Hz"],
)
def test_other_talk_of_rates_leaves_the_default(read, line):
    assert "25 frames a second assumed" in describe(read(walk(line, HEADER)))


@pytest.mark.parametrize(
    "lines", ["#framerate:", "#framerate: 0", "#fps: -16", "#fps: ?", "#fps: 16\n#fps: 25"]
)
def test_an_unusable_rate_is_refused_unless_one_is_given_or_none_is_needed(read, lines):
    with pytest.raises(InputError, match=r"crowd\.txt, line \d: the frame rate .* --frame-rate"):
        read(walk(lines, HEADER))
    assert median_speed(read(walk(lines, HEADER), 16)) == pytest.approx(1)
    assert read(walk(lines, "# id time x y z")).frame_rate is None


def test_a_given_rate_overrules_the_stated_one_with_a_warning(read):
    with pytest.warns(InputWarning, match="states 16 frames a second, and is read at the 32"):
        recording = read(walk("#framerate: 16", HEADER), 32)
    assert (median_speed(recording), recording.stated_rate) == pytest.approx((2, 16))
    assert read(walk("#framerate: 29.97", HEADER), 30).frame_rate == 30


def test_the_command_line_prints_that_warning_once(tmp_path, capsys):
    (path := tmp_path / "crowd.txt").write_text(walk("#framerate: 16", HEADER))
    assert main(["run", "--scene", str(path), "--frame-rate", "20", "--config", "missing"]) == 2
    assert capsys.readouterr().err.count(f"warning: {path}: states 16 frames a second") == 1


@pytest.mark.parametrize(
    ("lines", "per_metre"),
    [
        (["# id frame x/cm y/cm z/cm"], 100),
        (["# id frame x / mm y / mm z / mm"], 1000),
        (["#X,Y,Z: the agents coordinates (in cm)", HEADER], 100),
        (["#X,Y,Z: the agents coordinates (in metres)", HEADER], 1),
        (["# Units: mm", HEADER], 1000),
        (["All positions are given in centimetres.", HEADER], 100),
        (["# unit: cm", "# id frame x/cm y/cm z/cm"], 100),
        (["# x and y in m, z in cm", HEADER], 1),
        (["# z: position in cm", HEADER], 1),
        (["# positions of people, and their height in cm", HEADER], 1),
        (["# converted from positions in pixels", HEADER], 1),
        (["# id frame x y z(cm)"], 1),
    ],
)
def test_a_stated_unit_is_used_for_the_positions_alone(read, lines, per_metre):
    (only,) = read(walk("#framerate: 16", *lines, per_metre=per_metre)).walks
    np.testing.assert_allclose(only.positions[-1], (2.5, 2))


@pytest.mark.parametrize(
    ("lines", "words"), [("# coordinates in pixels", "pixels"), ("# unit: cm\n# unit: m", "cm in line 1")]
)
def test_pixels_and_two_units_are_refused(read, lines, words):
    with pytest.raises(InputError, match=words):
        read(walk(lines, HEADER))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("# PersID\tFrame\tX\tY\tZ", "7\t{frame}\t{x}\t{y}\t1.7"),
        ("#ID: the agent ID\n#FR: the current frame\n\n#ID\tFR\tX\tY\tZ", "7 {frame} {x} {y} 0"),
        ("id,frame,label,x_est,y_est,vx_est,vy_est", "7,{frame},ped,{x},{y},9,9"),
        (",id,x,y,frame,label,x_est,y_est", "0,7,{x},{y},{frame},ped,9,9"),
    ],
    ids=["Juelich", "JuPedSim", "DUT filtered", "DUT with both"],
)
def test_the_column_names_of_public_archives_are_known(read, header, row):
    (only,) = read(walk(header, rate=25, row=row)).walks
    assert (only.id, only.times[-1], *only.positions[-1]) == pytest.approx(("7", 1.6, 1.6, 2))


def test_a_row_of_totals_under_a_first_column_of_ids_is_no_person(read):
    with pytest.raises(InputError, match="line 13: this row sums up"):
        read(walk(HEADER) + "\nTotal 220 13.75 22 18.7")


@pytest.mark.parametrize("clock", ["frame", "time"])
def test_the_speed_warning_names_pixels(read, clock):
    assert "pixels" in speed_warning(read(walk(f"# id {clock} x y z", rate=1, per_metre=28)))
