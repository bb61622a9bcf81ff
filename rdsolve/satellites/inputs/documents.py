"""Turns JSON, GeoJSON, YAML, and OMM in XML or KVN into grids, so that they are validated as tables are."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from rdsolve.core.errors import FormatError
from rdsolve.formats.source import suffix_of
from rdsolve.formats.tabular.cells import key
from rdsolve.formats.tabular.columns import shown
from rdsolve.formats.tabular.grids import File, Grid, opened, records

DEEPEST = 20
_LISTS = {
    "request": ("requests", "tasks", "targets"),
    "satellite": ("satellites",),
    "station": ("stations", "ground_stations"),
    "observation": ("actions", "observations"),
    "outage": ("unavailable",),
    "mission": ("mission",),
}

Entries = Iterator[tuple[Any, Mapping[Any, Any]]]


class _Mapping(dict[Any, Any]):
    line: int


def document(source: Any, noun: str) -> File | Grid:
    """The grid of whatever holds records. Other files are left for the reader of tables."""
    if hasattr(source, "to_dicts"):  # a DataFrame of Polars
        source = source.to_dicts()
    if isinstance(source, list | tuple | Mapping):
        return _grid(source, f"the {noun}s", noun)
    file = opened(source, noun)
    if isinstance(file, Grid) or not isinstance(file.content, str):
        return file
    label, text = file.label, file.content
    if re.match(r'\s*(\[\s*[{\]]|\{\s*["}])', text) or suffix_of(label) in (".json", ".geojson"):
        return _grid(_json(text, label), label, noun)
    if suffix_of(label) in (".yaml", ".yml") or re.match(rf"(---\n)?({'|'.join(_LISTS[noun])}):\s*\n", text):
        return _grid(_yaml(text, label), label, noun)
    if noun == "satellite" and re.match(r"\s*<", text):
        return records(label, "line", _xml(text, label))
    if noun == "satellite" and re.match(r"\s*CCSDS_OMM_VERS *=", text):
        return records(label, "line", _kvn(text, label))
    return file


def _grid(data: Any, label: str, noun: str) -> Grid:
    if isinstance(data, Mapping):
        if "features" in data:
            if "crs" in data and not re.search("CRS84|4326|4979|^None$", str(data["crs"])):
                raise FormatError("found another crs, expected longitude and latitude in WGS84", label)
            data = data.get("features")
        else:
            data = next((data[name] for name in _LISTS[noun] if name in data), data)
    entries = [data] if isinstance(data, Mapping) else data
    if not isinstance(entries, list | tuple):
        raise FormatError(f"found {shown(entries)}, expected a list of {noun}s", label)
    by_line = all(isinstance(entry, _Mapping) for entry in entries)
    unit = "line" if by_line else "feature" if _is_geometry(entries[0]) else "item"

    def flattened() -> Entries:
        for number, entry in enumerate(entries, 1):
            entry = entry._asdict() if hasattr(entry, "_asdict") else entry
            where, place = (
                (entry.line, (label, entry.line))
                if by_line
                else (number, (f"{label}, {unit} {number}", None))
            )
            if not isinstance(entry, Mapping):
                raise FormatError(f"found {shown(entry)}, expected the keys and values of one {noun}", *place)
            if _is_geometry(entry):
                yield where, _feature(entry, *place)
                continue
            flat = {name: value for name, value in entry.items() if not isinstance(value, dict)}
            groups = [value for value in entry.values() if isinstance(value, dict)]
            yield where, {name: value for group in groups for name, value in group.items()} | flat

    return records(label, unit, flattened())


def _is_geometry(entry: Any) -> bool:
    return isinstance(entry, Mapping) and (
        entry.get("type") == "Feature" or {"type", "coordinates"} <= entry.keys()
    )


def _feature(feature: Mapping[str, Any], path: str, line: int | None) -> dict[str, Any]:
    """Its properties, with the position of its geometry in place of any that they give."""
    geometry = feature if "coordinates" in feature else feature.get("geometry")
    properties = feature.get("properties") or {}
    kind, position = (
        (geometry.get("type"), geometry.get("coordinates"))
        if isinstance(geometry, Mapping)
        else (geometry, None)
    )
    if kind == "MultiPoint" and isinstance(position, list | tuple) and len(position) == 1:
        kind, position = "Point", position[0]
    if kind != "Point":
        raise FormatError(f"found {shown(kind)} for its geometry, expected a Point", path, line)
    if not isinstance(position, list | tuple) or len(position) < 2 or not isinstance(properties, Mapping):
        raise FormatError("expected coordinates [longitude, latitude], and properties by name", path, line)
    own = dict(zip(("longitude", "latitude", "altitude"), position, strict=False))
    if not own.get("altitude"):
        own.pop("altitude", None)
    flat = {name: value for name, value in properties.items() if key(name) not in own} | own
    # GIS programs number the features themselves, so an id among the properties comes first.
    return flat | {"identifier": feature["id"]} if "id" in feature and "identifier" not in flat else flat


def _json(text: str, label: str) -> Any:
    """One value, or the list of several that follow each other, as in JSON Lines."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for name, value in pairs:
            if mapping.setdefault(name, value) is not value and mapping[name] != value:
                raise ValueError(f"the key {name!r} is given twice")
        return mapping

    decoder = json.JSONDecoder(parse_float=Decimal, parse_constant=str, object_pairs_hook=unique)
    values, position, filled = [], 0, re.compile(r"\S")
    try:
        while match := filled.search(text, position):
            value, position = decoder.raw_decode(text, match.start())
            values.append(value)
    except json.JSONDecodeError as error:
        raise FormatError(
            f"found damaged JSON ({error.msg}, column {error.colno})", label, error.lineno
        ) from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise FormatError(f"found JSON that cannot be read ({error})", label) from None
    return values[0] if len(values) == 1 else values or None


