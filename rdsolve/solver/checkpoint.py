"""Saves a solve's progress to a file, and resumes from it.

The file is the line ``rdsolve checkpoint VERSION``, a line of JSON, the bytes of the arrays that the JSON
lists, and the SHA-256 of all that. Nothing in it is executed. docs/long-runs.md describes the JSON.
"""

from __future__ import annotations

import hashlib
import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.core.atomic import is_read_only, write_atomically
from rdsolve.core.errors import CheckpointError
from rdsolve.engine.search import Record
from rdsolve.model import Model
from rdsolve.solver import tuning

MAGIC = b"rdsolve checkpoint "
VERSION = 1
DIGEST_SIZE = hashlib.sha256().digest_size


class Progress(NamedTuple):
    """A value index per variable, a stored total that no solution is below, and the searches' records."""

    best: Int32s | None = None
    bound: int | None = None
    records: Sequence[Record] = ()


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], problem: str) -> None:
        """`problem` is the fingerprint of what is being solved."""
        self.path = Path(path)
        self.problem = problem
        self.read_only = is_read_only(path)  # it can be resumed from, and is then left as it is
        self.due = math.inf if self.read_only else 0.0

    def read(self) -> Progress | None:
        """What the file holds, or None if there is no file."""
        try:
            with self.path.open("rb") as file:
                first = file.readline(len(MAGIC) + 20)
                if not first.startswith(MAGIC):
                    raise self._refusal("this is not an rdsolve checkpoint")
                rest = file.read()
        except FileNotFoundError:
            return None
        version = first[len(MAGIC) :].strip()
        if version.isdigit() and int(version) > VERSION:
            raise self._refusal(f"the checkpoint has format {int(version)}, from a later version of rdsolve")
        body, digest = rest[:-DIGEST_SIZE], rest[-DIGEST_SIZE:]
        if hashlib.sha256(first + body).digest() != digest:
            raise self._refusal("the checkpoint is damaged: its checksum does not match")
        try:
            problem, progress = _decoded(body)
        except (ValueError, TypeError, KeyError, IndexError, RecursionError) as error:
            raise self._refusal(f"the checkpoint is damaged: {error}") from None
        if problem != self.problem:
            raise self._refusal("the checkpoint is for another problem")
        return progress

    def is_due(self) -> bool:
        return perf_counter() >= self.due

    def write(self, progress: Progress) -> None:
        if self.read_only:
            return
        began = perf_counter()
        records = [{} if progress.best is None else {"best": progress.best}, *progress.records]
        header = {
            "problem": self.problem,
            "bound": progress.bound,
            "records": [{key: [a.dtype.str, a.shape] for key, a in record.items()} for record in records],
        }
        arrays = [array.tobytes() for record in records for array in record.values()]
        content = b"".join([b"%s%d\n%s\n" % (MAGIC, VERSION, json.dumps(header).encode()), *arrays])
        write_atomically(self.path, [content, hashlib.sha256(content).digest()])
        now = perf_counter()
        self.due = now + max(tuning.LEAST_PERIOD, (now - began) / tuning.WRITING_SHARE)

    def _refusal(self, cause: str) -> CheckpointError:
        return CheckpointError(
            f"{cause}; name another file, or delete this one to start afresh", str(self.path)
        )


def _decoded(body: bytes) -> tuple[str, Progress]:
    line, _, payload = body.partition(b"\n")
    header, position = json.loads(line), 0
    records: list[Record] = []
    for layout in header["records"]:
        records.append({})
        for key, (kind, shape) in dict(layout).items():
            dtype = np.dtype(kind)
            if dtype.kind not in "biuf":
                raise ValueError(f"it holds an array of {dtype}")
            array = np.frombuffer(payload, dtype, math.prod(shape), position)
            records[-1][key] = array.astype(dtype.newbyteorder("=")).reshape(shape)
            position += array.nbytes
    bound = None if header["bound"] is None else int(header["bound"])
    return header["problem"], Progress(records[0].get("best"), bound, records[1:])


def fingerprint(model: Model) -> str:
    """A digest of everything that decides the valuation of an assignment. Names do not."""
    digest = hashlib.sha256()

    def add(facts: list[Any], *arrays: Any) -> None:
        digest.update(json.dumps([*facts, *map(len, arrays)], default=str).encode())
        for array in arrays:
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)

    facts = [model.valuation, model.maximize, model.decimals, model.cutoff, model.palette.exacts]
    add(facts, model.sizes.view(), *model.tables.view())
    for constraint in model.globals:
        facts, arrays = constraint.fingerprint()
        add(facts, *arrays)
    return digest.hexdigest()
