import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("RDSOLVE_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    """The folder of public instances. A test that asks for it is skipped where there is none."""
    if not (DATA / "expected.csv").is_file():
        pytest.skip(f"the public instances are not in {DATA}; set RDSOLVE_DATA to their folder")
    return DATA
