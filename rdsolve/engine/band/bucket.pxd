from libc.stdint cimport int32_t

from rdsolve.engine.band.chain cimport Chain
from rdsolve.engine.band.lanes cimport Step
from rdsolve.engine.band.layout cimport Layout
from rdsolve.engine.band.pool cimport Pool


cdef struct Bucket:
    # The terms that end at one place, given the values of the places before `fixed`.
    int32_t place, fixed
    const int32_t* values
    int width


# Writes the bucket's costs, as seen from a table with this layout, into the step's scalars, factors and
# extras. The layout holds every free variable of the bucket but its own. Says False if memory is refused.
cdef bint spread_bucket(
    Chain chain, const Bucket* bucket, const Layout* layout, Pool* pool, Step* step
) noexcept nogil
