"""From stored costs of any sign to the network that the searches take."""

from __future__ import annotations

from typing import NamedTuple

from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.model.tables import TOP, TableStore
from rdsolve.plan.passes import shift


class Lowered(NamedTuple):
    """A network whose first variables are the model's, with the same value indices.

    Attributes
    ----------
    offset : int
        An assignment's stored total is its cost in the network, at the best auxiliary values, plus this.
    saturated : bool
        Some totals do not fit in 64 bits, so the network forbids assignments that the model allows. An
        optimum of the network is one of the model, but an infeasible network proves nothing.
    """

    network: Network
    offset: int
    saturated: bool


def lower(stated: Network, cutoff: int | None) -> Lowered:
    """Lower an expanded additive model, whose solutions have stored totals below `cutoff`."""
    tables, offset, most = shift(stated.sizes, stated.tables, False)
    if most >= SAFE_TOP:
        tables, offset, most = shift(stated.sizes, stated.tables, True)
    top = most + 1 if cutoff is None else min(most + 1, cutoff - offset)
    if top <= 0:
        store = TableStore.of(tables)
        store.add_dense([], [TOP])
        tables, top = store.view(), 1
    return Lowered(stated._replace(tables=tables, top=min(top, TOP)), offset, top > TOP)
