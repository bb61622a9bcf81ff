"""Makes NumPy's default integer 32 bits wide, as it is on Windows before NumPy 2 and on 32-bit systems."""

import numpy as np


def _is_typed(thing):
    if isinstance(thing, list | tuple):
        return any(map(_is_typed, thing))
    return hasattr(thing, "dtype")


def _narrowed(function, data, dtype_place):
    def call(*arguments, **options):
        result = function(*arguments, **options)
        is_default = len(arguments) <= dtype_place and options.get("dtype") is None
        is_default = is_default and len(arguments) > (function.__name__ == "where")
        if is_default and not _is_typed(arguments[data]) and getattr(result, "dtype", None) == np.int64:
            narrow = result.astype(np.int32)
            return narrow if (narrow == result).all() else result
        return result

    return call


def narrow(monkeypatch):
    places = {
        "array": (0, 1),
        "asarray": (0, 1),
        "full": (1, 2),
        "arange": (slice(3), 3),
        "where": (slice(1, 3), 3),
    }
    for name, (data, dtype_place) in places.items():
        function = _narrowed(getattr(np, name), data, dtype_place)
        monkeypatch.setattr(np, name, function)
