# Reads a SPOT5 day: photographs, the ways to take each, forbidden combinations and a recorder.
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from rdsolve.model import Model


def read_spot(text, options):
    cdef SpotReader day = SpotReader(Tokens(text, options.limits))
    cdef Tokens tokens = day.tokens
    cdef int64_t _, number, count
    cdef Py_ssize_t line_start
    capacity = None
    tokens.next_line()
    count = tokens.within_limit("variables", tokens.count("the number of photographs"), "photographs")
    for _ in range(count):
        tokens.next_line()
        day.read_photograph()
    day.builder.model.add_variables(list(day.places), day.domains)
    tokens.next_line()
    count = tokens.count(f"the number of constraints after {count} photographs")
    if tokens.advance():
        tokens.fail(f"the number of constraints alone on its line, after {len(day.places)} photographs")
    for number in range(count):
        if not tokens.next_line():
            tokens.refuse_next(f"{count} constraints")
        line_start = tokens.position
        tokens.advance()
        if tokens.peek():
            day.read_constraint()
        elif number == count - 1:
            tokens.position = line_start
            capacity = day.read_amount("the recorder's capacity")
        else:
            tokens.fail(f"a constraint: only the last of the {count} may be the recorder's capacity")
    tokens.finish(f"{count} constraints")

    model = day.builder.finish()
    if capacity is not None:
        from rdsolve.formats.spot.recorder import add_recorder
        add_recorder(model, day.consumptions, capacity, options.capacity == "exact", tokens)
    return model


cdef class SpotReader:
    cdef Tokens tokens
    cdef Builder builder
    cdef dict places         # photograph's id -> its index
    cdef Buffer ids          # and back
    cdef list domains
    cdef list consumptions   # per photograph, one number as written for each way
    cdef Buffer ways, first_way  # every photograph's ways, end to end

    def __cinit__(self, Tokens tokens):
        self.tokens = tokens
        self.builder = Builder(tokens, Model(maximize=True))
        self.places, self.domains, self.consumptions = {}, [], []
        self.ids, self.ways, self.first_way = Buffer(8), Buffer(8), Buffer(8)

    cdef str read_amount(self, str what):
        cdef int64_t value
        self.tokens.advance()
        outcome = self.tokens.scan(9, &value)
        if outcome == NO_NUMBER or outcome == INFINITE or value < 0:
            self.tokens.fail(f"{what}, a number of at least 0")
        return self.tokens.current()

    cdef int read_photograph(self) except -1:
        cdef Tokens tokens = self.tokens
        cdef Builder builder = self.builder
        cdef int64_t _, way, weight, count
        cdef int32_t index = len(self.places)
        push64(self.ids, tokens.count("a photograph's id"))
        if self.places.setdefault(items64(self.ids)[index], index) != index:
            tokens.fail("an id that no earlier photograph has")
        weight = tokens.integer("the photograph's weight", -INT64_MAX, INT64_MAX)
        count = tokens.count("the number of ways to take the photograph")
        builder.add_variable(count + 1)
        builder.add_to_scope(index)
        push64(builder.costs, 0)
        push64(self.first_way, self.ways.size)
        cdef dict ways = {}
        for _ in range(count):
            way = tokens.integer("a camera, or 13 for stereo", 1, INT64_MAX)
            if way in ways:
                tokens.fail("a way that this photograph does not list yet")
            ways[way] = self.read_amount("a consumption")
            push64(self.ways, way)
            push64(builder.costs, -weight)
        builder.end_dense()
        self.domains.append((0, *ways))
        self.consumptions.append(list(ways.values()))
        tokens.skip_line()
        return 0

    cdef int read_constraint(self) except -1:
        """Read the line whose first token is current."""
        cdef Tokens tokens = self.tokens
        cdef Builder builder = self.builder
        cdef int64_t _, place, arity = tokens.whole("a constraint's arity", 1, len(self.places))
        for _ in range(arity):
            builder.add_to_scope(self.read_id())
        while True:
            for place in range(arity):
                push32(builder.tuples, self.read_value(variable_at(builder, place)))
            push64(builder.costs, INT64_MAX)
            if not tokens.peek():
                builder.end_sparse(0, False)
                return 0

    cdef int32_t read_id(self) except -1:
        cdef int64_t number = self.tokens.count("a photograph's id")
        if number < self.ids.size and items64(self.ids)[number] == number:
            return <int32_t>number
        if number not in self.places:
            self.tokens.fail("the id of a photograph listed above")
        return self.places[number]

    cdef int32_t read_value(self, int32_t photograph) except -1:
        cdef int64_t way = self.tokens.count("a value of a forbidden tuple")
        cdef int64_t* ways = items64(self.ways) + items64(self.first_way)[photograph]
        cdef int32_t value
        for value in range(1, items32(self.builder.sizes)[photograph]):
            if ways[value - 1] == way:
                return value
        if way:
            listed = ", ".join(map(str, self.domains[photograph][1:9]))
            self.tokens.fail(f"a way to take photograph {items64(self.ids)[photograph]} ({listed})")
        return 0
