"""`zapp train FILES` and `zapp eval`."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from test_zapp_core.maps.floors import floor, save
from zapp.learning import fitting
from zapp_predictor.weights_file import load_weights


def record(name="crowd.csv", people=30, samples=30):
    """People who cross a square in straight lines at 1.2 m/s, one entering every 1.2 s."""
    rng, rows = np.random.default_rng(0), ["time,id,x,y"]
    for person in range(people):
        start, way = complex(*rng.uniform(-3, 3, 2)), np.exp(1j * rng.uniform(0, 2 * np.pi))
        for sample in range(samples):
            at = start + 0.48 * (sample - samples / 2) * way
            rows.append(f"{0.4 * (3 * person + sample):.1f},{person},{at.real:.5f},{at.imag:.5f}")
    Path(name).write_text("\n".join(rows))
    return name


def test_eval_prints_one_json_object_with_the_documented_keys(zapp):
    status, out, err = zapp("eval", record(), "--json")
    scores = json.loads(out)
    assert (status, scores["windows"], scores["stated_coverage"]) == (0, 30 * 11, 0.95)
    assert (scores["cv_ade"], scores["cv_fde"]) == pytest.approx((0, 0), abs=1e-3)
    assert 0 < scores["ade"] < scores["fde"] < 2
    assert 0.9 < scores["coverage"] <= 1
    assert "30 people" in err


def test_eval_says_when_nobody_stays_long_enough(zapp):
    status, out, err = zapp("eval", record(samples=10), "--json")
    assert (status, out) == (2, "")
    assert "nobody is seen for 7.6 s" in err


def test_training_from_scratch_writes_calibrated_weights_that_eval_takes(zapp, tmp_path):
    assert zapp("train", record(), "--steps", "2", "--out", "mine.safetensors")[0] == 0
    assert {path.name for path in tmp_path.iterdir()} == {"crowd.csv", "mine.safetensors"}
    status, out, _ = zapp("eval", "crowd.csv", "--weights", "mine.safetensors", "--json")
    assert status == 0
    assert json.loads(out)["fixed_coverage"] > 0.8


def test_fine_tuning_starts_from_the_given_weights_and_calibrates_anew(zapp):
    assert (
        zapp("train", record(), "--steps", "2", "--from", "pedestrians", "--out", "mine.safetensors")[0] == 0
    )
    before, after = load_weights("pedestrians").tensors, load_weights("mine.safetensors").tensors
    assert 0 < np.abs(after["ways.weight"] - before["ways.weight"]).max() < 0.01
    assert not np.allclose(after["calibration"], before["calibration"])


def test_weights_of_the_first_release_can_still_be_fine_tuned(zapp):
    first = Path(__file__).parents[2] / "releases" / "first" / "weights.safetensors"
    assert zapp("train", record(), "--steps", "2", "--from", str(first), "--out", "mine.safetensors")[0] == 0
    before, after = load_weights(first).tensors, load_weights("mine.safetensors").tensors
    assert 0 < np.abs(after["mode_head.weight"] - before["mode_head.weight"]).max() < 0.01
    assert zapp("eval", "crowd.csv", "--weights", "mine.safetensors")[0] == 0


def clips(folder, count):
    """Short clips of somebody who rounds a corner and meets the robot, and the map of that corner."""
    folder.mkdir()
    walls = save(
        floor((-8, 1, 2, 8), (-8, -8, 8, -1), (4, -1, 8, 8), extent=(-8, -8, 8, 8), resolution=0.1), folder
    )
    for clip in range(count):
        rows = ["time,id,x,y"]
        for time in np.arange(0, 10, 0.4):
            along = 1.1 * time - 3 + clip / 10
            rows += [
                f"{time:.1f},anna,{min(along, 3):.3f},{max(along - 3, 0):.3f}",
                f"{time:.1f},robot,{3 - time / 2},0.6",
            ]
        (folder / f"{clip}.csv").write_text("\n".join(rows))
    return [str(folder / f"{clip}.csv") for clip in range(count)], str(walls)


def test_eval_pools_files_and_uses_their_map_and_their_robot(zapp, tmp_path):
    files, walls = clips(tmp_path / "site", 3)
    status, out, err = zapp("eval", *files, "--map", walls, "--json", "--picture", "seen.png")
    scores = json.loads(out)
    assert (status, scores["windows"], scores["robot_windows"]) == (0, 3 * 6, 3 * 6) and "robot" in err
    assert scores["wall_crossings"] == 0 and scores["robot_ade"] != scores["robot_blind_ade"]
    assert Image.open("seen.png").width > 500
    assert scores["ade"] < 0.7 * json.loads(zapp("eval", *files, "--json")[1])["ade"]


def test_short_clips_and_generated_floors_train_and_calibrate_a_model(zapp, tmp_path):
    files, walls = clips(tmp_path / "site", 7)
    assert (
        zapp("train", *files, "--map", walls, "--floors", "1", "--steps", "2", "--out", "m.safetensors")[0]
        == 0
    )
    generated = [f"1 generated floors: {kind}" for kind in ("walkers", "halls", "responses")]
    assert load_weights("m.safetensors").notes["recordings"] == ["0 and 4 more", *generated]
    assert zapp("eval", *files, "--weights", "m.safetensors")[0] == 0


@pytest.mark.parametrize("failure", ["short recording", "wrong weights", "diverges", "interrupted"])
def test_a_failed_training_leaves_the_existing_file_as_it_was(zapp, monkeypatch, failure):
    real_loss = fitting.ways_loss

    def failing_loss(*arguments, **options):
        if failure == "interrupted":
            raise KeyboardInterrupt
        loss, *rest = real_loss(*arguments, **options)
        return loss * np.nan, *rest

    if failure in ("diverges", "interrupted"):
        monkeypatch.setattr(fitting, "ways_loss", failing_loss)
    (out := Path("mine.safetensors")).write_bytes(b"precious")
    options = ["--from", "mats_hallway"] if failure == "wrong weights" else []
    crowd = record(people=3 if failure == "short recording" else 30)
    status, _, err = zapp("train", crowd, "--steps", "2", "--out", str(out), *options)
    assert out.read_bytes() == b"precious"
    assert status == (130 if failure == "interrupted" else 2)
    assert "zapp: " in err
