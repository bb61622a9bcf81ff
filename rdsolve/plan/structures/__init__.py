"""The searches for the structures other than the additive one, and for the paper's methods in any.

=============  ==========================================  ===================================
structure      ``method="auto"``                           ``"rds"`` and ``"dfbb"``
=============  ==========================================  ===================================
additive       (not here)                                  sums
classical      one hard problem                            maxima
possibilistic  hard problems, bisecting the priorities     maxima
probabilistic  sums of fixed-point logarithms              the same
lexicographic  positional weights, or a race in `levels`   positional weights, in several words
=============  ==========================================  ===================================
"""

from __future__ import annotations

from rdsolve.engine.network import Network
from rdsolve.model import Model
from rdsolve.plan.request import Request
from rdsolve.plan.structures.indexed import Indexed
from rdsolve.plan.structures.staged import Automatic, Staged


def start(model: Model, stated: Network, request: Request, auto: Automatic, memory: int) -> Staged:
    """The search of a `stated` model. `auto` gives the automatic search of an additive network."""
    search = _by_structure(model, stated, request, auto, memory)
    if stated.witness is not None:
        search.witness_cost = search.code_of(stated.witness)
    search.assumes = request.lb_init is not None
    return search


def _by_structure(model: Model, stated: Network, request: Request, auto: Automatic, memory: int) -> Staged:
    if model.valuation == "additive":
        from rdsolve.plan.structures.sums import Sums

        return Sums(model, stated, request)
    indexed = Indexed(model, stated, request)
    if model.valuation == "probabilistic":
        from rdsolve.plan.structures.logarithms import Logarithms

        return Logarithms(indexed, auto)
    if model.valuation == "lexicographic":
        from rdsolve.plan.structures.levels import Levels

        return Levels(indexed, auto, memory)
    from rdsolve.plan.structures.thresholds import Maxima, Thresholds

    return Maxima(indexed) if indexed.algorithm else Thresholds(indexed, auto)
