import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

UNTRAINED = ("--set", "predictor.model=constant_velocity")


@pytest.fixture
def scene(tmp_path):
    def write(text):
        (tmp_path / "mine.yaml").write_text(text)
        return "--scene", "mine.yaml", *UNTRAINED

    return write


def test_json_is_alone_on_stdout_of_a_real_process(tmp_path):
    words = [sys.executable, "-m", "zapp", "run", "--seed", "1", "--json"]
    finished = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    result = json.loads(finished.stdout)
    assert (result["scene"], result["seed"], result["outcome"]) == ("hallway", 1, "goal")


def test_ipopt_prints_nothing_beside_the_json(zapp, scene):
    _, out, _ = zapp("run", "--config", "paper", "--json", *scene("{goal: [9, 0], timeout: 0.1}"))
    assert json.loads(out)["solver"] == "ipopt"


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("goal: [1, 0]", 0, "mine, seed 0: goal after"),
        ("{goal: [9, 0], timeout: 0.3}", 1, "timeout after 0.30 s"),
        (
            "{goal: [9, 0], start_speed: 1.5, obstacles: [{center: [1, 0], size: [1, 9]}]}",
            1,
            "crash into an obstacle",
        ),
    ],
)
def test_the_outcome_gives_one_line_and_the_exit_status(zapp, scene, text, status, words):
    actual, out, _ = zapp("run", *scene(text))
    assert (actual, out.count("\n")) == (status, 1)
    assert words in out


def test_an_empty_world_gives_strict_json(zapp, scene):
    result = json.loads(zapp("run", "--json", *scene("goal: [1, 0]"))[1], parse_constant=pytest.fail)
    assert (result["outcome"], result["clearance"]) == ("goal", None)


def test_the_command_line_overrides_the_scenes_parameters(zapp, scene):
    words = ("run", "--json", *scene("{goal: [1, 0], parameters: {robot.max_speed: 0.4}}"))
    slow, fast = (json.loads(zapp(*words, *more)[1]) for more in ((), ("--set", "robot.max_speed=1")))
    assert fast["time"] < 0.75 / 0.4 <= slow["time"]


@pytest.mark.parametrize(
    ("name", "kind", "frames"), [("out.png", "PNG", 1), ("new folder/out.GIF", "GIF", 3)]
)
def test_a_picture_is_drawn_in_colour(zapp, scene, tmp_path, name, kind, frames):
    text = "{goal: [9, 0], timeout: 0.3, walls: [-2, 2], scripted: {people: [[[0, 2, 1], [3, 0, 1]]]}}"
    assert json.loads(zapp("run", "--json", "--picture", name, *scene(text))[1])["outcome"] == "timeout"
    with Image.open(tmp_path / name) as image:
        assert (image.format, image.n_frames) == (kind, frames)
        red, _, blue = np.asarray(image.convert("RGB"), dtype=int).T
    assert (red > blue + 100).sum() > 500


def test_a_recording_can_be_given_as_the_scene(zapp, shared_data):
    recording = shared_data / "crowds" / "crowds_zara01.txt"
    words = ("--config", "holonomic", "--scene", str(recording), "--seed", "1", *UNTRAINED)
    result = json.loads(zapp("run", "--json", *words)[1])
    assert (result["scene"], result["outcome"]) == ("crowds_zara01", "goal")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "COMMAND"),
        (["walk"], "invalid choice"),
        (["run", "--scene", "halway"], "'hallway'"),
        (["run", "--scene", "."], "scene"),
        (["run", "--config", "papr"], "'paper'"),
        (["run", "--seed", "-1"], "whole number"),
        (["run", "--frame-rate", "nan"], "above zero"),
        (["run", "--set", "robot.max_speed"], "NAME=VALUE"),
        (["run", "--set", "robot.max_sped=1"], "'robot.max_speed'"),
        (["run", "--set", "robot.max_speed=fast"], "robot.max_speed"),
        (["run", "--set", "predictor.weights=missing.safetensors"], "missing.safetensors"),
        (["run", "--picture", "out.jpg"], ".png or .gif"),
        (["train", "--steps", "0"], "at least 1"),
        (["train", "--worlds", "rsh"], "'rush'"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_bad_input_exits_with_2_and_a_message_on_stderr(zapp, words, message):
    status, out, err = zapp(*words)
    assert (status, out) == (2, "")
    assert message in err


def test_crowdnav_is_drawn_with_a_frame_for_each_of_its_steps(zapp, scene, tmp_path):
    words = ("--json", "--picture", "out.gif", "--method", "orca", *scene("{crowdnav: {}, timeout: 0.5}"))
    assert json.loads(zapp("run", *words)[1])["time"] == 0.5
    with Image.open(tmp_path / "out.gif") as image:
        assert (image.n_frames, image.info["duration"]) == (2, 250)


def test_the_result_tells_of_a_contact_after_which_the_scene_went_on(zapp, scene):
    text = "{goal: [3, 0], stop_at_contact: false, scripted: {people: [[[0, 1.5, 0], [9, 1.5, 0]]]}}"
    status, out, _ = zapp("run", "--method", "straight", *scene(text))
    assert status == 0 and "contacts 1, at fault 1" in out
