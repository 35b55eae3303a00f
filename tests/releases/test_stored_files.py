"""What users stored with the first release opens whole, and drives."""

import json
import re
import shutil
from pathlib import Path

import pytest
import yaml

from zapp.bench.trials import read_journal
from zapp.cli import main
from zapp_core.config.loading import flatten, load_settings, parameters
from zapp_core.readers import read_recording
from zapp_core.runtime.input_warnings import InputWarning

FIRST = Path(__file__).parent / "first"
DROPPED = {
    "planner.core",
    "planner.fringe_weight",
    "planner.risk_weight",
    "planner.risk_time",
    "planner.risk_width",
    "planner.route_weight",
    "planner.effort_weight",
    "planner.berth",
    "planner.berth_weight",
}


def stored(name):
    return json.loads((FIRST / name).read_text())


def printed(capfd, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


def test_the_configuration_keeps_every_value_but_the_retired_ones_which_it_names():
    written = flatten(yaml.safe_load((FIRST / "robot.yaml").read_text())["/**"]["ros__parameters"])
    written["predictor.weights"] = str(FIRST / written["predictor.weights"])
    del written["format_version"]
    dropped = {name: str(written.pop(name)) for name in DROPPED}
    with pytest.warns(InputWarning) as caught:
        loaded = {each.name: each.value for each in parameters(load_settings(FIRST / "robot.yaml"))}
    (message,) = (str(each.message) for each in caught)
    assert dict(re.findall(r"(\S+) = ([\d.]+)", message)) == dropped
    assert str((FIRST / "robot.yaml").resolve()) in message and "CHANGELOG.md" in message
    assert json.loads(json.dumps({name: loaded[name] for name in written})) == written


def test_the_scene_is_driven_with_that_configuration_map_and_weights(capfd):
    result = printed(capfd, "run", "--scene", FIRST / "scene.yaml", "--set", "planner.time_limit=600")
    before = stored("run.json")
    assert result.keys() >= before.keys()
    assert (result["scene"], result["outcome"], result["distance"]) == ("ward", "goal", before["distance"])


def test_the_bag_holds_its_people_and_the_weights_predict_them_as_they_did(capfd):
    assert len(read_recording(FIRST / "bag").walks) == 2
    scores = printed(
        capfd, "eval", FIRST / "bag", "--weights", FIRST / "weights.safetensors", "--without-robot"
    )
    before = stored("eval.json")
    assert {key: scores[key] for key in before} == pytest.approx(before, rel=1e-3)


def test_a_benchmark_adds_to_the_journal_and_reports_under_the_same_keys(capfd, tmp_path):
    journal = shutil.copytree(FIRST / "bench", tmp_path / "results") / "journal.jsonl"
    records = dict(read_journal(journal))
    assert [record["outcome"] for record in records.values()] == ["goal", "goal"]
    options = ["--methods", "default", "--count", 1, "--jobs", 1, "--out", journal.parent]
    table, before = printed(capfd, "bench", *options), stored("bench/table.json")
    assert table.keys() >= before.keys() and table["rows"][0].keys() >= before["rows"][0].keys()
    after = dict(read_journal(journal))
    assert len(after) == 3 and all(after[key] == record for key, record in records.items())


def test_the_second_releases_weights_predict_as_they_did_and_can_be_fine_tuned(capfd, tmp_path):
    second = FIRST.with_name("second")
    weights, before = second / "weights.safetensors", json.loads((second / "eval.json").read_text())
    scores = printed(capfd, "eval", second / "people.csv", "--weights", weights)
    same = ["ade", "fde", "best_ade", "best_fde", "fixed_coverage", "fixed_area"]
    assert [scores[key] for key in same] == pytest.approx([before[key] for key in same], rel=1e-3)
    words = ["train", second / "people.csv", "--from", weights, "--steps", 2, "--out", tmp_path / "tuned"]
    assert main(list(map(str, words))) == 0
