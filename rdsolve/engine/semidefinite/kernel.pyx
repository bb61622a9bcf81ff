"""One node of the semidefinite search. Each class adds a job to the one before it; `Node` has them all."""

from libc.math cimport fabs, floor, ldexp, log, rint, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from rdsolve.core.memory cimport Arena, data_of, int32_array, int32s_of, int64s_of
from rdsolve.engine.containers cimport scramble

from rdsolve.engine.semidefinite import tuning


cdef extern from "rdsolve/engine/semidefinite/vectors.h" nogil:
    enum:
        RANK "RD_RANK"

    ctypedef struct Loops "rd_vector_loops":
        void (*gather)(float*, const float*, const int32_t*, const float*, int32_t) noexcept nogil
        float (*add_up)(float*, const float*, const int32_t*, int32_t) noexcept nogil
        void (*spread)(float*, const float*, float, const int32_t*, int32_t) noexcept nogil
        void (*move)(float*, float*, const float*, float, float, float) noexcept nogil
        float (*dot)(const float*, const float*) noexcept nogil
        float (*farthest)(const float*, const float*, float, int32_t) noexcept nogil
        double (*whole_dot)(const double*, const double*, int32_t) noexcept nogil

    Loops choose_loops "rd_choose_vector_loops" (int lanes)


include "contraction.pxi"
include "mixing.pxi"
include "separation.pxi"
include "rounding.pxi"
include "certificate.pxi"
include "enumeration.pxi"
