"""The robot's path and the map of a recording in a text file."""

import numpy as np
import pytest
from PIL import Image

from zapp.commands.recording_options import read_all, read_and_describe
from zapp_core.errors import InputError
from zapp_core.readers import describe, map_warning, median_speed, read_recording
from zapp_sim.scene import load_scene


def save_crowd(path, robot="robot"):
    """Anna walks along y = 1 at 1 m/s, and a robot along y = 2 at 3 m/s."""
    rows = [f"{t},anna,{t + 0.5},1\n{t},{robot},{3 * t},2" for t in np.arange(9) / 2]
    path.write_text("\n".join(["time,id,x,y", *rows]))
    return path


def save_map(path, origin=(0, 0, 0), shade=254):
    """A floor of 6 by 3 m."""
    Image.new("L", (60, 30), shade).save(path.with_suffix(".png"))
    path.write_text(f"image: {path.stem}.png\nresolution: 0.1\norigin: {list(origin)}\n")
    return path


@pytest.mark.parametrize("robot", ["robot", "Robot"])
def test_the_robot_has_a_path_and_is_no_person(tmp_path, robot):
    recording = read_recording(save_crowd(tmp_path / "run.csv", robot))
    assert [walk.id for walk in recording.walks] == ["anna"]
    assert recording.robot_at(np.array([1.25]))[0] == pytest.approx((3.75, 2))
    assert median_speed(recording) == pytest.approx(1)
    assert "1 person" in describe(recording) and "the robot's path" in describe(recording)
    assert recording.map is None and "map" not in describe(recording)


def test_a_robot_alone_is_refused(read):
    with pytest.raises(InputError, match=r"crowd\.txt: holds no positions of people, only of the robot"):
        read("time,id,x,y\n0,robot,0,0\n1,robot,1,0")


def test_files_share_their_folders_map_until_its_image_changes(tmp_path):
    save_map(tmp_path / "map.yaml")
    first, second = (read_recording(save_crowd(tmp_path / name)) for name in ("a.csv", "b.csv"))
    assert first.map is second.map and not first.map.values.any()
    assert "map: map.yaml in its folder" in describe(first)
    Image.new("L", (6, 3), 0).save(tmp_path / "map.png")
    assert read_recording(tmp_path / "a.csv").map.values.all()


def test_a_broken_map_in_the_folder_stops_only_those_who_want_it(tmp_path, capsys):
    crowd = save_crowd(tmp_path / "run.csv")
    (tmp_path / "map.yaml").write_text("image: gone.png\nresolution: 0.1\norigin: [0, 0, 0]\n")
    assert load_scene(crowd).recorded and read_and_describe(crowd, None).walks
    assert "map" not in capsys.readouterr().err
    with pytest.raises(InputError, match=r"map\.yaml: image: .*gone\.png.*run\.csv"):
        read_all([crowd], None, None)
    with pytest.raises(InputError, match=r"gone\.png"):
        read_recording(crowd, map_file=tmp_path / "map.yaml")
    (recording,) = read_all([crowd], None, save_map(tmp_path / "site.yaml", (-1, 0, 0)))
    assert recording.map.origin == (-1, 0, 0) and "site.yaml" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("origin", "shade", "fits"),
    [
        ((0, 0, 0), 254, True),
        ((0, 0, 0), 0, False),
        ((0, 0, 0), 205, False),
        ((3, 0, 0), 254, False),
        ((6, 3, np.pi), 254, True),
        ((0, 0, np.pi / 2), 254, False),
    ],
)
def test_positions_off_the_free_floor_draw_a_warning(tmp_path, origin, shade, fits):
    save_map(tmp_path / "map.yaml", origin, shade)
    assert bool(map_warning("run", [read_recording(save_crowd(tmp_path / "run.csv"))])) != fits


def test_many_files_are_described_and_warned_of_by_the_folder(tmp_path, capsys):
    save_map(tmp_path / "map.yaml", (50, 0, 0))
    paths = [save_crowd(tmp_path / f"{number}.csv") for number in range(9)]
    assert [each.name for each in read_all(paths, None, None)] == list("012345678")
    description, warning = capsys.readouterr().err.splitlines()
    assert description.startswith(f"{tmp_path}: 9 recordings, 9 people") and "map.yaml" in description
    assert "100% of the positions" in warning
    read_all(paths[:2], None, None)
    assert capsys.readouterr().err.count("1 person") == 2