def _yaml(text: str, label: str) -> Any:
    """Built from the parser's events, which is far quicker. Scalars stay text, so 007 and NO are names."""
    import yaml

    stack: list[tuple[list[Any], Any]] = []
    items: list[Any] = []
    anchors: dict[str, Any] = {}
    try:
        for event in yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            kind = type(event)
            if kind is yaml.ScalarEvent:
                value = (
                    None
                    if event.implicit[0] and event.value in ("~", "null", "Null", "NULL")
                    else event.value
                )
            elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
                if len(stack) == DEEPEST:
                    raise FormatError(
                        f"found nesting more than {DEEPEST} deep", label, event.start_mark.line + 1
                    )
                stack.append((items, event))
                items = []
                continue
            elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
                value, (items, event) = items, stack.pop()
                if kind is yaml.MappingEndEvent:
                    value = _mapping(value, label, event.start_mark.line + 1)
            elif kind is yaml.AliasEvent:
                if event.anchor not in anchors:
                    raise FormatError(
                        f"found *{event.anchor} with no anchor", label, event.start_mark.line + 1
                    )
                value = anchors[event.anchor]
            else:
                continue
            if event.anchor:
                anchors[event.anchor] = value
            items.append(value)
    except yaml.YAMLError as error:
        mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error.reason
        raise FormatError(f"found damaged YAML ({cause})", label, mark and mark.line + 1) from None
    documents = [item for item in items if item]
    if len(documents) > 1:
        raise FormatError("found several YAML documents, expected one", label)
    return documents[0] if documents else None


def _mapping(items: list[Any], label: str, line: int) -> _Mapping:
    names = items[::2]
    try:
        mapping = _Mapping(zip(names, items[1::2], strict=True))
        merged = mapping.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            mapping.update({name: value for name, value in other.items() if name not in mapping})
    except (TypeError, AttributeError):
        raise FormatError(
            "found a key that is not text, or a merge of what is no mapping", label, line
        ) from None
    if len(set(names)) < len(names):
        seen: set[Any] = set()
        twice = next(name for name in names if name in seen or seen.add(name))  # type: ignore[func-returns-value]
        raise FormatError(f"found the key {shown(twice)} twice", label, line)
    mapping.line = line
    return mapping


def _xml(text: str, label: str) -> Entries:
    """The leaves of each segment. sgp4's own reader knows neither namespaces nor the numbers of lines."""
    from xml.parsers import expat

    parser = expat.ParserCreate("utf-8")
    segments: list[tuple[int, dict[str, str]]] = []
    pieces: list[str] = []

    def start(tag: str, attributes: object) -> None:
        pieces.clear()
        if tag.rpartition(":")[2] == "segment":
            segments.append((parser.CurrentLineNumber, {}))

    def end(tag: str) -> None:
        if segments and (value := "".join(pieces).strip()):
            segments[-1][1].setdefault(tag.rpartition(":")[2], value)
        pieces.clear()

    def entity(*declaration: object) -> None:
        raise FormatError("found an XML entity's declaration, expected OMM", label, parser.CurrentLineNumber)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = pieces.append, entity
    try:
        # The text is decoded already, and expat refuses a declaration after a blank line.
        parser.Parse(re.sub(r"\A(\s*)<\?xml[^>\n]*>", r"\1", text), True)
    except expat.ExpatError as error:
        raise FormatError(
            f"found damaged XML ({expat.ErrorString(error.code)})", label, error.lineno
        ) from None
    if not segments:
        raise FormatError("found XML or HTML with no segment of OMM", label)
    yield from segments


def _kvn(text: str, label: str) -> Entries:
    messages: list[tuple[int, dict[str, str]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        name, equals, value = (part.strip() for part in line.partition("="))
        if name == "CCSDS_OMM_VERS":
            messages.append((number, {}))
        if name and not name.startswith("COMMENT"):
            if not equals or name in messages[-1][1]:
                raise FormatError(f"found {shown(line)}, expected a new KEYWORD = value", label, number)
            messages[-1][1][name] = value if name == "OBJECT_NAME" else value.partition("[")[0]
    yield from messages
