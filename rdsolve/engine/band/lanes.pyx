"""Chooses the vector kernels at run time, so that one build runs on every processor."""

from rdsolve.engine.portable cimport lowest_bit


cdef extern from "rdsolve/engine/band/vectors.h":
    int rd_best_level()
    const Kernels** rd_levels

cdef int best_level = rd_best_level()

LEVELS = ("plain", "AVX2", "AVX-512")[: best_level + 1]


cdef const Kernels* kernels_for(int width, int level) noexcept:
    return rd_levels[max(0, min(level, best_level))] + lowest_bit(width)
