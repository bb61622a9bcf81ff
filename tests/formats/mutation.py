"""Damages files at random, and checks that whatever is still accepted is safe for compiled code."""

import io
import math
import re

import numpy as np

import rdsolve
from rdsolve.model.constraints.linear import Linear
from rdsolve.model.tables import DENSE, TOP
from rdsolve.solver.check import Verdict
from tests.formats.cases import FIXTURES, parse

# Low, so that a mutated count is refused rather than slowly honoured.
LIMITS = rdsolve.Limits(variables=2000, domain=2000, cells=200_000)

AWKWARD = [
    *(
        str(sign * (2**bits + step)).encode()
        for bits in (31, 32, 61, 63, 64)
        for step in (-2, -1, 0)
        for sign in (1, -1)
    ),
    *b"0 1 2 3 -1 -2 -0 +1 13 999 1e3 3.0 0.5 .5 5. . - + e 1e 1e+ 1e400 1e-400 0e999999999999".split(),
    *b"1e99999999999999999999 1e-99999999999999999999 -1e-400 1,5 nan inf -inf UB null true".split(),
    *b'[ ] { } " "" "1" \\ "\\u00" "\\ud800" : , # % c'.split(),
    *b"[] {} [[1]] h p e n s v o = < >= disj sdisj var type costs".split(),
    *b"knapsack knapsackp knapsackv clique alldiff salldiff defaultcost scope params like tuples".split(),
    *b'// /* */ "type:" <= w 2*1 -3*-2 * 1-1 cnf+ wcnf+ 0.30000000000000004 SAT variable variables'.split(),
    *b"; ~x1 x9 min: soft: != == ( ) | table default property hard lin quad edit wdec weight".split(),
    *b"sgcc wgcc wsum wsame ssame wregular sregular sgrammar max woverlap wamong".split(),
    *(b"   # x\n", b" # {0, 1}\n", b" # nbr\n", "e\u0301".encode()),
    *(b"", b"\n", b"\r", b"\0", b"\xff\xfe", b"\xe9", b"\xc2\xa0", b"\x1f\x8b", b"9" * 5000, b"[" * 5000),
]


def mutate(rng, data):
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        pieces = re.findall(rb"[^\s,:\[\]{}]+|.", data, re.DOTALL) or [b""]
        words = [place for place, piece in enumerate(pieces) if piece.strip(b" ,:")] or [0]
        here, there, kind = rng.choice(words), rng.choice(words), rng.randrange(9)
        if kind < 3:
            pieces[here] = rng.choice(AWKWARD)
        elif kind < 5:
            pieces[here] = pieces[there]
        elif kind == 5:
            pieces.insert(here, rng.choice([*AWKWARD, pieces[there]]) + b" ")
        elif kind == 6:
            del pieces[here : rng.choice([here + 1, there, len(pieces)])]
        elif kind == 7:
            pieces[here:here] = pieces[there : there + rng.randint(1, 20)]
        else:
            at = rng.randint(0, len(pieces[here]))
            pieces[here] = pieces[here][:at] + rng.randbytes(1) + pieces[here][at + 1 :]
        data = b"".join(pieces)
    return data


def assert_sound(model):
    """The promises of `Tables` and of the global constraints."""
    sizes, tables = model.sizes.view().tolist(), model.tables.view()
    assert sizes == [len(domain) for domain in model.domains] and all(sizes)
    assert len(set(model.names)) == len(sizes)

    def shape_of(scope):
        assert len(set(scope)) == len(scope) and all(0 <= variable < len(sizes) for variable in scope)
        return [sizes[variable] for variable in scope]

    assert tables.costs.min(initial=0) > -TOP and tables.default.min(initial=0) > -TOP
    for table in range(tables.size):
        shape, listed = shape_of(tables.scope_of(table).tolist()), int(tables.listed[table])
        count = math.prod(shape) if listed == DENSE else listed
        assert 0 <= tables.cost_start[table] <= len(tables.costs) - count
        if listed != DENSE:
            rows = tables.tuples[tables.tuple_start[table] :][: count * len(shape)].reshape(count, len(shape))
            assert ((rows >= 0) & (rows < np.array(shape))).all()
            assert len(set(map(tuple, rows.tolist()))) == count
    for constraint in model.globals:
        shape = shape_of(constraint.scope.tolist())
        assert len(list(constraint.contents().values())[1]) == sum(shape)
        if isinstance(constraint, Linear) and constraint.weights.dtype != object:
            rows = np.split(constraint.weights, np.cumsum(shape, dtype=int))[:-1]
            assert sum(max(map(abs, row.tolist())) for row in rows) < 2**61
        assert -TOP < constraint.penalty <= TOP


def try_problem(data, format):
    """Read damaged data: the problem if it is accepted, None if it is refused as it should be."""
    try:
        problem = parse(data, format, limits=LIMITS)
    except rdsolve.FormatError as error:
        assert error.path and "\n" not in error.cause
        return None
    assert_sound(problem._model)
    Verdict(problem._model, [0] * len(problem._model.names))
    return problem


def try_solution(problem, data):
    try:
        assignment = rdsolve.read_solution(problem, io.BytesIO(data))
    except rdsolve.FormatError as error:
        assert error.path
        return None
    assert all(assignment[variable.name] in variable.values for variable in problem.variables)
    return assignment


def try_evidence(data):
    try:
        problem = rdsolve.read(FIXTURES / "sample.uai", evidence=io.BytesIO(data))
    except rdsolve.FormatError:
        return None
    assert_sound(problem._model)
    return problem
