# The steps that each call of a Problem's methods takes. In Python they cost more than the rest of the call.

cdef list RANGES = [range(size) for size in range(256)]


def plain_domain(values):
    """The domain that a small size or a short list of distinct values stands for, or else None."""
    if type(values) is int:
        return RANGES[values] if 0 <= values < 256 else None
    try:
        is_plain = (type(values) is list or type(values) is tuple) and len(set(values)) == len(values) < 256
    except TypeError:
        return None
    return tuple(values) if is_plain else None


def numbers_of(items, dict numbers, list domains, variable_class):
    """The number of each name or variable of a list, or None if any is unknown or may be foreign."""
    cdef list found = []
    for item in items:
        is_variable = type(item) is variable_class
        number = numbers.get(item.name if is_variable else item)
        if number is None or (is_variable and item.values is not domains[number]):
            return None
        found.append(number)
    return found


def indices_of(values, list scope, list domains):
    """The index of each of a plain tuple of ints and strings in its short domain, or else None."""
    cdef list found = []
    if type(values) is not tuple or len(values) != len(scope):
        return None
    for variable, value in zip(scope, <tuple>values):
        domain = domains[variable]
        if (type(value) is not int and type(value) is not str) or len(domain) > 8 or value not in domain:
            return None
        found.append(domain.index(value))
    return tuple(found)


def flattened(costs, list scope, list domains):
    """The cells of plain nested lists or tuples with an axis per variable, or None if they are not that."""
    cdef list cells = [costs], rows
    for variable in scope:
        size, rows, cells = len(domains[variable]), cells, []
        for row in rows:
            if (type(row) is not list and type(row) is not tuple) or len(row) != size:
                return None
            cells.extend(row)
    return cells


cdef int64_t extend(column, items, bint is_long) except -1:
    # As Column.extend, which takes longer over a short list.
    cdef int64_t k, start = column.size, count = len(items)
    cdef void* data
    if not count:
        return start
    array = column._data
    if start + count > len(array) or count > 16:
        return column.extend(items)
    if type(items) is not list:
        items = items.tolist() if hasattr(items, "tolist") else list(items)
    data = data_of(array, 8 if is_long else 4)
    for k in range(count):
        if is_long:
            (<int64_t*>data)[start + k] = (<list>items)[k]
        else:
            (<int32_t*>data)[start + k] = (<list>items)[k]
    column.size = start + count
    return start


def append(column, value):
    """Add to a column of 32-bit items."""
    extend(column, [value], False)


def append_table(store, scope, listed, default, costs, tuples, int64_t cost_start=0, int64_t tuple_start=0):
    """Add a table, with new `costs` and `tuples` unless they are None. Returns its index."""
    if costs is not None:
        cost_start = extend(store.costs, costs, True)
    if tuples is not None:
        tuple_start = extend(store.tuples, tuples, False)
    extend(store.scope_start, [extend(store.scope, scope, False) + len(scope)], True)
    extend(store.default, [default], True)
    extend(store.cost_start, [cost_start], True)
    extend(store.tuple_start, [tuple_start], True)
    return extend(store.listed, [listed], True)
