import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from zapp.bench import paper
from zapp.bench.paired import savings
from zapp.bench.summary import Share
from zapp.bench.trials import Entry
from zapp_sim.scene import Scene

JOURNAL = Path("bench-results/journal.jsonl")
RIDE = ("stops", "acceleration", "jerk", "swerve", "waited", "brushed")


@pytest.fixture
def bench(zapp):
    """Benchmarks methods on a scene in which somebody walks at the robot. Gives stdout."""
    Path("head on.yaml").write_text(
        "goal: [5, 0]\ntimeout: 12\nscripted: {people: [[[0, 5, 0.1], [20, -11, 0.1]]]}"
    )

    def run(methods, count, *options):
        words = ["--scene", "head on.yaml", "--jobs", "1", "--count", str(count), *options]
        status, out, err = zapp("bench", *words, "--methods", *methods.split())
        assert status == 0, err
        return out

    return run


def journal():
    return [json.loads(line)["record"] for line in JOURNAL.read_text().splitlines() if line.endswith("}}")]


def test_it_writes_json_markdown_and_a_plot(bench):
    results = json.loads(bench("default straight", 2, "--json"))
    assert results == json.loads(Path("bench-results/table.json").read_text())
    ours, straight = results["rows"]
    assert (ours["goals"]["count"], ours["failures"], straight["crashes"]["count"]) == (2, [], 2)
    assert 0 < ours["cycle_ms"][0] <= ours["cycle_ms"][1] <= ours["cycle_ms"][2]
    markdown = Path("bench-results/table.md").read_text()
    assert all(
        text in markdown for text in ("| ZAPP, default", "100.0 [34.2, 100.0]", straight["failures"][0])
    )
    with Image.open("bench-results/table.png") as plot:
        assert len(plot.getcolors(10**6)) > 10


def test_it_resumes_with_only_what_is_missing_and_starts_over_when_a_parameter_changes(bench):
    bench("straight", 3)
    JOURNAL.write_text(JOURNAL.read_text()[:-20])
    kept = journal()
    bench("straight", 4)
    assert journal()[:2] == kept
    assert [record["seed"] - kept[0]["seed"] for record in journal()] == [0, 1, 2, 3]
    bench("straight", 1, "--set", "robot.max_speed=1")
    assert len(journal()) == 5


def test_a_printed_command_replays_its_failure(bench, zapp):
    out = bench("straight", 1, "--set", "robot.max_speed=0.9", "--config", "diffdrive")
    (command,) = (line for line in out.splitlines() if "zapp run" in line)
    status, out, _ = zapp(*shlex.split(command)[1:], "--json")
    (recorded,), replayed = journal(), json.loads(out)
    assert (status, replayed["outcome"]) == (1, "crash")
    assert recorded.pop("infeasible_cycles") == 0
    assert [key for key in recorded if recorded[key] != replayed[key]] == ["cycle_ms"]


@pytest.mark.parametrize("method", ["orca", "mppi"])
def test_a_baseline_avoids_a_person(bench, method):
    if method == "mppi":
        pytest.importorskip("pytorch_mppi", reason="MPPI needs the [baselines] extra")
    (row,) = json.loads(bench(method, 1, "--json"))["rows"]
    assert row["goals"]["count"] == 1


def test_intervals_are_wilsons():
    share = Share.of(29, 30)
    assert (share.percent, share.low, share.high) == pytest.approx((96.67, 83.33, 99.41), abs=0.01)


def test_a_trip_can_arrive_touched_and_at_fault(bench):
    with Path("head on.yaml").open("a") as scene:
        scene.write("\nstop_at_contact: false")
    (row,) = json.loads(bench("straight", 2, "--json"))["rows"]
    assert [row[key]["count"] for key in ("goals", "touched", "at_fault")] == [2, 2, 2]
    assert (row["contacts"], row["failures"], len(row["faults"])) == (2, [], 2)
    assert row["path_ratio"] == pytest.approx(1, abs=0.01) and 0 < row["intrusion"] < 1 == row["calm"]
    markdown = Path("bench-results/table.md").read_text()
    assert all(text in markdown for text in ("| path ratio", "| 2 / 0 ", row["faults"][0]))


def test_records_without_a_measure_leave_its_figure_out(bench):
    bench("straight", 1)
    line = json.loads(JOURNAL.read_text())
    released = ("scene", "seed", "outcome", "time", "distance", "speed", "clearance", "hit", "cycle_ms")
    JOURNAL.write_text(json.dumps(line | {"record": {key: line["record"][key] for key in released}}))
    (row,) = json.loads(bench("straight", 2, "--json"))["rows"]
    assert row["crashes"]["count"] == 2
    assert {row[key] for key in ("touched", "contacts_at_fault", "turned_angle", "intrusion", "calm")} == {
        None
    }
    assert {row[key] for key in RIDE} == {None}


