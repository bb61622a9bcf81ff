"""One benchmark per instance of each suite."""

import warnings

import pytest

from bench import agreement, instances, results
from bench.suites import Effort

# pytest-benchmark reads this clock, which advances only by what rdsolve took inside its own process.
CLOCK = [0.0]


def solver_time():
    return CLOCK[0]


@pytest.mark.benchmark(timer=solver_time, calibration_precision=1)
def test_instance(suite, name, benchmark, pytestconfig):
    if ("/" in name or name[0].isdigit()) and suite.name != "kindred" and not instances.DATA.is_dir():
        pytest.skip(f"the public instances are not in {instances.DATA}: set RDSOLVE_DATA")

    def measure():
        runs = suite.measure(
            name, Effort(pytestconfig.getoption("scale"), pytestconfig.getoption("thorough"))
        )
        CLOCK[0] += runs[0].seconds
        return runs

    benchmark.group = suite.name
    runs = benchmark.pedantic(measure, rounds=1)
    row = results.Row(suite.name, name, runs, list(agreement.faults(runs)), results.conditions())
    results.merge(pytestconfig.getoption("results"), row)
    for run in runs:
        if run.status == "failed" and run.solver != "rdsolve":
            warnings.warn(f"{run.solver} {run.options} failed: {run.details['error']}", stacklevel=1)
    if row.faults:
        pytest.fail("\n".join(row.faults), pytrace=False)
