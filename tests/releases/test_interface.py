"""Programs written against the first release keep working: what it offered is still there."""

import json
from pathlib import Path

import pytest

from releases import interface
from zapp_core.config.migration import RETIRED

FIRST = Path(__file__).parent / "first"
OFFERED = json.loads((FIRST / "interface.json").read_text())
KEYWORD_KINDS = ("KEYWORD_ONLY", "VAR_KEYWORD")


@pytest.mark.parametrize("package", ["zapp", "zapp_core"])
def test_every_call_that_was_valid_still_is(package):
    for path, before in OFFERED["python_api"].items():
        if not path.startswith(f"{package}."):
            continue
        found = interface.resolve(path)
        if before is None:
            continue
        now = {name: (kind, optional) for name, kind, optional in interface.arguments(found)}
        positional = [name for name, kind, _ in before if kind not in KEYWORD_KINDS]
        assert list(now)[: len(positional)] == positional, path
        for name, kind, optional in before:
            assert now[name][0] in (kind, "POSITIONAL_OR_KEYWORD") and now[name][1] >= optional, (path, name)
        added = now.keys() - {name for name, _, _ in before}
        assert all(now[name][1] or now[name][0].startswith("VAR") for name in added), path


def test_every_flag_takes_what_it_took():
    now = interface.flags()
    for command, flags in OFFERED["flags"].items():
        for flag, choices in flags.items():
            assert not now[command][flag] or set(now[command][flag]) >= set(choices), (command, flag)


def test_exactly_the_retired_parameters_are_gone():
    now = interface.settings().keys()
    assert OFFERED["settings"].keys() - now == OFFERED["settings"].keys() & RETIRED
    assert not now & RETIRED


def test_every_other_parameter_takes_what_it_took():
    now = interface.settings()
    for name in OFFERED["settings"].keys() - RETIRED:
        low, high, choices = OFFERED["settings"][name]
        assert now[name][0] <= low and now[name][1] >= high and set(now[name][2]) >= set(choices), name


@pytest.mark.parametrize("part", ["messages", "nodes", "topics"])
def test_what_other_nodes_rely_on_is_unchanged(part):
    if part == "topics":
        pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    now = getattr(interface, part)()
    assert {name: now.get(name) for name in OFFERED[part]} == OFFERED[part]


def test_what_was_shipped_by_name_still_is():
    now = interface.shipped()
    for kind, names in OFFERED["shipped"].items():
        assert set(now[kind]) >= set(names)
