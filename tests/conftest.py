import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of public instances. A test that asks for it is skipped where there is none."""
    folder = Path(os.environ.get("RDSOLVE_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "expected.csv").is_file():
        pytest.skip(f"the public instances are not in {folder}; set RDSOLVE_DATA to their folder")
    return folder
