"""Reading the manual's pages, and holding the generated ones against the code."""

import os
import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
MARK = "<!-- The rest of this page is generated. -->\n"


def table(page, heading):
    """The rows under a heading, as lists of cells without their backticks."""
    section = (DOCS / page).read_text().partition(f"# {heading}\n")[2].partition("\n#")[0]
    rows = [line.replace("`", "").strip("|").split("|") for line in section.splitlines() if line[:1] == "|"]
    return [[cell.strip() for cell in row] for row in rows[2:]]


def examples(language):
    """The page's name and the text of each block of code in a language."""
    return [
        (str(page.relative_to(ROOT)), textwrap.dedent(block))
        for page in PAGES
        for block in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    ]


def assert_generated(name, text):
    """ZAPP_UPDATE_DOCS=1 first rewrites the page, from its mark on."""
    page = DOCS / "reference" / name
    expected = page.read_text().partition(MARK)[0] + MARK + text
    if os.environ.get("ZAPP_UPDATE_DOCS"):
        page.write_text(expected)
    assert page.read_text() == expected, "run: ZAPP_UPDATE_DOCS=1 ./zapp test tests/manual"
