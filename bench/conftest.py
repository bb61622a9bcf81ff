"""The options of the benchmarks, and the tables at the end of a run."""

import compileall
from pathlib import Path

import rdsolve
from bench import report, results
from bench.suites import SUITES


def pytest_addoption(parser):
    parser.addoption("--suites", default=",".join(SUITES), help="the suites to run, with commas between")
    parser.addoption("--scale", type=float, default=1, help="multiplies every cap")
    parser.addoption("--thorough", action="store_true", help="give every peer configuration its whole cap")
    parser.addoption("--results", type=Path, default=results.DEFAULT, help="the JSON file to merge into")


def pytest_sessionstart():
    # pip does this when it installs. A checkout under PYTHONDONTWRITEBYTECODE would compile at each start.
    for package in (rdsolve.__file__, __file__):
        compileall.compile_dir(Path(package).parent, quiet=1)


def pytest_generate_tests(metafunc):
    if metafunc.function.__name__ == "test_instance":
        suites = [SUITES[name] for name in metafunc.config.getoption("suites").split(",")]
        cases = {f"{suite.name}:{name}": (suite, name) for suite in suites for name in suite.instances}
        metafunc.parametrize(("suite", "name"), cases.values(), ids=list(cases))


def pytest_terminal_summary(terminalreporter, config):
    sections = report.sections(results.load(config.getoption("results")))
    for name in config.getoption("suites").split(","):
        if name in sections:
            terminalreporter.section(name)
            terminalreporter.write_line(report.aligned(sections[name]))
