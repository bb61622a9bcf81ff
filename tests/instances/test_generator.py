"""The paper's random model and its two extreme problems."""

import math
from collections import Counter

import pytest

from rdsolve import ModelError, generate, solve


def tables_of(**parameters):
    return generate(**parameters)._model.tables.view()


@pytest.mark.parametrize(
    ("c", "t", "b", "e", "tuples"), [(0.7, 0.5, 10, 133, 13), (0.1, 0.9, 1, 19, 23), (1, 0, None, 190, 0)]
)
def test_the_counts_follow_the_parameters(c, t, b, e, tuples):
    tables = tables_of(connectivity=c, tightness=t, bandwidth=b)
    pairs = {tuple(pair) for pair in tables.scope.reshape(-1, 2).tolist()}
    assert len(pairs) == tables.size == e
    assert all(0 <= x < y <= min(19, x + (b or 19)) for x, y in pairs)
    assert set(tables.costs.tolist()) <= {0, 1}
    assert (tables.costs.reshape(e, 25).sum(axis=1) == tuples).all()


def test_a_seed_fixes_the_problem():
    parameters = {"n": 5, "d": 2, "connectivity": 0.3, "tightness": 0.5, "bandwidth": 2}
    assert generate(**parameters, seed=1) == generate(**parameters, seed=1) != generate(**parameters, seed=2)
    tables = tables_of(**parameters, seed=1)
    assert (tables.scope.tolist(), tables.costs.tolist()) == (
        [1, 2, 2, 3, 2, 4],
        [1, 0, 1, 0, 0, 1, 0, 1, 0, 1, 0, 1],
    )


def test_every_pair_in_the_band_is_as_likely():
    draws = [tables_of(n=5, d=2, connectivity=0.1, tightness=0.25, bandwidth=2, seed=s) for s in range(700)]
    pairs = Counter(tuple(tables.scope.tolist()) for tables in draws)
    cells = Counter(int(tables.costs.argmax()) for tables in draws)
    assert len(pairs) == 7 and all(65 < count < 135 for count in pairs.values())
    assert len(cells) == 4 and all(130 < count < 220 for count in cells.values())


def test_the_extreme_problems():
    assert solve(generate("loose", n=6, d=3)).objective == 0
    assert solve(generate("tight", n=6, d=3)).objective == 15
    assert solve(generate("tight", n=6, d=3), method="dfbb", bounding="lb1").terminal_nodes == 3**6
    assert solve(generate("tight", n=6, d=3), method="dfbb").terminal_nodes == 3**5


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"connectivity": 0.5, "bandwidth": 4}, "needs 95 pairs of variables, but bandwidth 4 leaves 70"),
        ({"connectivity": 0.9, "bandwidth": 10}, "widen the band"),
        ({"connectivity": None}, "needs a connectivity"),
        ({"tightness": 1.5}, "tightness must be a number between 0 and 1"),
        ({"tightness": math.nan}, "tightness must be"),
        ({"n": 0}, "n must be a whole number"),
        ({"d": 2.5}, "d must be a whole number"),
        ({"seed": -1}, "seed must be"),
        ({"n": 10**12}, "at most"),
        ({"d": 10**9}, "table cells"),
        ({"kind": "tight"}, "takes only n and d"),
        ({"kind": "medium"}, "random, loose, tight"),
    ],
)
def test_impossible_parameters_are_refused(parameters, message):
    with pytest.raises(ModelError, match=message):
        generate(**{"connectivity": 0.3, "tightness": 0.5} | parameters)
