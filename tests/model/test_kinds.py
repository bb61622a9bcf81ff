"""A kind of constraint is one file: this one defines a kind, and the package takes it unchanged."""

import itertools
import pickle
import random
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import rdsolve
from rdsolve.model.constraints import KINDS, Constraint
from rdsolve.model.statement import Statement
from rdsolve.solver.checkpoint import fingerprint


@dataclass(frozen=True, eq=False)
class Ascending(Constraint):
    """Each variable's value index is at least that of the one before it."""

    kind = noun = "ascending"

    cost: int

    def times_violated(self, sizes, indices):
        return int((np.diff(indices[self.scope]) < 0).sum())

    def most_violations(self):
        return len(self.scope)

    def lower(self, into):
        for (x, y), size in zip(itertools.pairwise(self.scope), into.sizes_of(self.scope), strict=False):
            for value in range(1, size):
                into.charge([x, y], [[value], range(min(value, into.sizes_of(np.array([y]))[0]))], self.cost)

    @classmethod
    def from_stored(cls, stored):
        return cls(stored.scope, stored.cost(), name=stored.name)


def add_ascending(problem, scope, valuation=rdsolve.FORBIDDEN, name=None):
    statement = Statement(problem._index, scope, name)
    statement.add(Ascending, statement.penalty(valuation))


def descending_wishes(valuation=rdsolve.FORBIDDEN):
    problem = rdsolve.Problem()
    for name, costs in {"a": [4, 2, 0], "b": [3, 0, 3], "c": [0, 2, 4]}.items():
        problem.add_table([problem.add_variable(name, 3)], costs)
    add_ascending(problem, list("abc"), valuation, "in order")
    return problem


def test_it_is_solved_and_checked():
    for seed in range(60):
        rng, problem = random.Random(seed), rdsolve.Problem()
        costs = [[rng.randint(0, 9) for _ in range(rng.randint(1, 4))] for _ in range(4)]
        for name, row in enumerate(costs):
            problem.add_table([problem.add_variable(name, len(row))], row)
        penalty = rng.choice([rdsolve.FORBIDDEN, 2, 5])
        add_ascending(problem, range(4), penalty)
        totals = [
            sum(map(list.__getitem__, costs, values))
            + sum(penalty for a, b in itertools.pairwise(values) if a > b)
            for values in itertools.product(*[range(len(row)) for row in costs])
        ]
        assert rdsolve.solve(problem).objective == min(totals)


def test_it_is_stored_compared_and_rescaled(tmp_path):
    problem = descending_wishes(1)
    rdsolve.write(problem, tmp_path / "problem.rdsolve")
    assert rdsolve.read(tmp_path / "problem.rdsolve") == pickle.loads(pickle.dumps(problem)) == problem
    assert problem != descending_wishes(2)
    assert fingerprint(problem._model) != fingerprint(descending_wishes(2)._model)
    problem.add_table([], 0.25)
    assert rdsolve.solve(problem).objective == 2.25


def test_it_is_explained_and_removed():
    assert rdsolve.explain(descending_wishes(1)).costs == [("in order", 2)]
    problem = descending_wishes()
    assert rdsolve.explain(problem, force={"a": 2, "c": 0}).conflict == [
        "force a = 2",
        "force c = 0",
        "in order",
    ]
    problem.remove("b")
    assert rdsolve.solve(problem).objective == 0


def test_a_format_that_lacks_it_refuses_it_by_name(tmp_path):
    with pytest.raises(rdsolve.FormatError, match=r"'ascending'.*\.rdsolve file holds any problem"):
        rdsolve.write(descending_wishes(), tmp_path / "problem.wcsp")


def test_no_other_module_asks_which_kind_it_holds():
    names = "|".join(kind.__name__ for kind in KINDS.values())
    asking = re.compile(
        rf"isinstance\([^)]*\b({names})\b|constraint\.kind (==|!=|in)|type\(\w+\) is ({names})\b"
    )
    sources = Path(rdsolve.__file__).parent.rglob("*.py")
    outside = [path for path in sources if path.parent.name != "constraints"]
    texts = {path.name: text for path in outside if "model.constraints" in (text := path.read_text("utf-8"))}
    assert [name for name, text in texts.items() if asking.search(text)] == []