def test_the_ride_is_averaged_by_trip_and_its_root_mean_squares_are_pooled_by_time(bench):
    bench("straight", 2)
    lines = [json.loads(line) for line in JOURNAL.read_text().splitlines() if line]
    assert [key for key in RIDE if lines[0]["record"][key] is None] == ["waited"]
    lines[0]["record"] |= {"time": 3.0} | dict(zip(RIDE, (1, 1.0, 2.0, 3.0, 4.0, 0.5), strict=True))
    lines[1]["record"] |= {"time": 5.0} | dict(zip(RIDE, (2, 5.0, 10.0, 15.0, 0.0, 0.0), strict=True))
    JOURNAL.write_text("".join(f"{json.dumps(line)}\n" for line in lines))
    (row,) = json.loads(bench("straight", 2, "--json"))["rows"]
    assert [row[key] for key in RIDE] == pytest.approx([1.5, 4, 8, 12, 2, 0.25])
    markdown = " ".join(Path("bench-results/table.md").read_text().split())
    assert "| stops | acceleration m/s² | jerk m/s³ | swerve rad/s² | waited s | brushed s |" in markdown
    assert "| 1.50 | 4.00 | 8.00 | 12.00 | 2.00 | 0.25 |" in markdown


def test_crowdnav_reports_the_mean_time_of_its_successes(zapp):
    words = ("--scene", "crowdnav", "--methods", "orca", "--count", "4", "--first-seed", "0", "--jobs", "1")
    (row,) = json.loads(zapp("bench", *words, "--json")[1])["rows"]
    times = [record["time"] for record in journal() if record["outcome"] == "goal"]
    assert row["time"] == pytest.approx(sum(times) / len(times)) and 0 < row["intrusion"] < 1


def test_a_steady_walker_keeps_the_bounds_and_one_who_turns_on_the_spot_breaks_them(zapp):
    for name, place in (("steady", lambda t: 1.2 * t), ("pacing", lambda t: 1.2 * abs(t % 4 - 2))):
        rows = (f"{tick / 10},a,{place(tick / 10)},0" for tick in range(200))
        Path(f"{name}.csv").write_text("\n".join(["t,id,x,y", *rows]))
    status, out, err = zapp("bench", "bounds", "steady.csv", "pacing.csv", "--json")
    assert status == 0, err
    steady, pacing = (row["outside"][-1] for row in json.loads(out)["rows"])
    assert steady < 0.02 and pacing > 0.3


def test_a_saving_is_paired_by_seed_and_leaves_crashes_out():
    entries = [Entry(Scene(), method, None, range(0), "") for method in ("default", "no-jacobians")]
    times = np.random.default_rng(0).uniform(10, 100, 40)
    ours, theirs = ([{"outcome": "goal", "time": share * time} for time in times] for share in (0.8, 1.0))
    theirs[0] = {"outcome": "crash", "time": 1.0}
    (saving,) = savings(entries, [ours, theirs])
    assert (saving.measure, saving.pairs) == ("time", 39)
    assert (saving.low, saving.percent, saving.high) == pytest.approx((20, 20, 20))


@pytest.mark.parametrize(("scene", "least"), [("hallway", 0.6), ("standing_crowd", 0.05)])
def test_jacobians_are_compared_with_replays_of_either_kind_of_crowd(zapp, scene, least):
    words = ["--scene", scene, "--count", "3", "--set", "planner.time_limit=600", "--json"]
    status, out, err = zapp("bench", "prediction", *words)
    assert status == 0, err
    assert least < json.loads(out)["jacobian_correlation"] < 1


def test_the_study_of_the_paper_plots_every_point_of_its_grid(zapp, monkeypatch):
    monkeypatch.setattr(paper, "EGO_FORCES", (4.0,))
    monkeypatch.setattr(paper, "WIDTHS", (4.0, 8.0))
    monkeypatch.setattr(paper, "START_SPEEDS", (0.0, 4.0))
    words = ["--count", "1", "--scenes", "4", "--steps", "2", "--jobs", "1", "--json"]
    status, out, err = zapp("bench", "paper", *words)
    assert status == 0, err
    cells = json.loads(out)["cells"]
    assert len({(cell["width"], cell["start_speed"], cell["method"]) for cell in cells}) == 8
    assert sum(cell["feasible"]["count"] for cell in cells) > 0
    assert Image.open("bench-results/paper.png").width > 500
