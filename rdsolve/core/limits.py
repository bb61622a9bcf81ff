"""How large a file may be, so that a damaged or hostile one is refused before memory is spent on it."""

from __future__ import annotations

from typing import NamedTuple

from rdsolve.core.errors import ModelError

# Indices are 32 bits wide, and no count of cells or bytes may come near overflowing 64.
_MOST_INDICES = 2**31 - 2
_MOST_CELLS = 2**56


class Limits(NamedTuple):
    """The largest input that `read` accepts.

    Attributes
    ----------
    variables : int
        Variables in a problem.
    domain : int
        Values of one variable.
    cells : int
        Costs held in full tables, and values of all the variables together.
    nesting : int
        Depth of brackets in a JSON or CFN file.
    size : int
        Bytes of text, after decompression.
    expansion : int
        Bytes of text per byte of a compressed file, once the text is past 32 MiB; a tenth as many for gzip.
    """

    variables: int = 10_000_000
    domain: int = 1_000_000
    cells: int = 100_000_000
    nesting: int = 100
    size: int = 2**31
    expansion: int = 1000


def checked(limits: Limits | None) -> Limits:
    """The user's limits or the defaults, cut to what the flat arrays can index."""
    if limits is None:
        return Limits()
    if not isinstance(limits, Limits):
        raise ModelError(f"limits must be an rdsolve.Limits, not {limits!r}")
    for name, value in limits._asdict().items():
        if not isinstance(value, int | float) or not value >= 1:
            raise ModelError(f"the limit on {name} must be a number of at least 1, not {value!r}")
    ceilings = [_MOST_INDICES if name in ("variables", "domain") else _MOST_CELLS for name in Limits._fields]
    return Limits(*[int(min(pair)) for pair in zip(limits, ceilings, strict=True)])


def refusal(limits: Limits, name: str, found: str) -> str:
    """The message for something `found` that is past the limit called `name`."""
    return (
        f"found {found}, above the limit of {getattr(limits, name):,}; "
        f"raise it with --limit {name}=N, or limits=rdsolve.Limits({name}=N)"
    )
