# Reading the rows of tuning.py, without compiling a conversion and a look-up of a global for each.
from libc.stdint cimport int64_t


cdef object tuning
from rdsolve.engine.wide import tuning


cdef int64_t setting(object row) except? -1:
    return row


cdef double fraction(object row) except? -1:
    return row
