import codecs

import pytest

from zapp_core.config.loading import load_settings, override, parameters
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.runtime.resources import config_dir
from zapp_core.runtime.textfile import MAX_YAML_BYTES, replacing


def document(*lines):
    return "/**:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)


@pytest.fixture
def write(tmp_path):
    def write(*lines, name="mine.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(document(*lines), encoding="utf-8")
        return path

    return write


def refusal(config, overrides=None):
    with pytest.raises(InputError) as raised:
        load_settings(config, overrides)
    return str(raised.value)


@pytest.mark.parametrize("path", sorted(config_dir().glob("*.yaml")), ids=lambda path: path.stem)
def test_a_shipped_configuration_loads_by_name_or_path(path):
    assert load_settings(path.stem) == load_settings(path) == load_settings(str(path))


def test_the_shipped_robots_have_the_benchmarks_limits():
    point, disc = load_settings("hallway").robot, load_settings("holonomic").robot
    assert (point.radius, point.max_speed, point.max_acceleration, point.limits_per_axis) == (0, 4, 3, True)
    assert (disc.radius, disc.max_speed, disc.max_acceleration) == (0.3, 1.5, 1.5)
    assert (disc.max_turn_rate, disc.max_turn_acceleration) == (1.5, 3.0)


def test_the_paper_configuration_is_the_published_program():
    paper = load_settings("paper")
    planner = paper.planner
    assert (planner.solver, planner.nearest_agents, planner.branches, planner.iterations) == (
        "ipopt",
        3,
        2,
        10,
    )
    assert (planner.rate, planner.step, planner.consensus_steps) == (2, 0.1, 5)
    assert planner.agent_margin > 0
    assert paper.robot == load_settings("hallway").robot


def test_every_default_is_described_and_within_its_own_range():
    assert all(parameter.description for parameter in parameters(Settings()))
    assert override(Settings(), {}) == Settings()


@pytest.mark.parametrize(
    ("line", "name", "value"),
    [
        ("robot: {max_speed: 1}", "robot.max_speed", 1.0),
        ("robot.delay: 1e-3", "robot.delay", 0.001),
        ("robot.delay: '0.5'", "robot.delay", 0.5),
        ("robot.size: [5, 1]", "robot.size", (5.0, 1.0)),
        ("planner.starts: 4.0", "planner.starts", 4),
        ("robot.model: DiffDrive", "robot.model", "diffdrive"),
        ("controller.stamped: 'False'", "controller.stamped", False),
        ("controller.stamped: 0", "controller.stamped", False),
        ("robot.radius:\u00a00.4", "robot.radius", 0.4),
    ],
)
def test_a_value_may_be_written_as_people_write_it(write, line, name, value):
    read = {parameter.name: parameter.value for parameter in parameters(load_settings(write(line)))}
    assert repr(read[name]) == repr(value)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"], ids=["LF", "CRLF", "CR"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_editors_encoding_is_read(tmp_path, encoding, newline):
    path = tmp_path / "réglages du robot.yaml"
    path.write_bytes(document("frames.base: châssis  # côté").replace("\n", newline).encode(encoding))
    assert load_settings(path).frames.base == "châssis"


def test_extends_chains_and_finds_paths_from_the_file_that_names_them(write, tmp_path):
    write("extends: hallway", "robot.max_speed: 2", "predictor.weights: own.safetensors", name="base/a.yaml")
    settings = load_settings(write("extends: base/a.yaml", "robot.delay: 0.2"), {"robot": {"radius": 0.1}})
    robot = settings.robot
    assert (robot.max_acceleration, robot.max_speed, robot.delay, robot.radius) == (3, 2, 0.2, 0.1)
    assert settings.predictor.weights == str(tmp_path / "base" / "own.safetensors")


def test_other_nodes_may_share_the_file(tmp_path):
    path = tmp_path / "all.yaml"
    path.write_text("amcl: {ros__parameters: {alpha: 1}}\n/r1/planner: {ros__parameters: {robot.radius: 1}}")
    assert load_settings(path).robot.radius == 1


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["robot: {max_sped: 1}"], ["robot.max_sped", "'robot.max_speed'"]),
        (["robot.model: difdrive"], ["robot.model", "'diffdrive'"]),
        (["robot.max_speed: fast"], ["robot.max_speed", "number", "fast"]),
        (["robot.max_speed: .nan"], ["robot.max_speed", "finite"]),
        (["robot.max_speed: true"], ["robot.max_speed", "number"]),
        (["robot.max_speed:"], ["robot.max_speed", "no value"]),
        (["robot.delay: -1"], ["robot.delay", "nearest valid choice is 0"]),
        (["planner.starts: 2.5"], ["planner.starts", "whole"]),
        (["robot.size: [1]"], ["robot.size", "2 numbers"]),
        (["robot.size: [1, x]"], ["robot.size[1]"]),
        (["controller.stamped: maybe"], ["controller.stamped", "true or false"]),
        (["format_version: 3"], ["format_version", "newer"]),
        (["format_version: .nan"], ["format_version", "whole number"]),
        (["extends: halway"], ["extends", "'hallway'"]),
        (["extends: mine.yaml"], ["extends itself"]),
        (["extends: ~nobody-of-this-name/a.yaml"], ["extends", "no such file"]),
        (["robot.delay: 0", "robot.delay: 1"], ["line 4", "twice"]),
        (["robot.delay: 0", "robot: {delay: 1}"], ["robot.delay", "twice"]),
        (["robot: &robot {again: *robot}"], ["itself"]),
        (["robot: [1", "people: 2"], ["line 4", "YAML"]),
        (["robot:", "\tdelay: 1"], ["line 4", "YAML"]),
        (["planner: {rate: 2, step: 0.1, consensus_steps: 4}"], ["planner.consensus_steps", "choice is 5"]),
        (["planner: {horizon_steps: 8, consensus_steps: 9}"], ["planner.consensus_steps", "choice is 8"]),
        (["planner.solver: ipopt", "robot.model: diffdrive"], ["planner.solver", "'qp'"]),
    ],
)
def test_a_mistake_is_reported_with_file_key_and_remedy(write, lines, words):
    path = write(*lines)
    message = refusal(path)
    assert [word for word in (str(path), *words) if word not in message] == []


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "key: value"),
        (b"- a list", "key: value"),
        (b"robot: {radius: 1}", "ros__parameters"),
        (b"planer: {ros__parameters: {robot.radius: 1}}", "'planner'"),
        (b"planner: {ros__parameters: {robot.radius: 1}}\n/**: {ros__parameters: {robot.radius: 2}}", "both"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
        (codecs.BOM_UTF16_LE + b"a", "not a text file"),
        (b"#" * (MAX_YAML_BYTES + 1), "larger than"),
    ],
    ids=["empty", "list", "no node", "wrong node", "nodes disagree", "picture", "cut short", "too large"],
)
def test_a_file_of_another_kind_is_refused_by_name(tmp_path, content, words):
    path = tmp_path / "other.yaml"
    path.write_bytes(content)
    assert refusal(path).startswith(str(path))
    assert words in refusal(path)


@pytest.mark.parametrize("line", ["robot.delay: -1", "robot.dealy: 1", "robot.size: [1, x]"])
def test_a_mistake_in_an_extended_file_is_blamed_on_that_file(write, line):
    base = write(line, name="base.yaml")
    assert refusal(write("extends: base.yaml")).startswith(f"{base}: robot.")


def test_a_mistake_in_an_override_is_not_blamed_on_the_file():
    assert "overridden: robot.delay" in refusal("hallway", {"robot.delay": -1})


def test_what_is_no_file_is_refused(tmp_path):
    assert "'hallway'" in refusal("halway")
    assert "no such file" in refusal("")
    assert "no such file" in refusal("x" * 5000)
    assert "directory" in refusal(tmp_path)


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    with pytest.raises(InputError, match="cannot be written"), replacing(path / "below.txt"):
        pass
