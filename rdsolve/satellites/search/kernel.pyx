"""The compiled steps of scheduling. Each works on one satellite, and shares nothing that it writes."""

cimport cython
from libc.math cimport M_PI, acos, cos, floor, sqrt
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, realloc

from rdsolve.core.memory cimport Arena, data_of, int32_array, int32s_of, int64s_of

import numpy as np

include "vectors.pxi"
include "sight.pxi"
include "reservoir.pxi"
include "items.pxi"
include "conflicts.pxi"
include "dolls.pxi"
include "labels.pxi"
include "lane.pxi"
