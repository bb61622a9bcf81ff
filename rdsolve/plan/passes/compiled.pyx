"""One extension module for all the passes, since each module costs half a second to build."""

include "linear.pxi"
include "shift.pxi"
include "split.pxi"
include "contents.pxi"
include "chooser.pxi"
