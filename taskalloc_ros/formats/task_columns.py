"""The columns of a task list, which follow from the table of task fields, and the headings that name them."""

import difflib
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from taskalloc_ros.formats.scenario import SCHEMA
from taskalloc_ros.formats.schema import resolved
from taskalloc_ros.formats.sheet import bare
from taskalloc_ros.formats.text import legible
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.labels import require_label
from taskalloc_ros.model.limits import MOST_WAYPOINTS
from taskalloc_ros.model.task_fields import FURTHER_FIELDS, LAW_PARTS, TASK_FIELDS, WAYPOINT_PARTS, FieldType, TaskField

AXES = "x", "y", "z"
LIKENESS = 0.75  # a heading this similar to a column's name counts as misspelt, and not as the user's own column
NEEDED = (
    "a task list needs id, x and y (or id and place; for cameras id, area and duration), and may have duration, "
    "earliest, deadline, dropoff_x, dropoff_y and a task's other keys"
)

_SYNONYMS = {  # each goes before or after an axis, as in `delivery_x` and `X from`
    "position": ("pickup", "pick", "from", "source", "src", "origin", "start"),
    "dropoff": ("dropoff", "drop", "delivery", "deliver", "deliver to", "destination", "dest", "dst", "to", "end"),
}
PLACE_KEYS = {"position": "place", "dropoff": "dropoff_place"}
"""For each key that holds a point, the field that holds a place's id instead."""
_PLACE_SYNONYMS = {  # for a list that has no coordinates
    "place": ("pickup", "from", "source", "origin", "location", "station"),
    "dropoff_place": ("drop", "deliver to", "destination", "to"),
}
_DELIVERY = "delivery place"  # stands for the heading `Delivery`, which has the same letters as `deliver_y`
_DELIVERY_SYNONYMS = {  # for a list that has drop-offs
    "earliest": ("pickup earliest",),
    "deadline": ("pickup deadline", "pickup by"),
    "duration": ("pickup duration", "loading duration"),
    "dropoff_earliest": ("delivery earliest",),
    "dropoff_deadline": ("delivery deadline", "deliver by"),
    "dropoff_duration": ("unloading duration",),
}
_METRES = "m", "metres", "meters"
# How a heading may spell each unit
_SPELLINGS = {"": (), "m": _METRES, "s": ("s", "sec", "seconds"), "rad": ("rad", "radians")}
# An earlier release ignored any column with a name like these, so such a column is no reason to refuse a list.
FURTHER_KEYS = frozenset(field.name for field in FURTHER_FIELDS)
_UNLOADING_TIMES = frozenset(field.name for field in FURTHER_FIELDS if field.unit == "s") - {"every", "until"}
_FIELDS = {field.name: field for field in TASK_FIELDS}
_STOP_PARTS = {part.name: part for part in WAYPOINT_PARTS}
_LABEL = re.compile(r"labels? *[.:] *(.+)", re.IGNORECASE | re.DOTALL)
_NUMERIC = FieldType.POINT, FieldType.NUMBER, FieldType.INTEGER, FieldType.TIME


class Column(NamedTuple):
    """A column that holds a task's whole `key`, or one `part` of a point or a growth law, or one label."""

    key: str
    part: str = ""
    stop: int = 0
    """The number of the stop, from 1, if the key is that of one of the task's stops."""

    @property
    def name(self) -> str:
        if self.key == "labels" and self.part:
            return f"label.{self.part}"
        own = self.part if self.key == "position" and self.part else f"{self.key}_{self.part}".rstrip("_")
        return f"stop{self.stop}_{own}" if self.stop else own

    @property
    def task_key(self) -> str:
        return "stops" if self.stop else self.key

    @property
    def field(self) -> TaskField:
        return (_STOP_PARTS if self.stop else _FIELDS)[self.key]

    @property
    def numeric(self) -> bool:
        field = next(part for part in LAW_PARTS if part.name == self.part) if self.field.type is FieldType.LAW else None
        return (field or self.field).type in _NUMERIC

    @property
    def units(self) -> Sequence[str]:
        return _SPELLINGS.get(self.field.unit, (self.field.unit,))


@cache
def task_schemas() -> Mapping[str, Any]:
    """Return the schema of a task of each kind."""
    schema = json.loads(SCHEMA.read_text(encoding="utf-8"))
    kinds = schema["$defs"]
    return {kind: resolved(kinds[kind], schema)["properties"]["tasks"]["items"] for kind in kinds["kind"]["enum"]}


@cache
def headings() -> Mapping[str, Column]:
    """Return the columns of all kinds by each of their `bare` headings.

    A heading that names only a part, such as `x` or `law`, belongs to the first field that has such a part.
    """
    found: dict[str, Column] = {}
    for column in _columns():
        names = [column.name]
        if not column.stop:
            names += [column.key + column.part, column.part, f"task {column.name}"]
            names += [key for key, name_key in PLACE_KEYS.items() if name_key == column.key]
        elif column.key == "place":
            names += [f"stop{column.stop}", f"stop{column.stop} position"]
        for name, unit in product(filter(None, names), ("", *column.units)):
            found.setdefault(bare(name + unit), column)
    return found


