"""The state of a debug build's checks. It is the engines' only global state; other builds never use it."""

from rdsolve.core.memory cimport int32s_of
from rdsolve.engine.portable cimport atomic_load, atomic_replace, atomic_store

from rdsolve.core.errors import InternalError

ENABLED = DEBUG

cdef int64_t failure = 0  # the address of its message
cdef int64_t added = 0


cdef void fail(const char* what) noexcept nogil:
    atomic_replace(&failure, 0, <int64_t><size_t>what)


cdef int64_t skew() noexcept nogil:
    return added


cdef const int32_t* witness_of(object network) except? NULL:
    return int32s_of(network.witness) if DEBUG and network.witness is not None else NULL


def raise_failure():
    """Raise the first check that has failed since the last call, if one has."""
    cdef const char* what = <const char*><size_t>atomic_load(&failure)
    if what != NULL:
        atomic_store(&failure, 0)
        raise InternalError(what.decode())


def set_skew(int64_t amount):
    """Make each engine's bound unsound by this much."""
    global added
    added = amount
