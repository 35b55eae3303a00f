"""What the manual and the tour name exists."""

import pkgutil
import re
from dataclasses import fields

import pytest

from manual.pages import PAGES, ROOT, table
from zapp_core.config.loading import parameters
from zapp_core.config.settings import Settings
from zapp_core.types.reason import Cause


def named(pattern):
    found = {name for page in PAGES for name in re.findall(pattern, page.read_text())}
    assert found
    return sorted(found)


def test_every_cause_is_listed_with_a_meaning_and_a_remedy():
    rows = table("reference/stop-reasons.md", "Stop reasons")
    assert [row[0] for row in rows] == list(Cause)
    assert all(len(row) == 3 and all(row) for row in rows)


def test_every_parameter_exists():
    sections = "|".join(field.name for field in fields(Settings))
    names = named(rf"`((?:{sections})\.(?!yaml|py|launch)[a-z_]+)[`:=]")
    assert set(names) <= {parameter.name for parameter in parameters(Settings())}


@pytest.mark.parametrize("name", named(r"`(zapp(?:_[a-z]+)?\.[\w.]+)`"))
def test_every_python_name_exists(name):
    if name.endswith("node"):
        pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    assert pkgutil.resolve_name(name) is not None


def test_every_path_exists():
    paths = named(r"`((?:tests|requirements|config|examples|src)/[\w./-]+)`")
    paths += [f"src/{path.partition('/')[0]}/{path}" for path in named(r"`(zapp_(?!msgs)\w+/[\w./]+)`")]
    assert [path for path in paths if not list(ROOT.glob(f"{path.rstrip('/')}*"))] == []
