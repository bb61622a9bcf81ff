"""Names, values and valuations in JSON, such that each reads back as the Python object that it was."""

from __future__ import annotations

import datetime
import json
import math
import re
from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from rdsolve.core.errors import FormatError
from rdsolve.core.limits import Limits, refusal
from rdsolve.model import Model

DAMAGE = (ValueError, TypeError, LookupError, ArithmeticError, RecursionError)
"""What decoding raises on a record of the wrong shape."""

# A datetime is also a date, so it comes first.
_TAGGED: dict[str, tuple[type, Callable[[Any], Any], Callable[[Any], Hashable]]] = {
    "float": (float, repr, float),
    "decimal": (Decimal, str, Decimal),
    "fraction": (Fraction, Fraction.as_integer_ratio, lambda pair: Fraction(*integers(pair, "a fraction"))),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "set": (
        frozenset,
        lambda items: sorted(map(encode, items), key=repr),
        lambda items: frozenset(map(decode, items)),
    ),
    "datetime": (datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "time": (datetime.time, datetime.time.isoformat, datetime.time.fromisoformat),
}


def encode(label: Any) -> Any:
    """What JSON holds for a label: itself, a list for a tuple, or an object that names its type."""
    if isinstance(label, np.number | np.bool_):
        label = label.item()
    if label is None or isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label)):
        return label
    if isinstance(label, tuple):
        return [encode(item) for item in label]
    for tag, (kind, to_json, _) in _TAGGED.items():
        if isinstance(label, kind) and label == label:
            return {tag: to_json(label)}
    raise FormatError(
        f"found the name or value {label!r}, which would not read back equal; "
        "expected text, a number, a date, or a tuple of them"
    )


def decode(record: Any) -> Hashable:
    if isinstance(record, list):
        return tuple(map(decode, record))
    if isinstance(record, dict):
        ((tag, content),) = record.items()
        if tag not in _TAGGED:
            raise ValueError(f"{tag!r} is no type of name or value")
        return _TAGGED[tag][2](content)
    label: Hashable = record
    return label


def encode_variables(model: Model) -> list[Any]:
    return [
        [encode(name), _encode_domain(domain)]
        for name, domain in zip(model.names, model.domains, strict=True)
    ]


def _encode_domain(domain: Sequence[Hashable]) -> Any:
    if not isinstance(domain, range):
        return [encode(value) for value in domain]
    return (
        len(domain) if domain == range(len(domain)) else {"range": [domain.start, domain.stop, domain.step]}
    )


def decode_variables(records: Any, limits: Limits) -> tuple[list[Hashable], list[Sequence[Hashable]]]:
    names = [decode(name) for name, _ in records]
    domains = [_decode_domain(domain) for _, domain in records]
    if len(set(names)) < len(names):
        raise ValueError("two variables have one name")
    sizes = [len(domain) for domain in domains]
    if 0 in sizes:
        raise ValueError(f"the variable {names[sizes.index(0)]!r} has no value")
    for name, amount, what in (
        ("variables", len(names), "variables"),
        ("domain", max(sizes, default=0), "values in a domain"),
        ("cells", sum(sizes), "values in all"),
    ):
        if amount > getattr(limits, name):
            raise FormatError(refusal(limits, name, f"{amount:,} {what}"))
    return names, domains


def _decode_domain(record: Any) -> Sequence[Hashable]:
    if isinstance(record, dict):
        return range(*integers(record["range"], "a range"))
    if not isinstance(record, list):
        return range(*integers([record], "a domain's size"))
    values = tuple(map(decode, record))
    if len(set(values)) < len(values):
        raise ValueError("a domain lists a value twice")
    return values


def integers(record: Any, what: str) -> list[int]:
    """A list of whole numbers, which may be written as 3.0 or 1e3."""
    if not isinstance(record, list):
        raise TypeError(f"{what} must be a list")
    if not set(map(type, record)) <= {int}:
        for item in record:
            if type(item) is not int and not (
                type(item) is float and item.is_integer() and abs(item) < 2**53
            ):
                raise ValueError(f"{what} must be whole, not {item!r:.40}")
        return list(map(int, record))
    return record


def optional_text(record: Any) -> str | None:
    if record is not None and not isinstance(record, str):
        raise TypeError(f"a name must be text, not {record!r:.40}")
    return record


def parse_json(data: bytes, limits: Limits) -> Any:
    """Strict JSON. A FormatError has a line, but no path yet."""
    outside_strings = re.sub(rb'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?', b"", data)
    brackets = np.frombuffer(outside_strings.translate(None, bytes(set(range(256)) - set(b"[]{}"))), np.uint8)
    depth = int(np.where(brackets | 32 == ord("{"), 1, -1).cumsum().max(initial=0))
    if depth > limits.nesting:
        raise FormatError(refusal(limits, "nesting", f"{depth:,} nested brackets"))
    try:
        return json.loads(data, parse_constant=_refuse_constant, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        found = error.doc[error.pos :][:20].partition("\n")[0]
        cause = f"found {repr(found) if found else 'the end of the text'}, expected JSON: {error.msg.lower()}"
        raise FormatError(cause, None, error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise FormatError(f"found unusable JSON: {error}") from None


def _refuse_constant(word: str) -> None:
    raise ValueError(f"{word} is not a number")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise ValueError("an object has one key twice")
    return record


def describe(error: Exception) -> str:
    """One of DAMAGE, for a message."""
    return f"{error} is missing" if isinstance(error, KeyError) else str(error)
