"""Branch and bound under soft arc consistency. It is one module, so that the propagators are inlined."""

# The network, and one search's view of it
include "settings.pxi"
include "network.pxi"
include "functions.pxi"
include "reparametrisation.pxi"
include "trail.pxi"

# The bound
include "node_consistency.pxi"
include "binary.pxi"
include "tabular_reduction.pxi"
include "forward_checking.pxi"
include "knapsack.pxi"
include "edac.pxi"

# The searches
include "branching.pxi"
include "subtree.pxi"
include "goods.pxi"
include "btd.pxi"
include "open_nodes.pxi"
include "hbfs.pxi"
include "lns.pxi"
include "saving.pxi"
include "witness.pxi"