@cache
def synonyms() -> Mapping[str, Column]:
    """Return the columns of a delivery by their other `bare` headings, such as an order list's."""
    names = {
        Column(key, axis): [name for word in words for name in (word + axis, axis + word)]
        for (key, words), axis in product(_SYNONYMS.items(), AXES)
    }
    names |= {Column(key): [w + end for w in words for end in ("", "place")] for key, words in _PLACE_SYNONYMS.items()}
    names |= {Column(key): list(words) for key, words in _DELIVERY_SYNONYMS.items()}
    names[Column("dropoff_place")].append(_DELIVERY)
    return {
        bare(name + unit): column
        for column, words in names.items()
        for name, unit in product(words, ("", *column.units))
        if bare(name + unit) not in headings()
    }


def floor_columns(header: Sequence[str]) -> dict[int, Column]:
    """Return the index of each heading such as `floor` or `dropoff_floor`, with the height for which it stands."""
    columns: dict[int, Column] = {}
    for place, heading in enumerate(header):
        name = bare(heading).replace("floor", "z") if "floor" in bare(heading) else ""
        if (column := headings().get(name) or synonyms().get(name)) and column.part == "z":
            if column in columns.values():
                raise InputError(f"the column {heading!r} is given twice")
            columns[place] = column
    return columns


def label_columns(header: Sequence[str]) -> dict[int, Column]:
    """Return the index of each heading such as `label.order`, with its column. The label's key is kept as written."""
    columns: dict[int, Column] = {}
    for place, heading in enumerate(header):
        if found := _LABEL.fullmatch(heading):
            require_label(key := legible(found[1]), "")
            if Column("labels", key) in columns.values():
                raise InputError(f"the column {heading!r} is given twice")
            columns[place] = Column("labels", key)
    return columns


def match_headings(header: Sequence[str], keys: Collection[str] = tuple(_SYNONYMS)) -> dict[int, Column]:
    """Return the column for each index of the header that names one. Refuse a repeated or misspelt heading.

    Synonyms are accepted only for those of the `keys` that the header lacks under their own names.
    """
    known, columns = headings(), dict[int, Column]()
    for place, heading in enumerate(header):
        if (column := known.get(bare(heading))) in columns.values():
            raise InputError(f"the column {heading!r} is given twice")
        if column:
            columns[place] = column
    lacking = {key for key in _SYNONYMS if any(Column(key, axis) not in columns.values() for axis in AXES[:2])}
    others = _add_synonyms(header, columns, lacking.intersection(keys))
    given = {column.task_key for column in columns.values()}
    if "dropoff" in keys and "position" not in given:
        _add_synonyms(header, columns, {name for key, name in PLACE_KEYS.items() if not given & {key, name}})
    delivers = "dropoff" in keys and any(column.key in ("dropoff", "dropoff_place") for column in columns.values())
    if delivers:
        others |= _add_synonyms(header, columns, _DELIVERY_SYNONYMS.keys() - given)
    unchecked = FURTHER_KEYS - _UNLOADING_TIMES if delivers else FURTHER_KEYS
    absent = set(known.values()).difference(columns.values())
    missing = {bare(column.name): column for column in absent if column.task_key not in unchecked}
    with_unit = missing | {name: column for name, column in others.items() if column not in columns.values()}
    for heading in (heading for place, heading in enumerate(header) if place not in columns):
        words = re.findall(r"[^\W_]+", heading.casefold()) or [""]
        if (column := with_unit.get("".join(words[:-1]))) and column.units:
            raise InputError(f"unknown column {heading!r}; did you mean {column.name!r}, in {column.units[-1]}?")
        close = difflib.get_close_matches(bare(heading), missing, n=1, cutoff=LIKENESS)
        if meant := next(filter(None, map(missing.get, [*close, *words])), None):
            raise InputError(f"unknown column {heading!r}; did you mean {meant.name!r}? If not, rename or remove it")
    return columns


def _add_synonyms(header: Sequence[str], columns: dict[int, Column], keys: Collection[str]) -> dict[str, Column]:
    """Add the columns that the header has under synonyms for these keys. Return all those synonyms."""
    others = {name: column for name, column in synonyms().items() if column.key in keys}
    for place, heading in enumerate(header):
        if column := others.get(bare(_DELIVERY if heading.casefold() == "delivery" else heading)):
            for rival in (header[at] for at, taken in columns.items() if taken == column):
                raise InputError(f"{rival!r} and {heading!r} may both be {column.name!r}; give one of them that name")
            columns[place] = column
    return others


def _columns(fields: Sequence[TaskField] = TASK_FIELDS, stop: int = 0) -> Iterator[Column]:
    for field in fields:
        parts = {FieldType.POINT: AXES, FieldType.LAW: [part.name for part in LAW_PARTS]}.get(field.type, [""])
        yield from (Column(field.name, part, stop) for part in parts)
        if field.type is FieldType.WAYPOINTS:
            for number in range(1, MOST_WAYPOINTS + 1):
                yield from _columns(WAYPOINT_PARTS, number)
