"""Pseudo-Boolean problems: OPB, and WBO with its soft constraints."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rdsolve.formats.compiled import Builder, Tokens, weights_at
from rdsolve.formats.linear import add_literals
from rdsolve.model import Model
from rdsolve.model.constraints.linear import MOST_WEIGHT
from rdsolve.model.tables import TOP

if TYPE_CHECKING:
    from rdsolve.formats.reading import Options
    from rdsolve.formats.source import Text

Product = tuple[int, ...]  # of literals, whose variables are numbered from 1

_HEADER = rb"(?m)^[ \t]*\*[ \t]*#variable=[ \t]*(\d{1,18})[ \t]+#constraint=[ \t]*(\d{1,18})"
_LITERAL = re.compile(r"~?[^\W\d][\w.]*")
_SIGNS = (">=", "<=", "=", "!=", ">", "<")
_MOST_TABULATED = 8  # variables of a constraint that becomes a table, and so needs no auxiliary variable


class _Statement(NamedTuple):
    terms: list[tuple[int, list[str]]]
    sign: str
    limit: int
    weight: int | None  # which of the file's weights a violation costs
    position: int


def read(text: Text, options: Options) -> Model:
    tokens, model = Tokens(text._replace(data=_spaced(text.data)), options.limits), Model()
    header = re.search(_HEADER, text.data)
    names: dict[str, None] = {}
    positions: list[int] = []  # of the numbers in the units of the objective
    objective: list[tuple[int, list[str]]] = []
    top = None
    if not tokens.peek() and not header:
        tokens.refuse_next("an objective or a constraint")
    if goal := next((word for word in (b"min", b"max", b"soft") if tokens.accept(word)), None):
        _expect(tokens, ":")
        model.maximize = goal == b"max"
        if goal != b"soft":
            objective = _terms(tokens, names, positions)
        elif tokens.at_number():
            top = _weight(tokens, positions)
        _expect(tokens, ";")
    statements = []
    while tokens.peek():
        weight, start = None, tokens.position
        if goal == b"soft" and tokens.accept(b"["):
            weight = _weight(tokens, positions)
            _expect(tokens, "]")
        terms = _terms(tokens, names, None)
        if (sign := tokens.word("a term or a comparison")) not in _SIGNS:
            tokens.fail(f"a coefficient, a variable or one of {' '.join(_SIGNS)}")
        statements.append(_Statement(terms, sign, _whole(tokens, "the right-hand side"), weight, start))
        _expect(tokens, ";")
    if header and int(header[2]) != len(statements):
        tokens.refuse_next(f"{int(header[2])} constraints, as the first comment says, not {len(statements)}")
    weights = weights_at(tokens, model, positions)
    model.cutoff = None if top is None else weights[top]
    formula = _Formula(
        Builder(tokens, model), _in_order(tokens, list(names), int(header[1]) if header else 0)
    )
    for weight, words in objective:
        formula.charge(formula.product(words), -weights[weight] if model.maximize else weights[weight])
    for statement in statements:
        tokens.position = statement.position
        tokens.advance()  # for the line of a message
        formula.require(statement, TOP if statement.weight is None else weights[statement.weight])
    model.format = "wbo" if goal == b"soft" else "opb"
    return formula.finish()


def _spaced(data: bytes) -> bytes:
    """Without comments, and with blanks between all tokens."""
    data = re.sub(rb"(?m)^[ \t]*\*.*", b"", data).replace(b"*", b" ")
    data = re.sub(rb"[;:\[\]]|[<>!]?=|[<>]", rb" \g<0> ", data)
    data = re.sub(rb"([+-])(?<![\d.][eE].)[ \t]*", rb" \1", data)
    return re.sub(rb"([+-])(?=[A-Za-z_~])", rb"\g<1>1 ", data)


def _expect(tokens: Tokens, word: str) -> None:
    if not tokens.accept(word.encode()):
        tokens.refuse_next(repr(word))


def _whole(tokens: Tokens, what: str) -> int:
    return tokens.integer(what, -MOST_WEIGHT, MOST_WEIGHT)


def _weight(tokens: Tokens, positions: list[int]) -> int:
    if not tokens.at_number():
        tokens.refuse_next("a weight")
    positions.append(tokens.position)
    tokens.advance()
    return len(positions) - 1


def _terms(
    tokens: Tokens, names: dict[str, None], positions: list[int] | None
) -> list[tuple[int, list[str]]]:
    """Each coefficient, or its number among `positions`, and the literals that it multiplies."""
    terms: list[tuple[int, list[str]]] = []
    while tokens.at_number():
        terms.append(
            (_whole(tokens, "a coefficient") if positions is None else _weight(tokens, positions), [])
        )
        while tokens.peek() not in b"\0;<>=!" and not tokens.at_number():
            if not _LITERAL.fullmatch(word := tokens.word("a variable")):
                tokens.fail("a variable such as x1 or ~x1, or a coefficient")
            names[word.removeprefix("~")] = None
            terms[-1][1].append(word)
        if not terms[-1][1] and tokens.at_number():
            tokens.refuse_next("a variable after its coefficient")
    return terms


def _in_order(tokens: Tokens, names: list[str], announced: int) -> list[str]:
    """x1, x2 and so on go by number, and include those that the first comment counts."""
    if not all(re.fullmatch(r"x[1-9][0-9]{0,17}", name) for name in names):
        return names
    counted = range(1, tokens.within_limit("variables", announced, "variables") + 1)
    numbers = {int(name[1:]) for name in names}
    return [f"x{number}" for number in (counted if max(numbers, default=0) <= announced else sorted(numbers))]


class _Formula:
    def __init__(self, builder: Builder, names: list[str]) -> None:
        self.builder, self.own = builder, len(names)
        self.numbers = {name: number for number, name in enumerate(names, 1)}
        self.conjunctions: dict[Product, int] = {}
        builder.add_booleans(len(names))

    def finish(self) -> Model:
        model = self.builder.finish()
        model.add_variables(list(self.numbers), [range(2)] * len(self.numbers))
        if extra := len(self.numbers) - self.own:
            model.notes.append(
                f"{extra} variables named with # are added, for products and soft constraints."
            )
        return model

    def product(self, words: list[str]) -> Product:
        return tuple({-self.numbers[w[1:]] if w[0] == "~" else self.numbers[w]: None for w in words})

    def charge(self, product: Sequence[int], cost: int) -> None:
        """Charge `cost` when all the literals, which are distinct, are true."""
        if len(set(map(abs, product))) == len(product):
            for literal in product:
                self.builder.add_to_scope(abs(literal) - 1)
            self.builder.end_arrays([cost], [int(literal > 0) for literal in product] if product else None)

    def require(self, statement: _Statement, cost: int) -> None:
        terms = [(weight, self.product(words)) for weight, words in statement.terms]
        if sum(abs(weight) for weight, _ in terms) >= MOST_WEIGHT:
            raise self.builder.tokens.error("found coefficients that add up to 2^61 or more, expected less")
        sign, limit = statement.sign, statement.limit - sum(w for w, product in terms if not product)
        terms = [term for term in terms if term[1]]
        low, high = (
            None if "<" in sign else limit + (sign == ">"),
            None if ">" in sign else limit - (sign == "<"),
        )
        scope = list({abs(literal): None for _, product in terms for literal in product})
        linear = all(len(product) == 1 for _, product in terms) and sign != "!="
        if linear and cost == TOP:
            add_literals(self.builder, [(weight, x) for weight, (x,) in terms], low, high)
        elif linear and high is None and len(scope) == len(terms) and (clause := _clause(terms, low or 0)):
            self.charge(clause, cost)
        elif len(scope) <= _MOST_TABULATED:
            self._tabulate(scope, terms, low, high, sign == "!=", cost)
        else:
            sums = [(weight, self._conjunction(product)) for weight, product in terms]
            excuses = [] if cost == TOP else [self._auxiliary("violated")]
            if excuses:
                self.charge(excuses, cost)
            if sign == "!=":
                above = self._auxiliary("above")
                self._at_least(sums, 1, limit + 1, [*excuses, -above])
                self._at_least(sums, -1, 1 - limit, [*excuses, above])
                return
            for side, bound in ((1, low), (-1, high)):
                if bound is not None:
                    self._at_least(sums, side, side * bound, excuses)

    def _tabulate(
        self,
        scope: list[int],
        terms: list[tuple[int, Product]],
        low: int | None,
        high: int | None,
        negated: bool,
        cost: int,
    ) -> None:
        self.builder.claim_cells(2 ** len(scope))
        cells = np.arange(2 ** len(scope))
        shifts = {variable: shift for shift, variable in enumerate(reversed(scope))}
        totals = np.zeros(len(cells), np.int64)
        for weight, product in terms:
            totals[np.all([(cells >> shifts[abs(x)] & 1) == (x > 0) for x in product], axis=0)] += weight
        within = (totals >= (-TOP if low is None else low)) & (totals <= (TOP if high is None else high))
        for variable in scope:
            self.builder.add_to_scope(variable - 1)
        self.builder.end_arrays(np.where(within != negated, np.int64(0), np.int64(cost)))

    def _at_least(self, sums: list[tuple[int, int]], side: int, limit: int, excuses: list[int]) -> None:
        """Require ``side * sum >= limit``, unless one of the literals `excuses` is true."""
        sums = [(side * weight, literal) for weight, literal in sums]
        slack = max(0, limit - sum(min(weight, 0) for weight, _ in sums))
        add_literals(self.builder, sums + [(slack, excuse) for excuse in excuses], limit, None)

    def _auxiliary(self, meaning: str) -> int:
        number = self.numbers[f"{meaning}#{len(self.numbers) + 1 - self.own}"] = len(self.numbers) + 1
        self.builder.add_booleans(number)
        return number

    def _conjunction(self, product: Product) -> int:
        """A literal that is true when all of these are."""
        if len(product) > 1 and product not in self.conjunctions:
            whole = self.conjunctions[product] = self._auxiliary("product")
            self.charge([*product, -whole], TOP)
            for literal in product:
                self.charge([whole, -literal], TOP)
        return self.conjunctions.get(product, product[0])


def _clause(terms: list[tuple[int, Product]], at_least: int) -> Product:
    """The one assignment whose sum is too low, as literals; nothing if there is none, or more."""
    short = at_least - sum(min(weight, 0) for weight, _ in terms)
    is_clause = all(0 < short <= abs(weight) for weight, _ in terms)
    return tuple(-x if weight > 0 else x for weight, (x,) in terms) if is_clause else ()
