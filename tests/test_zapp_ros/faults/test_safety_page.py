"""docs/safety.md says what the code does."""

import re

from test_zapp_ros.pages import DOCS, table
from zapp_core.config.loading import parameters
from zapp_core.config.settings import Settings
from zapp_core.types.reason import Cause


def test_every_cause_is_listed_with_a_meaning_and_a_remedy():
    rows = table("safety.md", "Stop reasons")
    assert [row[0] for row in rows] == list(Cause)
    assert all(len(row) == 3 and all(row) for row in rows)


def test_every_parameter_that_the_page_names_exists():
    named = set(re.findall(r"`([a-z]+\.[a-z_]+)[`:]", (DOCS / "safety.md").read_text()))
    assert named
    assert named <= {parameter.name for parameter in parameters(Settings())}
