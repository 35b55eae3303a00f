"""Reading the tables under docs/."""

from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"


def table(page, heading):
    """The rows under a heading, as lists of cells without their backticks."""
    section = (DOCS / page).read_text().partition(f"# {heading}\n")[2].partition("\n#")[0]
    rows = [line.replace("`", "").strip("|").split("|") for line in section.splitlines() if line[:1] == "|"]
    return [[cell.strip() for cell in row] for row in rows[2:]]
