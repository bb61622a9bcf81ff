import os
import signal
from pathlib import Path

import pytest

from rdsolve.engine import debug

DATA = Path(os.environ.get("RDSOLVE_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    """The folder of public instances. A test that asks for it is skipped where there is none."""
    if not (DATA / "expected.csv").is_file():
        pytest.skip(f"the public instances are not in {DATA}; set RDSOLVE_DATA to their folder")
    return DATA


@pytest.fixture
def skew():
    """A function that makes every engine's bound unsound by some amount. It needs a debug build."""
    if not debug.ENABLED:
        pytest.skip("this is no debug build; `python3 ci/run.py debug` makes one")
    yield debug.set_skew
    debug.set_skew(0)


@pytest.fixture(autouse=True)
def _hears_ctrl_c():
    """A test runner in the background ignores SIGINT."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)
