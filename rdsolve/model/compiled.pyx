"""The loops that building a model spends its time in."""

include "decimals.pxi"
include "calls.pxi"
