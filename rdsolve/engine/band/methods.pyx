"""Bucket elimination, Russian Doll Search and simulated annealing, on an OrderedNetwork that is ready.

Each counts its work in steps, of about a nanosecond.
"""

# Dozens of rows are read. With a C variable and two functions, each is far less code to compile.
cdef object tuning
from rdsolve.engine.band import tuning


cdef double real(row) except? -1:
    return row


cdef long long whole(row) except? -1:
    return row


include "lanes.pxi"
include "work_queue.pxi"
include "pool.pxi"

include "layout.pxi"
include "bucket.pxi"
include "forecast.pxi"
include "elimination.pxi"

include "reparametrisation.pxi"
include "forward.pxi"
include "cache.pxi"
include "branch_and_bound.pxi"
include "parallel.pxi"
include "dolls.pxi"

include "annealing.pxi"
