# Reads toulbar2's CFN: relaxed JSON, with its fields in a fixed order and their tags optional.
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from bisect import bisect

from rdsolve.model import Model


def read_cfn(text, options):
    from rdsolve.formats.cfn.comments import without_comments
    from rdsolve.formats.cfn.header import read_problem, restore_names
    notes = []
    cdef Tokens tokens = Tokens(without_comments(text, notes), options.limits, relaxed_json=True)
    cdef CfnReader reader = CfnReader(tokens)
    model = reader.builder.model
    model.notes = notes
    tokens.open("the file's content")
    read_problem(tokens, model)
    reader.open_field(b"variables")
    reader.read_variables()
    reader.open_field(b"functions")
    while not tokens.closes():
        reader.read_function()
    if tokens.peek():
        tokens.close("the file's content")
    else:
        notes.append("The file's first bracket is never closed. That of its functions is, so all are read.")
    tokens.finish("the last bracket")
    reader.share_tables()
    if tokens.first_cut >= 0:
        model.notes.append(
            f"Costs are cut to the {model.decimals} decimals of 'mustbe', as the format prescribes; "
            f"the first with more is on line {tokens.line(tokens.first_cut)}."
        )
    reader.builder.finish()
    restore_names(tokens, model)
    return model


cdef class CfnReader:
    cdef Tokens tokens
    cdef Builder builder
    cdef Buffer scope
    cdef dict variables   # name -> index
    cdef list values      # per variable: name -> index
    cdef dict tables      # name -> the tables that bear it
    cdef list borrowers   # (table, the name of the table whose costs it has, where the file says so)
    cdef object keywords

    def __cinit__(self, Tokens tokens):
        self.tokens = tokens
        self.builder = Builder(tokens, Model())
        self.scope = Buffer(4)
        self.variables, self.values, self.tables, self.borrowers = {}, [], {}, []

    cdef int open_field(self, bytes tag) except -1:
        if not self.tokens.at_bracket() and not self.tokens.accept(tag):
            self.tokens.refuse_next(repr(tag.decode()))
        return self.tokens.open(repr(tag.decode()))

    cdef int read_variables(self) except -1:
        cdef Tokens tokens = self.tokens
        cdef list names = [], domains = []
        cdef dict values, unnamed = {}
        while not tokens.closes():
            name = len(names)
            if not tokens.at_bracket() and not tokens.at_number():
                name = tokens.word("a variable")
            if self.variables.setdefault(name, len(names)) != len(names):
                tokens.fail("a name that no earlier variable has")
            if tokens.at_bracket():
                values = self.read_value_names()
                size = len(values)
            else:
                values, size = unnamed, abs(tokens.integer("a domain's size", -INT64_MAX, INT64_MAX))
            self.builder.add_variable(size)
            names.append(name)
            domains.append(tuple(values) or range(size))
            self.values.append(values)
        for name in names:
            if isinstance(name, int):
                self.variables.setdefault(f"x{name}", name)  # what toulbar2 calls it
        self.builder.model.add_variables(names, domains)
        return 0

    cdef dict read_value_names(self):
        cdef dict values = {}
        self.tokens.open("a domain")
        while not self.tokens.closes():
            if self.tokens.at_number():
                self.tokens.fail("a value's name: a number would be taken for an index")
            count = len(values)
            if values.setdefault(self.tokens.word("a value's name"), count) != count:
                self.tokens.fail("a value that is not yet in the domain")
        return values

    cdef int32_t read_index(self, dict names, int64_t count, str what) except -1:
        """Read a name among `names`, or an index below `count`."""
        cdef int first = self.tokens.peek()
        if (c"0" <= first <= c"9" and not names) or self.tokens.at_number():
            return <int32_t>self.tokens.integer(what, 0, count - 1)
        index = names.get(self.tokens.word(what))
        if index is None:
            self.tokens.fail(f"{what} that is declared under 'variables'")
        return index

    def read_variable(self):
        return self.read_index(self.variables, len(self.values), "a variable")

    cpdef int32_t read_value(self, int32_t variable) except -1:
        return self.read_index(self.values[variable], items32(self.builder.sizes)[variable], "a value")

    cdef int read_function(self) except -1:
        cdef Tokens tokens = self.tokens
        cdef Py_ssize_t table
        name = None if tokens.at_bracket() else tokens.word("a cost function, or a bracket that closes them")
        tokens.open("a cost function")
        self.open_field(b"scope")
        self.scope.size = 0
        while not tokens.closes():
            push32(self.scope, self.read_index(self.variables, len(self.values), "a variable"))
        if self.at_keyword():
            if self.keywords is None:
                from rdsolve.formats.toulbar2.keywords import Keywords
                self.keywords = Keywords(self.builder, True, self.read_variable, self.read_value)
            self.keywords.read(self.scope.as_list(), name)
        else:
            self.builder.open_scope(self.scope)
            table = self.read_table()
            if name is not None:
                self.builder.model.table_names[table] = name
                self.tables.setdefault(name, []).append(table)
        return tokens.close("the cost function")

    cdef bint at_keyword(self) except -1:
        """Take the tag "type"; in a file without tags, tell a keyword by the parameters that follow it."""
        cdef Tokens tokens = self.tokens
        cdef Py_ssize_t position = tokens.position
        if tokens.accept(b"type"):
            return True
        if tokens.at_bracket() or tokens.at_number():
            return False
        found = not (tokens.accept(b"costs") or tokens.accept(b"defaultcost") or tokens.accept(b"inf"))
        found = found and tokens.advance() and tokens.at_bracket()
        tokens.position = position
        return found

    cdef Py_ssize_t read_table(self) except -1:
        cdef Tokens tokens = self.tokens
        cdef Py_ssize_t position = tokens.position
        if tokens.accept(b"defaultcost") or tokens.at_number():
            return self.read_sparse(tokens.cost())
        if tokens.accept(b"inf"):
            tokens.position = position
            return self.read_sparse(tokens.cost())
        tagged = tokens.accept(b"costs")
        if tokens.at_bracket():
            return self.read_dense()
        name = tokens.word("the table's costs")
        if not tagged and tokens.peek() | 32 != c"}":
            tokens.fail("'defaultcost', 'costs' or 'type'")
        table = self.builder.end_table(0, 0)
        self.borrowers.append((table, name, tokens.start))
        return table

    cdef Py_ssize_t read_dense(self) except -1:
        cdef Tokens tokens = self.tokens
        cdef int64_t cell, cells = self.builder.scope_cells()
        tokens.open("'costs'")
        self.builder.claim_cells(cells)
        for cell in range(cells):
            if tokens.closes():
                tokens.fail(f"{cells} costs, one per tuple of the scope, not {cell}")
            push64(self.builder.costs, tokens.cost())
        if not tokens.closes():
            tokens.refuse_next(f"a closing bracket after {cells} costs, one per tuple of the scope")
        return self.builder.end_dense()

    cdef Py_ssize_t read_sparse(self, int64_t default) except -1:
        cdef Builder builder = self.builder
        cdef Py_ssize_t place, table
        self.open_field(b"costs")
        while not self.tokens.closes():
            for place in range(builder.arity):
                push32(builder.tuples, self.read_value(variable_at(builder, place)))
            push64(builder.costs, self.tokens.cost())
        table = builder.end_sparse(default, builder.arity == 0)
        if builder.conflicting:
            raise self.tokens.error("found a tuple with two costs in the table that ends here, expected one")
        return table

    cdef int share_tables(self) except -1:
        """Give each borrower the costs of the next table of that name, or failing that of the last."""
        waiting = {borrower[0] for borrower in self.borrowers}
        for table, name, position in reversed(self.borrowers):
            bearers = self.tables.get(name, [table])
            source = bearers[min(bisect(bearers, table), len(bearers) - 1)]
            if source in waiting:
                raise self.tokens.error(f"found {name!r}, expected the name of a table with costs", position)
            if not self.builder.same_shape(table, source):
                cause = f"found {name!r}, expected a table with the same domain sizes"
                raise self.tokens.error(cause, position)
            self.builder.share(table, source)
            waiting.remove(table)
        return 0
