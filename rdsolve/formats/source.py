"""Turns a file, however it was compressed and encoded, into UTF-8 text with plain line ends."""

from __future__ import annotations

import codecs
import io
import os
import sys
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from rdsolve.core.errors import FormatError, ModelError
from rdsolve.core.limits import Limits, refusal

Path = str | os.PathLike[str]
Source = Path | IO[bytes] | IO[str]

COMPRESSIONS = (".gz", ".xz", ".bz2")

_CHUNK = 2**20
_FREE_EXPANSION = 2**25
_GZIP_WEAKNESS = 10  # gzip cannot pass 1,032 times, where the others pack real files some hundred times
_BZIP2_BLOCKS = (b"1AY&SY", b"\x17rE8P\x90")  # its first three bytes alone could begin a name
_FOREIGN = {b"PK\x03\x04": "a zip archive", b"\x28\xb5\x2f\xfd": "zstd data", b"7z\xbc\xaf": "a 7z archive"}
# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Text(NamedTuple):
    """A file's content: valid UTF-8 without NUL, CR or a byte-order mark."""

    data: bytes
    label: str  # what messages call the file
    path: str | None  # None for a stream


def suffix_of(path: str) -> str:
    """The suffix that names a file's format, in lower case and without that of its compression."""
    stem, suffix = os.path.splitext(path.lower())
    return os.path.splitext(stem)[1] if suffix in COMPRESSIONS else suffix


def label_of(source: Source) -> str:
    """What messages call a source."""
    if isinstance(source, str | bytes | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else "the stream"


def load(source: Source, limits: Limits) -> Text:
    """Read a path, an open file, or standard input for ``"-"``."""
    label = label_of(source)
    if source == "-":
        if sys.stdin is None:
            raise FormatError("found it closed, expected a file's content", label)
        return Text(_content(getattr(sys.stdin, "buffer", sys.stdin), label, limits), label, None)
    if isinstance(source, str | bytes | os.PathLike):
        with open(label, "rb") as file:
            if (size := os.fstat(file.fileno()).st_size) > limits.size:
                raise FormatError(refusal(limits, "size", f"{size:,} bytes"), label)
            return Text(_content(file, label, limits), label, label)
    if not hasattr(source, "read"):
        raise ModelError(f"expected a path or an open file, not {type(source).__name__}")
    return Text(_content(source, label, limits), label, None)


def _content(stream: IO[Any], label: str, limits: Limits) -> bytes:
    data = _gather(_chunks(stream), label, limits)
    if data.startswith((b"\x1f\x8b", b"\xfd7zXZ\x00")) or (
        data[:3] == b"BZh" and data[4:10] in _BZIP2_BLOCKS
    ):
        data = _gather(_expand(data, label, limits), label, limits)
    for magic, kind in _FOREIGN.items():
        if data.startswith(magic):
            raise FormatError(f"found {kind}, expected text, plain or as .gz, .xz or .bz2; unpack it", label)
    data = _to_utf8(data, label)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (nul := data.find(b"\0")) >= 0:
        raise FormatError("found binary data, expected text", label, data.count(b"\n", 0, nul) + 1)
    return data


def _chunks(stream: IO[Any]) -> Iterator[bytes]:
    while chunk := stream.read(_CHUNK):
        yield chunk.encode(errors="surrogateescape") if isinstance(chunk, str) else chunk


def _gather(chunks: Iterator[bytes], label: str, limits: Limits) -> bytes:
    gathered = io.BytesIO()  # grows in place and gives its bytes without a copy, unlike a join
    for chunk in chunks:
        gathered.write(chunk)
        if gathered.tell() > limits.size:
            raise FormatError(refusal(limits, "size", f"at least {gathered.tell():,} bytes of text"), label)
    return gathered.getvalue()


def _expand(data: bytes, label: str, limits: Limits) -> Iterator[bytes]:
    """Decompress piece by piece, so that a bomb is noticed early."""
    packed = io.BytesIO(data)
    stream, damage = _open_compressed(packed, data[:1])
    size, scale = 0, _GZIP_WEAKNESS if data[:1] == b"\x1f" else 1
    try:
        for chunk in _chunks(stream):
            size += len(chunk)
            if size > _FREE_EXPANSION and size * scale > limits.expansion * packed.tell():
                ratio = size // packed.tell()
                found = f"data that expands {ratio:,} times" + f" (in gzip, as {ratio * scale:,})" * (
                    scale > 1
                )
                raise FormatError(refusal(limits, "expansion", found), label)
            yield chunk
    except EOFError:
        raise FormatError("found the end of the file, expected more compressed data", label) from None
    except (OSError, damage) as error:
        raise FormatError(f"found damaged compressed data ({error})", label) from None


def _open_compressed(packed: IO[bytes], first: bytes) -> tuple[Any, type[Exception]]:
    """A reader for the compression that begins with `first`, and the error that it raises on damage."""
    if first == b"\x1f":
        import gzip
        import zlib

        return gzip.open(packed), zlib.error
    if first == b"B":
        import bz2

        return bz2.open(packed), OSError
    import lzma

    return lzma.open(packed), lzma.LZMAError


def _to_utf8(data: bytes, label: str) -> bytes:
    if wide := _wide_encoding(data):
        try:
            data = data.decode(wide).encode()
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(wide, "replace").count("\n") + 1
            raise FormatError(f"found damaged {wide.upper()} text ({error.reason})", label, line) from None
    if data.isascii():
        return data
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        data.decode()
    except UnicodeDecodeError:
        # Only the bytes that are not UTF-8 are Windows-1252; Latin-1 fills its five gaps.
        legacy = {
            0xDC00 + code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(128, 256)
        }
        return data.decode(errors="surrogateescape").translate(legacy).encode()
    return data


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = data[0:64:2].count(0), data[1:64:2].count(0)
    if min(even, odd) == 0 and 4 * max(even, odd) > len(data[:64]):
        return "utf-16-be" if even else "utf-16-le"
    return None
