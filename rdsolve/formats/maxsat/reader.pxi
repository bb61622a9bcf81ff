# Reads MaxSAT: DIMACS .cnf, and .wcnf with a ``p`` line or in the form of 2022.
#
# A clause is a table that lists the one tuple which falsifies it, whatever its length. A soft one costs 1
# until every weight has been seen, and so their decimals are known.
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from rdsolve.model import Model

cdef enum Line:
    CLAUSE, TAUTOLOGY, CARDINALITY


def read_maxsat(text, options):
    cdef Tokens tokens = Tokens(text, options.limits, comment=b"c")
    cdef MaxSatReader reader = MaxSatReader(tokens)
    cdef int64_t clauses = 0, announced = -1
    model = reader.builder.model
    if tokens.accept(b"p"):
        announced = reader.read_header()
    elif tokens.peek():
        from rdsolve.formats.maxsat.headerless import is_weighted
        reader.weighted = is_weighted(tokens, options, model.notes)
    elif options.format == "wcnf" and not text.data.rpartition(b"\n")[2].strip():  # not cut in a comment
        model.notes.append("The file has no clause, and is taken for the empty formula.")
    else:
        tokens.refuse_next("a clause or a p line")
    while clauses != announced and tokens.peek() and tokens.peek() != c"%":
        reader.read_line()
        if announced < 0:
            reader.require_line_end()
        clauses += 1
    if clauses < announced:
        tokens.refuse_next(f"{announced} clauses, as the p line says, not {clauses}")
    if tokens.accept(b"%") and tokens.peek():
        tokens.integer("the 0 that may follow '%'", 0, 0)
    tokens.finish(f"the {announced} clauses that the p line announces" if announced >= 0 else "'%'")
    if reader.weighted:
        reader.apply_weights()
    elif model.globals:
        model.notes.append("Cardinality constraints are taken as hard, and clauses as soft with weight 1.")
    reader.builder.name_by_number(1)
    model.format = "wcnf" if reader.weighted else "cnf"
    return reader.builder.finish()


@cython.final
cdef class MaxSatReader:
    cdef Tokens tokens
    cdef Builder builder
    cdef Buffer weights      # where the weight of each soft clause is written
    cdef bint weighted
    cdef int64_t variables
    cdef object top          # weights from this Decimal up are hard; None if only "h" and "inf" are
    cdef int64_t whole_top   # the same, cut to a whole number and to TOP
    cdef bint top_is_whole
    cdef Py_ssize_t above_top  # where a weight exceeds it, or 0

    def __cinit__(self, Tokens tokens):
        self.tokens = tokens
        self.builder = Builder(tokens, Model())
        self.weights = Buffer(8)
        self.weighted = True
        self.variables = self.whole_top = INT64_MAX

    cdef int64_t read_header(self) except -1:
        """Read the rest of the p line, and return the number of clauses."""
        cdef Tokens tokens = self.tokens
        cdef Scan outcome
        tokens.within_line = True
        kind = tokens.word("'cnf' or 'wcnf'")
        if kind not in ("cnf", "wcnf", "cnf+", "wcnf+"):
            tokens.fail("'cnf' or 'wcnf'")
        self.weighted = kind[0] == "w"
        self.variables = tokens.count("the number of variables")
        self.builder.add_booleans(self.variables)
        announced = tokens.count("the number of clauses")
        if self.weighted and tokens.advance():
            outcome = tokens.scan(0, &self.whole_top)
            self.top_is_whole = outcome == EXACT
            self.top = tokens.decimal() if outcome < INFINITE else None
            if outcome == NO_NUMBER or self.whole_top < 0 or (self.top or 0) < 0:
                tokens.fail("the weight of a hard clause, a number of at least 0")
        tokens.next_line()
        tokens.within_line = False
        return announced

    cdef bint read_weight(self) except -1:
        """Pass a weight, and tell whether it is that of a hard clause."""
        cdef Tokens tokens = self.tokens
        cdef int64_t value
        cdef Scan outcome = EXACT if plain_integer(tokens, &value) else tokens.scan(0, &value)
        if outcome == NO_NUMBER or (outcome == INFINITE and value < 0):
            tokens.fail("a clause's weight, or 'h'")
        if outcome == INFINITE or self.top is None or value < self.whole_top:
            return outcome == INFINITE
        if value > self.whole_top:
            self.above_top = tokens.start
            return True
        return (outcome == EXACT and self.top_is_whole) or tokens.decimal() >= self.top

    cdef int read_line(self) except -1:
        cdef Tokens tokens = self.tokens
        cdef Builder builder = self.builder
        cdef Py_ssize_t weight = tokens.position
        cdef bint hard = tokens.peek() == c"h" and tokens.accept(b"h")
        hard = hard or (self.weighted and self.read_weight())
        cdef Py_ssize_t start = tokens.position
        cdef Line line = self.read_literals()
        if line != CLAUSE:
            builder.drop_scope()
            builder.tuples.size = builder.first_value
        if line == CARDINALITY:
            if self.weighted and not hard:
                raise tokens.error("found a cardinality line with a soft weight, expected 'h' or the top")
            from rdsolve.formats.maxsat.cardinality import read_cardinality
            tokens.position = start
            read_cardinality(builder, self.variables)
            return 0
        if line == CLAUSE and self.weighted and not hard:
            push64(self.weights, weight)
        # A tautology stays as a table of no cost, so that the others keep their numbers in messages.
        push64(builder.costs, 0 if line == TAUTOLOGY else INT64_MAX if hard else 1)
        builder.end_sparse(0, builder.arity < 2)
        return 0

    cdef Line read_literals(self) except *:
        cdef Tokens tokens = self.tokens
        cdef Builder builder = self.builder
        cdef int64_t literal, variables = self.variables
        cdef int32_t variable, place
        cdef Line line = CLAUSE
        while True:
            if not plain_integer(tokens, &literal) or literal > variables:
                if tokens.text[tokens.start] in b"<>w":
                    return CARDINALITY
                literal = tokens.whole("a literal, or the 0 that ends a clause", -variables, variables)
            if not literal:
                return line
            builder.add_booleans(abs(literal))
            variable = <int32_t>(abs(literal) - 1)
            place = items32(builder.place)[variable]
            if not place:
                builder.add_to_scope(variable)
                push32(builder.tuples, literal < 0)
            elif items32(builder.tuples)[builder.first_value + place - 1] != (literal < 0):
                line = TAUTOLOGY

    cdef int require_line_end(self) except -1:
        """With no count of clauses, only the line's end shows that a 0 was not meant as a literal."""
        cdef Tokens tokens = self.tokens
        tokens.within_line = True
        if tokens.start < tokens.end == tokens.position and tokens.peek() not in b"\0h":
            tokens.refuse_next("the end of the line after the 0 that ends a clause (variables start at 1)")
        tokens.within_line = False
        return 0

    cdef int apply_weights(self) except -1:
        model = self.builder.model
        to_units(self.tokens, model, self.weights, 0)
        costs, weights = view(self.builder.costs), view(self.weights)
        costs[costs == 1] = weights
        if self.above_top and weights.min(initial=0) < 0:
            model.notes.append(
                f"The weight on line {self.tokens.line(self.above_top)} is above the p line's top, so it is "
                "hard. If negative weights have lowered the top, as in PySAT, write the form with 'h'."
            )
        return 0
