"""The arguments that select one of the paper's algorithms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rdsolve.core.errors import ModelError

if TYPE_CHECKING:
    from rdsolve.engine.paper.published import Algorithm

BOUNDINGS = ("lb1", "lb2", "lb3")
ORDERS = ("declared", "domain", "weight")


class Request(NamedTuple):
    """As `solve` documents them, but a static `order` lists variable indices, and the initial bounds of an
    additive model are stored totals. In a static order, the states of chains follow their `anchors`."""

    method: str = "auto"
    bounding: str | None = None
    order: Any = None
    lb_init: Any = None
    ub_init: Any = None
    may_relax: bool = False  # as in `Expansion`
    anchors: Mapping[int, int] | None = None

    def algorithm(self, stated: int, total: int) -> Algorithm:
        """The algorithm, with no initial bounds, for `stated` variables and auxiliary ones up to `total`."""
        from rdsolve.engine.paper.published import Algorithm

        bounding = {"rds": "lb3", "dfbb": "lb2"}[self.method] if self.bounding is None else self.bounding
        if not isinstance(bounding, str) or bounding.lower() not in BOUNDINGS:
            raise ModelError(f"bounding must be one of {', '.join(BOUNDINGS)}, not {bounding!r:.200}")
        level = BOUNDINGS.index(bounding.lower()) + 1
        has_dolls = self.method == "rds" or level == 3
        order = ("declared" if has_dolls else "domain") if self.order is None else self.order
        if self.anchors and isinstance(order, str) and order == "declared":
            order = range(stated)
        if not isinstance(order, str):
            if sorted(order) != list(range(stated)):
                raise ModelError(
                    f"order must list each of the {stated} variables once; it lists {len(order)}"
                )
            places = np.argsort([*order, *range(stated, total)])
            if self.anchors:
                places[list(self.anchors)] = places[list(self.anchors.values())]
            order = np.argsort(places, kind="stable").astype(np.int32)
        elif order not in ORDERS:
            raise ModelError(
                f"order must be one of {', '.join(ORDERS)} or a list of variables, not {order!r:.200}"
            )
        elif has_dolls and order != "declared":
            raise ModelError(
                f'dolls need a static order, and "{order}" is dynamic; use it with dfbb and lb1 or lb2'
            )
        return Algorithm(self.method, level, order)
