"""Every table of constants keeps to one form: a name, a value, a unit, and what it trades against what."""

import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "rdsolve"
ROW = re.compile(
    r"^(?:# (?P<above>.*)\n(?:# .*\n)*)?(?P<name>[A-Z]\w*)(?:: .+?)? = [^#\n]+(?:# (?P<beside>.*))?$", re.M
)


@pytest.mark.parametrize("table", sorted(PACKAGE.rglob("tuning.py")), ids=lambda path: path.parent.name)
def test_each_row_is_explained_and_used(table):
    sources = [path for path in table.parent.rglob("*.p[xy]*") if path.suffix != ".pyc" and path != table]
    code = "\n".join(path.read_text("utf-8") for path in sources)
    rows = list(ROW.finditer(table.read_text("utf-8")))
    assert rows
    assert [row["name"] for row in rows if ": " not in (row["beside"] or row["above"] or "")] == []
    assert [row["name"] for row in rows if not re.search(rf"\btuning\.{row['name']}\b", code)] == []
